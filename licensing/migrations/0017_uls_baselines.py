from typing import Any

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

IMPORTED = "imported from ULS"


def store_baselines(apps: Any, schema_editor: Any) -> None:
    """Earlier versions updated no licence that was changed here, so its last imported version is as ULS gave it."""
    licences, versions, baselines = (
        apps.get_model("licensing", name).objects for name in ("Licence", "LicenceVersion", "UlsBaseline")
    )
    first_watched = (
        MigrationRecorder(schema_editor.connection)
        .migration_qs.get(app="licensing", name="0012_sites_duties_and_build_out")
        .applied
    )
    imported = list(licences.filter(uls_id__isnull=False))
    for licence in imported:
        version = versions.filter(licence=licence, change=IMPORTED).latest("number")
        waivers = imported_waivers(apps, licence)
        baselines.create(
            licence=licence,
            **{name: getattr(version, name) for name in ("status", "expires_on", "holder_id", "showing_id")},
            waiver_ids=waivers,
            records={"SC": [f"SC|{licence.uls_id}|||||{code}" for code in waivers]},
        )
        # Each update had restarted the watch.
        watched_since = min(licence.watched_since, timezone.localdate(max(licence.created_at, first_watched)))
        licences.filter(pk=licence.pk).update(watched_since=watched_since)

    # Their first grants were read from the date of the latest, and their parts' were copied from those.
    undated = [licence.pk for licence in imported]
    while undated:
        licences.filter(pk__in=undated).update(is_first_grant_known=False)
        splits = versions.filter(number=1, application__base_licence__in=undated)
        undated = list(splits.values_list("licence", flat=True))


def imported_waivers(apps: Any, licence: Any) -> dict[str, int]:
    """By ULS condition, the waiver that a person ended, or else the one in force.

    An update used to replace one that a person had ended. That replacement ends here, with its copies.
    """
    audit = apps.get_model("licensing", "AuditEntry").objects.filter(record=licence.pk)
    requested, ended = (
        set(audit.filter(verb=verb).values_list("target", flat=True))
        for verb in ("request_waiver", "end_waiver")
    )
    waivers = apps.get_model("licensing", "Waiver").objects
    found: dict[str, int] = {}
    for waiver in waivers.filter(
        record=licence.pk, origin=None, justification__regex="^ULS special condition (65|265)$"
    ).order_by("id"):
        code, name = waiver.justification.split()[-1], f"waiver {waiver.pk}"
        if name in requested:
            continue
        if f"waiver {found.get(code)}" in ended:
            waivers.filter(models.Q(pk=waiver.pk) | models.Q(origin=waiver.pk), status="in_force").update(
                status="ended",
                decision_reason=f"It replaced waiver {found[code]}, which had been ended here.",
            )
        elif waiver.status == "in_force" or name in ended:
            found[code] = waiver.pk
    return found


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0016_bounds_and_site_history"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="licence",
            name="uls_fingerprint",
        ),
        migrations.AddField(
            model_name="licence",
            name="import_notes",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                db_default=[],
                default=list,
                help_text="Public sentences on where the licence may not be as ULS has it.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="licence",
            name="is_first_grant_known",
            field=models.BooleanField(
                db_default=True, default=True, help_text="If not, the first grant was on or before that date."
            ),
        ),
        migrations.AddField(
            model_name="licence",
            name="uls_deadlines",
            field=models.JSONField(
                db_default={},
                default=dict,
                help_text="By build-out code: ULS's `due_on`, and its `met_on` or null.",
            ),
        ),
        migrations.AlterField(
            model_name="case",
            name="kind",
            field=models.CharField(
                choices=[("findings", "Findings"), ("build_out", "Build Out"), ("import", "Import")],
                default="findings",
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="UlsBaseline",
            fields=[
                (
                    "licence",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="uls_baseline",
                        serialize=False,
                        to="licensing.licence",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("returned", "Returned"),
                            ("granted", "Granted"),
                            ("dismissed", "Dismissed"),
                            ("withdrawn", "Withdrawn"),
                            ("active", "Active"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("terminated", "Terminated"),
                        ],
                        max_length=12,
                    ),
                ),
                ("expires_on", models.DateField()),
                ("holder_name", models.CharField(blank=True, help_text="As ULS spells it.", max_length=200)),
                ("station_ids", models.JSONField(default=dict, help_text="By ULS location number.")),
                (
                    "waiver_ids",
                    models.JSONField(
                        default=dict,
                        help_text="By ULS condition. One that was ended here stays, so that none replaces it.",
                    ),
                ),
                (
                    "records",
                    models.JSONField(
                        default=dict,
                        help_text="Lines of archives, by record type. A type that is missing is not known.",
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="licensing.organisation",
                    ),
                ),
                (
                    "showing",
                    models.ForeignKey(
                        help_text="Its stations have the licence's own ids.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="licensing.showing",
                    ),
                ),
            ],
        ),
        migrations.RunPython(store_baselines, migrations.RunPython.noop),
    ]
