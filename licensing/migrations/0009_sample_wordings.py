"""Packs each finding's words as `licensing.checking.rows` does, so that no run finds them changed."""

import hashlib
import secrets
import zlib
from typing import Any

import django.db.models.deletion
import msgspec
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

COLUMNS = (
    'station, outcome, rule, measured, "limit", waived, standing, gravity, cause, decision_id, request_id'
)
FLAGS = """
    UPDATE licensing_checkstate SET tally = NULL;
    UPDATE licensing_finding SET
        fails_in_part = outcome = 'fail' OR details @? '$.**.also[*] ? (@.outcome == "fail")',
        lost_evidence = details ? 'former' OR details @? '$.**.also[*].details.former'
    WHERE outcome IN ('fail', 'review')
"""


def _packed(cursor: Any, rows: list[tuple[Any, ...]]) -> list[tuple[int, int, bytes, str]]:
    samples: dict[tuple[str, str], tuple[int, bytes]] = {}
    packed = []
    for pk, applies, unit, message, remedy, details, *columns in rows:
        station, outcome, rule = columns[:3]
        said = message.replace(station, "\0") if station else message
        text = msgspec.json.encode((unit, said, remedy, msgspec.json.decode(details)), order="sorted")
        sample_id, sample = samples.setdefault((rule, outcome), (secrets.randbits(63), text))
        deflater = zlib.compressobj(wbits=-12, memLevel=4, zdict=sample)
        difference = b"" if text == sample else deflater.compress(text) + deflater.flush()
        digest = hashlib.blake2b(msgspec.json.encode(columns) + text, digest_size=8).digest()
        packed.append((pk, sample_id, difference, str(int.from_bytes(digest, signed=True) if applies else 0)))
    cursor.executemany(
        "INSERT INTO licensing_samplewording (id, text) VALUES (%s, %s)", list(samples.values())
    )
    return packed


def pack_wordings(_: Any, editor: Any) -> None:
    with editor.connection.cursor() as cursor:
        cursor.execute(FLAGS)
        for table, more in (("licensing_finding", ", fingerprint = new.hash"), ("licensing_pastfinding", "")):
            read = f"""
                SELECT id, applies, unit, message, remedy, details::text, {COLUMNS} FROM {table}
                WHERE id > %s ORDER BY id LIMIT 5000
            """
            write = f"""
                UPDATE {table} SET sample_id = new.sample, packed = new.packed{more}
                FROM unnest(%s::bigint[], %s::bigint[], %s::bytea[], %s::text[]) new (id, sample, packed, hash)
                WHERE {table}.id = new.id AND {table}.id BETWEEN %s AND %s
            """
            cursor.execute(read, [0])
            while rows := cursor.fetchall():
                columns = map(list, zip(*_packed(cursor, rows), strict=True))
                cursor.execute(write, [*columns, rows[0][0], rows[-1][0]])
                cursor.execute(read, [rows[-1][0]])


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0008_exports"),
    ]

    operations = [
        migrations.CreateModel(
            name="SampleWording",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        help_text="Random, so that no cache outlives its meaning.",
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("text", models.BinaryField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="finding",
            name="finding_identity",
        ),
        migrations.RemoveIndex(
            model_name="finding",
            name="finding_order",
        ),
        migrations.RemoveIndex(
            model_name="finding",
            name="finding_troubles",
        ),
        migrations.AddField(
            model_name="finding",
            name="fails_in_part",
            field=models.BooleanField(default=False, help_text="Even if the failure is waived."),
        ),
        migrations.AddField(
            model_name="finding",
            name="lost_evidence",
            field=models.BooleanField(default=False, help_text="Evidence that failed was taken away."),
        ),
        migrations.AddField(
            model_name="finding",
            name="packed",
            field=models.BinaryField(
                default=b"", help_text="Its unit, message, remedy and details, deflated against the sample."
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="packed",
            field=models.BinaryField(
                default=b"", help_text="Its unit, message, remedy and details, deflated against the sample."
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="samplewording",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="5fac3257832cf16d3049a17a8198cf2dd87d143d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_cf961",
                    table="licensing_samplewording",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="sample",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.samplewording",
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="sample",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="licensing.samplewording",
            ),
        ),
        migrations.RunSQL(
            "SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE licensing_pastfinding DISABLE TRIGGER USER"
        ),
        migrations.RunPython(pack_wordings),
        migrations.RunSQL("ALTER TABLE licensing_pastfinding ENABLE TRIGGER USER"),
        migrations.RemoveField(
            model_name="finding",
            name="details",
        ),
        migrations.RemoveField(
            model_name="finding",
            name="message",
        ),
        migrations.RemoveField(
            model_name="finding",
            name="remedy",
        ),
        migrations.RemoveField(
            model_name="finding",
            name="unit",
        ),
        migrations.RemoveField(
            model_name="pastfinding",
            name="details",
        ),
        migrations.RemoveField(
            model_name="pastfinding",
            name="message",
        ),
        migrations.RemoveField(
            model_name="pastfinding",
            name="remedy",
        ),
        migrations.RemoveField(
            model_name="pastfinding",
            name="unit",
        ),
        migrations.AlterField(
            model_name="finding",
            name="fingerprint",
            field=models.BigIntegerField(help_text="A hash of all that it says. Zero once it is gone."),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(
                condition=models.Q(("applies", True)),
                fields=["record", "gravity", "check_name"],
                name="finding_order",
            ),
        ),
        migrations.AlterField(
            model_name="finding",
            name="run",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.checkrun",
            ),
        ),
        migrations.AlterField(
            model_name="pastfinding",
            name="run",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.checkrun",
            ),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(
                fields=("record", "station_id", "check_name"), name="finding_identity"
            ),
        ),
    ]
