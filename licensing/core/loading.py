"""Loads a record with its showing and holder, in plain SQL.

Every change reads its record three times, and the ORM takes far longer to build this join than to run it.
"""

import json
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import JSONField, Model

from licensing.core.database import run_prepared
from licensing.models import Application, Licence, Organisation, Record, Showing

M = TypeVar("M", bound=Model)
_FIELDS: dict[type[Model], list[Any]] = {
    model: [field for field in model._meta.get_fields() if field.concrete]
    for model in (Record, Application, Licence, Showing, Organisation)
}
_SELECTED = list(dict.fromkeys(field for fields in _FIELDS.values() for field in fields))
_QUERY = f"""
    SELECT {", ".join(f"{field.model._meta.db_table}.{field.column}" for field in _SELECTED)}
    FROM licensing_record
    JOIN licensing_showing ON licensing_showing.id = showing_id
    JOIN licensing_organisation ON licensing_organisation.id = holder_id
    LEFT JOIN licensing_application ON licensing_application.record_ptr_id = licensing_record.id
    LEFT JOIN licensing_licence ON licensing_licence.record_ptr_id = licensing_record.id
    WHERE licensing_record.id = %s
"""


def find_record(record_id: int) -> Record | None:
    """Return the record, whose `specific`, `showing` and `holder` then need no query."""
    rows = run_prepared(_QUERY, [record_id])
    if not rows:
        return None
    values = {
        field: json.loads(value) if value and isinstance(field, JSONField) else value
        for field, value in zip(_SELECTED, rows[0], strict=True)
    }
    record, showing = _instance(Record, values), _instance(Showing, values)
    holder = _instance(Organisation, values)
    if record.is_licence:
        record.licence = _instance(Licence, values)
    else:
        record.application = _instance(Application, values)
    for either in (record, record.specific):
        either.showing, either.holder = showing, holder
        if either.organisation_id == holder.pk:
            either.organisation = holder
    return record


def load_record(record_id: int) -> Record:
    if record := find_record(record_id):
        return record
    raise Record.DoesNotExist(record_id)


def _instance(model: type[M], values: dict[Any, Any]) -> M:
    fields = _FIELDS[model]
    return model.from_db(
        DEFAULT_DB_ALIAS, [field.attname for field in fields], [values[field] for field in fields]
    )
