import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0010_uploads"),
    ]

    operations = [
        migrations.AddField(
            model_name="agreement",
            name="message",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="agreement",
            name="showing",
            field=models.ForeignKey(
                help_text="The proposer's stations when it asked. The other party sees those near its own.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.showing",
            ),
        ),
    ]
