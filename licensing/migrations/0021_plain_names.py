from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("licensing", "0020_waivers_follow_the_policy")]

    operations = [
        migrations.RemoveIndex(model_name="finding", name="finding_order"),
        migrations.RenameField(model_name="finding", old_name="gravity", new_name="severity"),
        migrations.RenameField(model_name="pastfinding", old_name="gravity", new_name="severity"),
        migrations.RenameField(model_name="checkstate", old_name="tally", new_name="totals"),
        migrations.AlterField(
            model_name="formersite",
            name="facts",
            field=models.JSONField(help_text="The fields of the rules' `FormerSite`."),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(
                condition=models.Q(("applies", True)),
                fields=["record", "severity", "check_name"],
                name="finding_order",
            ),
        ),
    ]
