"""Gives each stored writing its author's organisation, its audience and its signing.

They are worked out from whose each record was at the time, which its audit log, versions and revisions
tell. Renewals also get back the certifications that a later revision, or a split, left out.
"""

from django.db import migrations

APPEND_ONLY = ("auditentry", "message", "reviewdecision", "revision")

# From `since`, the record is `organisation`'s, and `named` is the holder that it was last signed for.
# A version has no time of its own. Each has an audit entry, except that an import of an ended licence
# begins with two versions for one entry, so they are paired from the last.
TENURES = """
    CREATE TEMPORARY TABLE tenure ON COMMIT DROP AS
    SELECT licence_id AS record, CASE number WHEN 1 THEN '-infinity' ELSE entry.at END AS since,
           holder_id AS organisation, holder_id AS named
    FROM (
        SELECT *, row_number() OVER (PARTITION BY licence_id ORDER BY number DESC) AS from_last
        FROM licensing_licenceversion
    ) version LEFT JOIN (
        SELECT record_id, at, row_number() OVER (PARTITION BY record_id ORDER BY id DESC) AS from_last
        FROM licensing_auditentry
        WHERE verb IN ('issue', 'reissue', 'import', 'change_sites', 'surrender', 'cancel', 'expire')
    ) entry ON (entry.record_id, entry.from_last) = (licence_id, version.from_last);

    INSERT INTO tenure
    SELECT record.id, since, tenure.organisation, tenure.organisation
    FROM licensing_record record JOIN licensing_application ON record_ptr_id = record.id
    JOIN tenure ON tenure.record = base_licence_id AND since < held_since
    UNION ALL
    SELECT id, coalesce(held_since, '-infinity'), organisation_id, organisation_id
    FROM licensing_record JOIN licensing_application ON record_ptr_id = id
    UNION ALL
    SELECT record.id, signed_at, organisation_id, revision.holder_id
    FROM licensing_record record JOIN licensing_application ON record_ptr_id = record.id
    JOIN licensing_revision revision ON application_id = record.id WHERE purpose <> 'renewal';

    CREATE TEMPORARY TABLE period ON COMMIT DROP AS
    SELECT record, organisation, named,
           ARRAY(SELECT DISTINCT unnest(ARRAY[organisation, named]) ORDER BY 1) AS parties,
           tstzrange(since, lead(since) OVER (PARTITION BY record ORDER BY since)) AS during
    FROM tenure WHERE since IS NOT NULL;
    CREATE INDEX ON period (record);
    ANALYZE period;
"""


def _author(user: str) -> str:
    """The party of `period` that this person belongs to or, if they have left, must have belonged to."""
    return f"""coalesce(
        (SELECT organisation_id FROM licensing_membership
         WHERE user_id = {user} AND organisation_id = ANY(parties) ORDER BY organisation_id <> organisation LIMIT 1),
        (SELECT organisation FROM licensing_user WHERE id = {user} AND staff_role = '' AND named = organisation)
    )"""


def _told(column: str) -> str:
    return f"SELECT jsonb_array_elements_text(event.{column} -> 'organisations')::bigint"


APPLICANTS_WORK = (
    *("edit", "attach", "record_duty", "report_findings", "add_stability", "add_trace", "withdraw_trace"),
    *("request_waiver", "grant_waiver", "deny_waiver", "end_waiver"),
)

