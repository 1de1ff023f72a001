import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0011_agreement_message"),
    ]

    operations = [
        migrations.CreateModel(
            name="BuildOutFiling",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("notification", "Notification"),
                            ("election", "Election of substantial service"),
                            ("extension", "Request for an extension"),
                        ],
                        max_length=12,
                    ),
                ),
                ("years", models.SmallIntegerField(help_text="Which benchmark: 5 or 10.")),
                (
                    "status",
                    models.CharField(
                        choices=[("submitted", "Submitted"), ("accepted", "Accepted"), ("denied", "Denied")],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("statement", models.TextField(blank=True)),
                ("until", models.DateField(help_text="The date that an extension asks for.", null=True)),
                ("coverage", models.JSONField(help_text="The figures as they were filed.")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decision_reason", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="DutyRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("station_id", models.BigIntegerField(db_index=True)),
                ("duty", models.CharField(max_length=20)),
                (
                    "facts",
                    models.JSONField(help_text="Its grounds. It counts on any record, while they hold."),
                ),
                ("done_on", models.DateField()),
                ("reference", models.CharField(max_length=200)),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="licensing.organisation",
                    ),
                ),
                (
                    "notice_ends_on",
                    models.DateField(
                        db_index=True, help_text="The last day of an observatory's time to object.", null=True
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PopulationFile",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=200)),
                ("packed", models.BinaryField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="case",
            name="one_open_case_a_licence",
        ),
        migrations.AddField(
            model_name="agreement",
            name="counterparty_licence",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.licence",
            ),
        ),
        migrations.AddField(
            model_name="agreement",
            name="proposer_licence",
            field=models.ForeignKey(
                help_text="Set where it came with a split, and is for that licence alone.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.licence",
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="kind",
            field=models.CharField(
                choices=[("findings", "Findings"), ("build_out", "Build Out")],
                default="findings",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="licence",
            name="first_granted_on",
            field=models.DateField(
                default=django.utils.timezone.localdate,
                help_text="Build-out runs from it, also after a sale or a split.",
            ),
        ),
        migrations.AddField(
            model_name="licence",
            name="watched_since",
            field=models.DateField(
                default=django.utils.timezone.localdate,
                help_text="A build-out date before it was not this registry's to enforce.",
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="calendar_key",
            field=models.CharField(
                blank=True,
                default="",
                editable=False,
                help_text="The secret in the address of this member's feed.",
                max_length=64,
            ),
        ),
        migrations.AddField(
            model_name="referenceversion",
            name="sites_need_examiner",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="revision",
            name="renewal_certifications",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(max_length=20), default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="renewal_statement",
            field=models.TextField(blank=True, default="", help_text="In place of those not given."),
        ),
        migrations.AddField(
            model_name="station",
            name="nearest_person_m",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="station",
            name="registration_number",
            field=models.CharField(max_length=7, null=True),
        ),
        migrations.AddField(
            model_name="station",
            name="structure_height_m",
            field=models.FloatField(null=True),
        ),
        migrations.AlterField(
            model_name="job",
            name="kind",
            field=models.CharField(
                choices=[
                    ("markets", "County file"),
                    ("population", "Census file"),
                    ("terrain", "Terrain"),
                    ("uls", "ULS archive"),
                    ("uls_dry_run", "ULS archive, as a dry run"),
                ],
                max_length=12,
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None)),
                fields=("licence", "kind"),
                name="one_open_case_of_a_kind",
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="record",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="build_out_filings",
                to="licensing.licence",
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="reference",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.referenceversion",
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="showing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.showing"
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="signed_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="dutyrecord",
            name="record",
            field=models.ForeignKey(
                help_text="Where it was made.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="duty_records",
                to="licensing.record",
            ),
        ),
        migrations.AddField(
            model_name="dutyrecord",
            name="recorded_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="populationfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="e90353bc688c24ae128f0eabf70b3589e3af0f37",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_199d7",
                    table="licensing_populationfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="referenceversion",
            name="population_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.populationfile",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dutyrecord",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ac0fafebe19c177fc9b6b8ca4d8d54bc2c4c2b47",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a2b4c",
                    table="licensing_dutyrecord",
                    when="BEFORE",
                ),
            ),
        ),
    ]
