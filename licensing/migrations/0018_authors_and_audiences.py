import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0017_uls_baselines"),
    ]

    operations = [
        migrations.AddField(
            model_name="attachment",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="attachment",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="decision_audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that the decision is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="buildoutfiling",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="reviewdecision",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="reviewdecision",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="reviewdecision",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that it is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="author_organisation",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                help_text="None for the regulator and the system.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="decision_audience",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="The organisations that the decision is addressed to.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="signing",
            field=models.CharField(
                choices=[
                    ("draft", "Written in a draft"),
                    ("correction", "Written in a returned application, and not yet signed"),
                    ("signed", "Signed, sent or decided"),
                ],
                db_default="signed",
                default="signed",
                max_length=10,
            ),
        ),
    ]
