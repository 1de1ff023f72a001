import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.text
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0002_plain_sql"),
    ]

    operations = [
        migrations.CreateModel(
            name="EquipmentUse",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.TextField(help_text="In lower case.")),
                (
                    "replaced_reports",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
                (
                    "withdrawn_traces",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), default=list, size=None
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RecordDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StoredGrounds",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("facts", models.JSONField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="finding",
            name="finding_identity",
        ),
        migrations.RemoveConstraint(
            model_name="organisation",
            name="organisation_name_is_unique",
        ),
        migrations.AddField(
            model_name="application",
            name="filed_as",
            field=models.ForeignKey(
                help_text="What an amendment's draft became.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.revision",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="filed_for",
            field=models.ForeignKey(
                help_text="Whose the register says it is: the applicant's, until another holder has consented.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="renews_with",
            field=models.ForeignKey(
                help_text="The renewal that was pending when this one's licence was split from another.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="split_renewals",
                to="licensing.application",
            ),
        ),
        migrations.AddField(
            model_name="checkrun",
            name="is_private",
            field=models.BooleanField(default=False, help_text="It was of something that no one had signed."),
        ),
        migrations.AddField(
            model_name="checkrun",
            name="items",
            field=models.JSONField(
                default=dict, help_text="Failures and reviews by their mark, one for each cause."
            ),
        ),
        migrations.AddField(
            model_name="equipment",
            name="is_listed",
            field=models.BooleanField(
                default=True, help_text="False while only a station list has named it."
            ),
        ),
        migrations.AddField(
            model_name="equipment",
            name="origin",
            field=models.BigIntegerField(
                help_text="The equipment that this was copied from, when a licence changed hands.", null=True
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="cause",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="finding",
            name="request",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.waiver",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="standing",
            field=models.CharField(default="", max_length=10),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="finding",
            name="station_id",
            field=models.BigIntegerField(default=0, help_text="Zero for the filing as a whole."),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="organisation",
            name="frn",
            field=models.CharField(
                blank=True,
                help_text="The FCC's registration number. An import gives licences to the organisation that has it.",
                max_length=10,
                verbose_name="FRN",
            ),
        ),
        migrations.AddField(
            model_name="organisation",
            name="is_imported",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="It has its name from the FCC, whoever else has taken it.",
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="cause",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="gravity",
            field=models.SmallIntegerField(
                default=0, help_text="Sorts failures first, and what is settled after reviews."
            ),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="request",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.waiver",
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="standing",
            field=models.CharField(default="", max_length=10),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="station",
            field=models.CharField(blank=True, help_text="Blank for the filing as a whole.", max_length=200),
        ),
        migrations.AddField(
            model_name="record",
            name="held_since",
            field=models.DateTimeField(
                help_text="When it passed to its organisation, which does not see what went before.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="evidence_removed",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                default=list,
                help_text="What was withdrawn or replaced since the last revision.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="identity",
            field=models.BigIntegerField(
                default=0, help_text="The station's id, which it keeps from showing to showing."
            ),
            preserve_default=False,
        ),
        migrations.AddField(
            model_name="waiver",
            name="is_private",
            field=models.BooleanField(default=False, help_text="Asked for and given up in a draft."),
        ),
        migrations.AddField(
            model_name="waiver",
            name="station_ids",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), default=list, size=None
            ),
        ),
        migrations.AlterField(
            model_name="finding",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.reviewdecision",
            ),
        ),
        migrations.AlterField(
            model_name="finding",
            name="gravity",
            field=models.SmallIntegerField(
                help_text="Sorts failures first, and what is settled after reviews."
            ),
        ),
        migrations.AlterField(
            model_name="pastfinding",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.reviewdecision",
            ),
        ),
        migrations.AlterField(
            model_name="transmitter",
            name="equipment",
            field=models.CharField(
                blank=True, help_text="A label. The record's `EquipmentUse` says of what.", max_length=200
            ),
        ),
        migrations.AlterField(
            model_name="waiver",
            name="station",
            field=models.CharField(
                blank=True,
                help_text="Its first station's name when asked for. Blank if it is blanket.",
                max_length=200,
            ),
        ),
        migrations.AddConstraint(
            model_name="organisation",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                condition=models.Q(("is_imported", False)),
                name="organisation_name_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="organisation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("frn", ""), _negated=True), fields=("frn",), name="frn_is_unique"
            ),
        ),
        migrations.AddField(
            model_name="equipmentuse",
            name="equipment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="uses", to="licensing.equipment"
            ),
        ),
        migrations.AddField(
            model_name="equipmentuse",
            name="record",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="equipment_uses",
                to="licensing.record",
            ),
        ),
        migrations.AddField(
            model_name="recorddecision",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.reviewdecision",
            ),
        ),
        migrations.AddField(
            model_name="recorddecision",
            name="record",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="decisions",
                to="licensing.record",
            ),
        ),
        migrations.AddField(
            model_name="recorddecision",
            name="grounds",
            field=models.ForeignKey(
                db_index=False,
                help_text="None only until an upgrade has bound it.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.storedgrounds",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedgrounds",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="41debfde9a6cfd75ad568044420e1d2b2aacaf4e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_4c4a0",
                    table="licensing_storedgrounds",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="grounds",
            field=models.ForeignKey(
                db_index=False,
                help_text="Once granted.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.storedgrounds",
            ),
        ),
        migrations.AddConstraint(
            model_name="equipmentuse",
            constraint=models.UniqueConstraint(fields=("record", "label"), name="label_means_one_equipment"),
        ),
        migrations.AddConstraint(
            model_name="recorddecision",
            constraint=models.UniqueConstraint(
                fields=("record", "decision", "grounds"), name="decision_is_held_once"
            ),
        ),
        migrations.RunSQL(
            "CREATE SEQUENCE licensing_station_identity", "DROP SEQUENCE licensing_station_identity"
        ),
    ]