ENTRIES = f"""
    CREATE TEMPORARY TABLE staged ON COMMIT DROP AS
    SELECT id, CASE
        WHEN is_application AND (first_signed_at IS NULL OR at < first_signed_at) THEN 'draft'
        WHEN verb IN {APPLICANTS_WORK} AND last_return > coalesce(last_answer, 0) THEN 'correction'
        ELSE 'signed' END AS signing
    FROM (
        SELECT entry.id, at, verb, record_ptr_id IS NOT NULL AS is_application, first_signed_at,
               max(entry.id) FILTER (WHERE verb = 'return') OVER so_far AS last_return,
               max(entry.id) FILTER (WHERE verb IN ('submit', 'dismiss', 'withdraw')) OVER so_far AS last_answer
        FROM licensing_auditentry entry LEFT JOIN licensing_application ON record_ptr_id = record_id
        LEFT JOIN (
            SELECT application_id, min(signed_at) AS first_signed_at FROM licensing_revision GROUP BY 1
        ) filed ON application_id = record_id
        WHERE record_id IS NOT NULL WINDOW so_far AS (PARTITION BY record_id ORDER BY entry.id)
    ) entry;

    UPDATE licensing_auditentry entry SET
        signing = staged.signing,
        author_organisation_id = CASE staged.signing WHEN 'signed' THEN {_author("actor_id")} ELSE organisation END,
        audience = CASE verb WHEN 'record_duty' THEN ARRAY[organisation]
            ELSE ARRAY(SELECT unnest(parties) UNION {_told("audience")} ORDER BY 1) END
    FROM staged, period, licensing_event event
    WHERE staged.id = entry.id AND period.record = record_id AND during @> at AND event.entry_id = entry.id
      AND NOT is_internal;

    UPDATE licensing_auditentry entry SET audience = ARRAY({_told("audience")} UNION {_told("scope")} ORDER BY 1)
    FROM licensing_event event
    WHERE event.entry_id = entry.id AND record_id IS NULL AND summary ~ '^(Agreement [0-9]|Equipment )';
"""

MESSAGES = f"""
    UPDATE licensing_message SET author_organisation_id = {_author("author_id")}, audience = parties
    FROM period WHERE period.record = record_id AND during @> sent_at AND NOT is_internal;
"""

# Each file and request is found by the audit entry that was written with it. An unsigned one was signed
# with the next revision of the record that it is now on, and goes to the holder named there,
# unless it was added for another holder, before the application was edited to name that one.
ADDITIONS = """
    CREATE TEMPORARY TABLE addition ON COMMIT DROP AS (
        SELECT DISTINCT ON (file.id) 'attachment' AS kind, file.id, file.record_id, entry.id AS entry_id
        FROM licensing_attachment file JOIN licensing_auditentry entry
          ON verb = 'attach' AND actor_id = added_by_id AND details ->> 'name' = name AND at >= added_at
        ORDER BY file.id, at
    ) UNION ALL (
        SELECT 'waiver', waiver.id, original.record_id, entry.id
        FROM licensing_waiver waiver JOIN licensing_waiver original ON original.id = coalesce(waiver.origin, waiver.id)
        JOIN licensing_auditentry entry ON verb = 'request_waiver' AND target = 'waiver ' || original.id
    );

    CREATE TEMPORARY TABLE addressed ON COMMIT DROP AS
    SELECT kind, addition.id, organisation,
        CASE WHEN entry.signing = 'signed' OR revision.id IS NOT NULL OR licence.record_ptr_id IS NOT NULL
             THEN 'signed' ELSE entry.signing END AS signing,
        CASE WHEN entry.signing = 'signed' OR named <> organisation AND EXISTS (
                 SELECT FROM licensing_auditentry edit
                 WHERE edit.record_id = entry.record_id AND edit.verb = 'edit' AND edit.details -> 'fields' ? 'holder'
                   AND edit.at BETWEEN entry.at AND coalesce(revision.signed_at, 'infinity')
             ) THEN parties
             ELSE ARRAY(SELECT DISTINCT unnest(ARRAY[organisation, coalesce(revision.holder_id, organisation)]) ORDER BY 1)
        END AS audience
    FROM addition JOIN licensing_auditentry entry ON entry.id = entry_id
    JOIN period ON period.record = entry.record_id AND during @> at
    LEFT JOIN licensing_application application ON application.record_ptr_id = addition.record_id
    LEFT JOIN licensing_licence licence ON licence.record_ptr_id = addition.record_id
    LEFT JOIN LATERAL (
        SELECT id, holder_id, signed_at FROM licensing_revision
        WHERE application_id = addition.record_id AND signed_at >= at
          AND (purpose <> 'renewal' OR holder_id = organisation)
        ORDER BY number LIMIT 1
    ) revision ON true;

    UPDATE licensing_attachment file
    SET author_organisation_id = organisation, audience = addressed.audience, signing = addressed.signing
    FROM addressed WHERE kind = 'attachment' AND addressed.id = file.id;

    UPDATE licensing_waiver waiver
    SET author_organisation_id = organisation, audience = addressed.audience, decision_audience = addressed.audience,
        signing = CASE WHEN is_private THEN 'draft' ELSE addressed.signing END
    FROM addressed WHERE kind = 'waiver' AND addressed.id = waiver.id;
"""

