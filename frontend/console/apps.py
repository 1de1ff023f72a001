from django.contrib.admin.apps import SimpleAdminConfig


class ConsoleConfig(SimpleAdminConfig):
    """The admin app without autodiscovery, so that no library's tables appear in the console."""

    default_site = "frontend.console.site.Console"

    def ready(self) -> None:
        super().ready()
        from frontend.console import tables  # noqa: F401 - registers them
