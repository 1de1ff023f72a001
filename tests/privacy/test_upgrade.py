"""What a release stored gets the author and audience that it would get if it were written today."""

from importlib import import_module
from pathlib import Path

import pgtrigger
import pytest
from django.db import connection

from licensing.models import (
    Attachment,
    AuditEntry,
    BuildOutFiling,
    Condition,
    Message,
    ReviewDecision,
    Revision,
    Waiver,
)
from tests.privacy.hands import Hands
from tests.system import System

STEPS = import_module("licensing.migrations.0019_address_what_is_stored").STEPS
WRITINGS = (Attachment, AuditEntry, BuildOutFiling, Condition, Message, ReviewDecision, Waiver)


def what_decides_who_reads():
    """An audience counts once its writing is signed, and that of a decision once there is one."""
    found = {
        (model.__name__, row.pk, str(row)): (
            row.author_organisation_id,
            row.signing,
            row.audience if row.signing == "signed" else None,
            getattr(row, "decision_reason", None) and row.decision_audience,
        )
        for model in WRITINGS
        for row in model.objects.all()
    }
    return found | {
        str(row): (row.renewal_certifications, row.renewal_statement) for row in Revision.objects.all()
    }


def store_as_a_release_did():
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute("ALTER TABLE licensing_waiver ADD is_private boolean")
        cursor.execute("UPDATE licensing_waiver SET is_private = (signing = 'draft' AND status = 'ended')")
    with pgtrigger.ignore():
        for model in WRITINGS:
            model.objects.update(author_organisation=None, audience=[], signing="signed")
        for model in (Waiver, BuildOutFiling):
            model.objects.update(decision_audience=[])
        filed_first = Revision.objects.filter(number=1, application__renews_with=None)
        Revision.objects.exclude(pk__in=filed_first).update(renewal_certifications=[], renewal_statement="")


@pytest.mark.slow
def test_the_migration_works_out_what_the_workflow_records(registry, time_machine):
    Hands(registry, time_machine).change_in_every_way()
    recorded = what_decides_who_reads()
    store_as_a_release_did()
    assert what_decides_who_reads() != recorded
    with connection.cursor() as cursor:
        for step in STEPS:
            cursor.execute(step)
    worked_out = what_decides_who_reads()
    differing = {key: (value, worked_out[key]) for key, value in recorded.items() if worked_out[key] != value}
    assert differing == {}


EVERY_OWNER_READS_ITS_OWN = """
from services.registry import open_registry
with open_registry():
    from licensing import access
    from licensing.models import Record, User
    examiner, count = User.objects.filter(staff_role="examiner").first(), 0
    for record in Record.objects.all():
        owner = User.objects.filter(memberships__organisation=record.organisation_id).first()
        decisions = [held.decision for held in record.decisions.all()]
        decisions += [finding.decision for finding in record.findings.exclude(decision=None)]
        terms = [*record.waivers.all(), *record.conditions.all(), *decisions]
        terms += record.licence.build_out_filings.all() if record.is_licence else []
        for reader in filter(None, (owner, examiner if access.is_public(record) else None)):
            assert set(access.attachments_for(record, reader)) == set(record.attachments.all()), record
            assert set(access.waivers_for(record, reader)) == set(record.waivers.all()), record
            for term in terms:
                shown = access.as_read_by(reader, term, record)
                for name in ("justification", "statement", "reason", "decision_reason"):
                    assert getattr(shown, name, None) == getattr(term, name, None), (record, term, name)
                count += 1
        if owner:
            theirs = record.audit.filter(is_internal=False, at__gte=record.held_since or record.created_at)
            assert set(access.audit_for(record, owner)) == set(theirs), record
        if not record.is_licence:
            assert not access.audit_for(record, examiner).filter(verb="draft_application"), record
    print(count)
"""


@pytest.mark.parametrize("name", ["0.1.0-decisions", "0.2.0-sites"])
@pytest.mark.slow
def test_in_a_releases_dump_each_owner_and_the_examiner_still_read_everything(name, tmp_path):
    system = System(tmp_path)
    with system.database():
        system.run("restore", Path(__file__).parents[1] / "fixtures" / f"{name}.dump")
        assert int(system.python(EVERY_OWNER_READS_ITS_OWN)) > 0
        named = system.sql(
            "SELECT audience @> ARRAY[holder_id] FROM licensing_auditentry JOIN licensing_revision"
            " ON application_id = record_id AND number = (details ->> 'revision')::int WHERE verb = 'submit'"
        )
        assert set(named) == {(True,)}