# A copy that a split made has the time of its original, which is the oldest row of that time.
FILINGS = """
    CREATE TEMPORARY TABLE filed ON COMMIT DROP AS
    SELECT id, first_value(record_id) OVER (PARTITION BY created_at, signed_by_id ORDER BY id) AS record
    FROM licensing_buildoutfiling;

    UPDATE licensing_buildoutfiling filing SET author_organisation_id = organisation, audience = parties
    FROM filed JOIN period USING (record) WHERE filed.id = filing.id AND during @> created_at;
"""


def _decided(table: str, column: str, since: str, is_its_entry: str) -> str:
    """A decision is addressed to the parties of the record on which its audit entry was written."""
    return f"""
        UPDATE licensing_{table} said SET {column} = parties FROM (
            SELECT DISTINCT ON (said.id) said.id, parties
            FROM licensing_{table} said JOIN licensing_auditentry entry ON entry.at >= said.{since} AND {is_its_entry}
            JOIN period ON period.record = entry.record_id AND during @> entry.at
            ORDER BY said.id, entry.at
        ) decided WHERE decided.id = said.id;
    """


DECISIONS = [
    _decided(
        "reviewdecision",
        "audience",
        "at",
        "verb = 'decide_reviews' AND actor_id = examiner_id AND entry.reason = said.reason",
    ),
    _decided(
        "condition", "audience", "created_at", "verb = 'impose_condition' AND entry.reason = said.reason"
    ),
    _decided(
        "waiver",
        "decision_audience",
        "created_at",
        "verb IN ('grant_waiver', 'deny_waiver') AND target = 'waiver ' || coalesce(origin, said.id) AND reason = decision_reason",
    ),
    _decided(
        "buildoutfiling",
        "decision_audience",
        "created_at",
        "verb IN ('accept_filing', 'deny_filing') AND reason = decision_reason"
        " AND entry.record_id = (SELECT record FROM filed WHERE filed.id = said.id)",
    ),
]

# A statement stays with the holder that wrote it. The renewal of a split part begins with the signature,
# and now the certifications, of the revision that it was split from.
_AMENDED_RENEWALS = """
    UPDATE licensing_revision revision SET (renewal_certifications, renewal_statement) = (
        SELECT given.renewal_certifications, CASE given.holder_id WHEN revision.holder_id THEN given.renewal_statement ELSE '' END
        FROM licensing_revision given
        WHERE given.application_id = revision.application_id AND given.number <= revision.number
        ORDER BY given.renewal_certifications = '{}' AND given.renewal_statement = '', given.number DESC LIMIT 1
    ) FROM licensing_application
    WHERE record_ptr_id = application_id AND purpose = 'renewal' AND number > 1
      AND renewal_certifications = '{}' AND renewal_statement = '';
"""
_SPLIT_RENEWALS = """
    UPDATE licensing_revision part SET renewal_certifications = whole.renewal_certifications
    FROM licensing_application, licensing_revision whole
    WHERE record_ptr_id = part.application_id AND part.number = 1
      AND whole.application_id = renews_with_id AND whole.signed_at = part.signed_at;
"""
RENEWALS = [_AMENDED_RENEWALS, _SPLIT_RENEWALS, _AMENDED_RENEWALS]

# These were made under the earlier policy. Each is made again when it is next asked for.
EXPORTS = "DELETE FROM licensing_export WHERE reader_id IS NOT NULL"


def _triggers(switch: str) -> list[str]:
    return [f"ALTER TABLE licensing_{table} {switch} TRIGGER USER" for table in APPEND_ONLY]


STEPS = (
    "SET CONSTRAINTS ALL IMMEDIATE",
    *_triggers("DISABLE"),
    *(TENURES, ENTRIES, MESSAGES, ADDITIONS, FILINGS, *DECISIONS, *RENEWALS, EXPORTS),
    *_triggers("ENABLE"),
)


class Migration(migrations.Migration):
    dependencies = [("licensing", "0018_authors_and_audiences")]

    operations = [migrations.RunSQL(STEPS, migrations.RunSQL.noop)]
