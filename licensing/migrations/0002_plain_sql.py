from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("licensing", "0001_initial")]

    operations = [
        migrations.RunSQL("CREATE SEQUENCE licensing_call_sign", "DROP SEQUENCE licensing_call_sign"),
        # These are written on most requests and are worthless after a crash, so they skip the log.
        migrations.RunSQL(
            "ALTER TABLE licensing_ratecount SET UNLOGGED; ALTER TABLE licensing_heartbeat SET UNLOGGED",
            "ALTER TABLE licensing_ratecount SET LOGGED; ALTER TABLE licensing_heartbeat SET LOGGED",
        ),
        migrations.RunSQL(
            "CREATE UNLOGGED TABLE licensing_cache "
            "(cache_key varchar(255) PRIMARY KEY, value text NOT NULL, expires timestamptz NOT NULL)",
            "DROP TABLE licensing_cache",
        ),
    ]
