import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.contrib.postgres.indexes
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0005_finding_identity"),
    ]

    operations = [
        migrations.AddField(
            model_name="checkrun",
            name="findings_computed",
            field=models.IntegerField(null=True),
        ),
        migrations.AddField(
            model_name="checkstate",
            name="tally",
            field=models.JSONField(
                help_text="Running totals of the findings, for the next run to adjust.", null=True
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="extent_x",
            field=django.contrib.postgres.fields.ranges.IntegerRangeField(
                help_text="Of its base stations, in earth-centred kilometres.", null=True
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="extent_y",
            field=django.contrib.postgres.fields.ranges.IntegerRangeField(null=True),
        ),
        migrations.AddField(
            model_name="record",
            name="places",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.CharField(max_length=30),
                default=list,
                help_text="Markets, counties, holders.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="showing",
            name="churn",
            field=models.IntegerField(
                default=0, help_text="The cost of reading it, beyond that of a whole list."
            ),
        ),
        migrations.AddField(
            model_name="showing",
            name="order",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                help_text="Every id, if the list was sorted anew.",
                null=True,
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="showing",
            name="parent",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.showing",
            ),
        ),
        migrations.AddField(
            model_name="showing",
            name="places",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.IntegerField(),
                default=list,
                help_text="Where each of its own stations stands in the list.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="showing",
            name="removed",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                default=list,
                help_text="Ids of the parent's stations.",
                size=None,
            ),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(
                condition=models.Q(("applies", False)), fields=["record"], name="finding_gone"
            ),
        ),
        migrations.AddIndex(
            model_name="record",
            index=django.contrib.postgres.indexes.GinIndex(
                condition=models.Q(("status__in", ("draft", "submitted", "returned", "active"))),
                fastupdate=False,
                fields=["places"],
                name="record_places",
            ),
        ),
        migrations.AddIndex(
            model_name="record",
            index=django.contrib.postgres.indexes.GistIndex(
                condition=models.Q(("status__in", ("draft", "submitted", "returned", "active"))),
                fields=["extent_x", "extent_y"],
                name="record_extent",
            ),
        ),
    ]
