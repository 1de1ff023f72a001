"""Refuses a database whose encoding, or whose grants to our role, would make Clearband fail part way."""

from typing import Any

import psycopg

from services.home import OperatorError

_OUR_RELATIONS = """
    SELECT c.oid::regclass::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = current_schema() AND c.relname ~ '^(licensing|django|auth|account|mfa|socialaccount)_'
"""
_UNUSABLE = f"""{_OUR_RELATIONS} AND CASE
    WHEN c.relkind = 'S' THEN NOT has_sequence_privilege(c.oid, 'USAGE, UPDATE')
    WHEN c.relkind = 'r' THEN EXISTS (
        SELECT FROM unnest(CASE c.relname
            WHEN 'django_migrations' THEN ARRAY['SELECT']
            WHEN 'licensing_auditentry' THEN ARRAY['SELECT', 'INSERT']
            ELSE ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']
        END) AS needed WHERE NOT has_table_privilege(c.oid, needed)
    ) END ORDER BY c.relkind = 'S', 1
"""
_NOT_OWNED = f"{_OUR_RELATIONS} AND c.relkind = 'r' AND NOT pg_has_role(c.relowner, 'USAGE') ORDER BY 1"
_CANNOT_ADD_THE_EXTENSION = """
    SELECT NOT has_database_privilege(current_database(), 'CREATE')
       AND NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'btree_gist')
"""


def require_usable(connection: psycopg.Connection) -> None:
    """Raise OperatorError unless the database is UTF-8, and this role can read and write what is in it."""
    if (encoding := _first(connection, "SHOW server_encoding")) != "UTF8":
        raise OperatorError(
            f"The database {connection.info.dbname} has the encoding {encoding}, and Clearband needs UTF8."
            " Nothing was changed. Make another with `createdb --encoding=UTF8 --locale=C.UTF-8"
            " --template=template0 --owner=ROLE NAME`. If this one holds data, run `clearband backup FILE`"
            " first. Then set DATABASE_URL to the new one, and run `clearband restore FILE`."
        )
    if _first(connection, "SELECT current_schema()") is None:
        raise _lacking(connection, "may use no schema")
    if relation := _first(connection, _UNUSABLE):
        raise _lacking(connection, f"may not read and write {relation}")


def require_changeable(connection: psycopg.Connection) -> None:
    """Raise OperatorError unless this role can make and alter the tables, as `migrate` and `restore` do."""
    if not _first(connection, "SELECT has_schema_privilege(current_schema(), 'CREATE')"):
        raise _lacking(connection, "may not create tables")
    if _first(connection, _CANNOT_ADD_THE_EXTENSION):
        raise _lacking(connection, "may not add the extension btree_gist")
    if table := _first(connection, _NOT_OWNED):
        raise _lacking(connection, f"does not own the table {table}")


def _lacking(connection: psycopg.Connection, what: str) -> OperatorError:
    role = _first(connection, "SELECT quote_ident(current_user)")
    database = _first(connection, "SELECT quote_ident(current_database())")
    return OperatorError(
        f"The role {role} {what} in the database {database}. Nothing was changed. Give DATABASE_URL the role"
        " that owns the database and its tables. For a new database, a superuser can run"
        f" `ALTER DATABASE {database} OWNER TO {role}`."
    )


def _first(connection: psycopg.Connection, query: str) -> Any:
    row = connection.execute(query).fetchone()
    return row[0] if row else None
