from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("licensing", "0019_address_what_is_stored")]

    operations = [migrations.RemoveField(model_name="waiver", name="is_private")]
