from typing import Any

from django.db import migrations


def date_first_grants(apps: Any, schema_editor: Any) -> None:
    """A part of a split licence is younger than the licence, so the licence is dated first."""
    licences, versions = (apps.get_model("licensing", name).objects for name in ("Licence", "LicenceVersion"))
    splits = versions.filter(number=1, application__base_licence__isnull=False)
    split_from = dict(splits.values_list("licence", "application__base_licence"))
    first: dict[Any, Any] = {}
    for pk, granted_on in licences.order_by("pk").values_list("pk", "granted_on"):
        first[pk] = first.get(split_from.get(pk), granted_on)
        licences.filter(pk=pk).update(first_granted_on=first[pk])


class Migration(migrations.Migration):
    dependencies = [("licensing", "0012_sites_duties_and_build_out")]

    operations = [migrations.RunPython(date_first_grants, migrations.RunPython.noop)]
