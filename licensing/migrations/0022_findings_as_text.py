"""Unpacks each finding's words into plain columns, with the fingerprint that `checking.rows` now gives."""

import hashlib
import zlib
from typing import Any

import msgspec
import pgtrigger.migrations
from django.db import migrations, models

MODELS = ("finding", "pastfinding")
COLUMNS = (
    'station, outcome, rule, measured, "limit", waived, standing, severity, cause, decision_id, request_id'
)


def _unpacked(
    pk: int, applies: bool, packed: bytes, sample: bytes | None, *columns: Any
) -> tuple[int, str, str, str, str, int]:
    text = zlib.decompressobj(-12, sample or b"").decompress(packed) if packed else sample
    unit, message, remedy, details = msgspec.json.decode(text or b"")
    words = unit, message.replace("\0", columns[0]), remedy, msgspec.json.encode(details).decode()
    digest = hashlib.blake2b(msgspec.json.encode((*columns, *words)), digest_size=8).digest()
    return pk, *words, int.from_bytes(digest, signed=True) if applies else 0


def unpack(_: Any, editor: Any) -> None:
    with editor.connection.cursor() as cursor:
        for model, more in zip(MODELS, (", fingerprint = new.hash", ""), strict=True):
            read = f"""
                SELECT old.id, applies, packed, sample.text, {COLUMNS}
                FROM licensing_{model} old LEFT JOIN licensing_samplewording sample ON sample.id = sample_id
                WHERE old.id > %s ORDER BY old.id LIMIT 5000
            """
            write = f"""
                UPDATE licensing_{model} old SET unit = new.unit, message = new.message, remedy = new.remedy,
                    details = new.details::jsonb{more}
                FROM unnest(%s::bigint[], %s::text[], %s::text[], %s::text[], %s::text[], %s::bigint[])
                    new (id, unit, message, remedy, details, hash)
                WHERE old.id = new.id AND old.id BETWEEN %s AND %s
            """
            cursor.execute(read, [0])
            while rows := cursor.fetchall():
                columns = map(list, zip(*(_unpacked(*row) for row in rows), strict=True))
                cursor.execute(write, [*columns, rows[0][0], rows[-1][0]])
                cursor.execute(read, [rows[-1][0]])


def _new_fields() -> dict[str, models.Field]:
    return {
        "unit": models.TextField(blank=True, default=""),
        "message": models.TextField(default=""),
        "remedy": models.TextField(blank=True, default=""),
        "details": models.JSONField(default=dict),
    }


class Migration(migrations.Migration):
    dependencies = [("licensing", "0021_plain_names")]

    operations = [
        *(
            migrations.AddField(model, name, field, preserve_default=False)
            for model in MODELS
            for name, field in _new_fields().items()
        ),
        migrations.RunSQL(
            "SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE licensing_pastfinding DISABLE TRIGGER USER"
        ),
        migrations.RunPython(unpack),
        migrations.RunSQL("ALTER TABLE licensing_pastfinding ENABLE TRIGGER USER"),
        # The totals hold a sum of the old fingerprints. A record's next run counts them anew.
        migrations.RunSQL("UPDATE licensing_checkstate SET totals = NULL"),
        *(migrations.RemoveField(model, name) for model in MODELS for name in ("sample", "packed")),
        pgtrigger.migrations.RemoveTrigger(model_name="samplewording", name="append_only"),
        migrations.DeleteModel("SampleWording"),
    ]
