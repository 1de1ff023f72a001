from django.db import models


class PendingUpgrade(models.Model):
    """Work that a migration leaves to `licensing.upgrade`, because it needs the rules."""

    name = models.CharField(max_length=50, primary_key=True)

    def __str__(self) -> str:
        return self.name
