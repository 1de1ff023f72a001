"""Drives the registry in one process, on real PostgreSQL.

`settle` calls the relay's and the workers' own steps directly. The path through the broker and
real worker processes is tested in tests/services and tests/faults.
"""

import copy

from allauth.account.models import EmailAddress
from django.db import connection
from rest_framework.test import APIClient

from licensing.accounts import members
from licensing.applications import decisions, drafting, filing, granting
from licensing.checking.checker import run_claim
from licensing.checking.queue import Lane, claim_next
from licensing.checking.relay import relay_next
from licensing.checking.status import check_status
from licensing.checking.verify import verify
from licensing.equipment import evidence
from licensing.models import ApiToken, AuditEntry, CheckRun, Event, Membership, Organisation, Record, User
from licensing.notifications.inbox import notify_next
from licensing.operations.fetching import keep_public_data
from licensing.terms import agreements, waivers
from tests.data import stability_rows, trace_file

_ACCOUNT_TABLES = [
    model._meta.db_table
    for model in (User, EmailAddress, Organisation, Membership, ApiToken, AuditEntry, Event)
]


class Registry:
    _first = None
    """The first one's people and their rows. Enrolling them again takes longer than most tests."""

    def __init__(self):
        if Registry._first is None:
            Registry._first = self._enrol_everyone()
        else:
            with connection.cursor() as cursor:
                cursor.execute(*Registry._first["rows"])
        self.tokens, self.passwords, people = copy.deepcopy(Registry._first["people"])
        self.sound, self.bay, self.third, self.examiner, self.admin = people

    def _enrol_everyone(self):
        self.tokens, self.passwords = {}, {}
        people = [
            self.person(name.lower(), organisation=f"Example {name}") for name in ("Sound", "Bay", "Third")
        ]
        people += [
            self.person("examiner", staff_role="examiner"),
            self.person("admin", staff_role="administrator"),
        ]
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT " + ", ".join(f"(SELECT json_agg(t)::text FROM {one} t)" for one in _ACCOUNT_TABLES)
            )
            rows = cursor.fetchone()
        inserts = (
            f"INSERT INTO {one} SELECT * FROM json_populate_recordset(NULL::{one}, %s)"
            for one in _ACCOUNT_TABLES
        )
        return {"people": (self.tokens, self.passwords, people), "rows": (";".join(inserts), rows)}

    def person(self, name, **account):
        user, self.passwords[name], self.tokens[name] = members.enrol(
            name, email=f"{name}@example.org", **account
        )
        return user

    def api(self, user=None):
        headers = {"Authorization": f"Bearer {self.tokens[user.username]}"} if user else {}
        client = APIClient(headers=headers)
        client.default_format = "json"
        return client

    @staticmethod
    def organisation(user):
        return user.memberships.first().organisation

    def settle(self):
        """Returns the ids of the records that were checked."""
        last = CheckRun.objects.order_by("id").values_list("id", flat=True).last() or 0
        while relay_next() is not None:
            pass
        while claim := claim_next(Lane.BULK):
            run_claim(claim)
        return set(CheckRun.objects.filter(pk__gt=last).values_list("record", flat=True))

    def fetch(self):
        """Does the downloads that are due, and the checks that follow."""
        while keep_public_data():
            pass
        return self.settle()

    def notify(self):
        self.settle()
        while notify_next():
            pass

    def assert_invariant(self):
        self.settle()
        report = verify()
        assert (report.differences, report.errors) == ([], [])
        if connection.in_atomic_block:
            connection.check_constraints()

    def draft(self, user, proposal, **changes):
        return drafting.draft(self.organisation(user), proposal | changes, actor=user)

    def submit(self, user, proposal, **changes):
        return filing.submit(self.draft(user, proposal, **changes).pk, actor=user)

    def grant(self, application):
        """Accepts every review. Returns the licence."""
        self.settle()
        reviews = list(
            application.findings.filter(applies=True, outcome="review").values_list("id", flat=True)
        )
        granted = granting.grant(
            application.pk,
            check_run=self.run_of(application),
            accept=reviews,
            reason="Accepted.",
            actor=self.examiner,
        )
        return granted.granted_licence

    def license(self, user, proposal, **changes):
        return self.grant(self.submit(user, proposal, **changes))

    def file_change(self, licence, purpose, user, consenting=None, **changes):
        application = filing.submit(
            drafting.draft_change(licence.pk, purpose, changes, actor=user).pk, actor=user
        )
        return filing.consent(application.pk, actor=consenting) if consenting else application

    def amend(self, application, user, **changes):
        return filing.amend(application.pk, changes, version=self.fresh(application).version, actor=user)

    def waive(self, record, user, check, **terms):
        asked = waivers.request_waiver(record.pk, check=check, justification="Hills.", **terms, actor=user)
        return waivers.grant_waiver(asked.pk, reason="Agreed.", actor=self.examiner)

    def decide(self, record, *findings, accepted=True):
        ids, run = [finding.pk for finding in findings], self.run_of(record)
        decisions.decide_reviews(
            record.pk, ids, accepted=accepted, reason="Seen.", check_run=run, actor=self.examiner
        )

    def agree(self, ours, theirs, km, channels=(28,)):
        terms = {"counterparty": self.organisation(theirs).pk, "distance_km": km, "channels": list(channels)}
        proposed = agreements.propose_agreement(self.organisation(ours), **terms, actor=ours)
        return agreements.accept_agreement(proposed.pk, actor=theirs)

    def open_findings(self, record):
        """The check and station of each that would block a grant."""
        self.settle()
        rows = record.findings.filter(applies=True, standing__in=["open", "requested"])
        return set(rows.values_list("check_name", "station"))

    def grant_as_it_is(self, application):
        self.settle()
        return granting.grant(
            application.pk, check_run=self.run_of(application), actor=self.examiner
        ).granted_licence

    def radio(self, user, name="Radio"):
        """Equipment that passes."""
        radio = evidence.add_equipment(self.organisation(user), name, actor=user)
        evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=user)
        for sweep in (trace_file(300, 200), trace_file(30_000, 2000)):
            evidence.add_trace(radio.pk, sweep, frequency_mhz="930.825", power_w=100, actor=user)
        return radio

    @staticmethod
    def fresh(record):
        return Record.objects.get(pk=record.pk).specific

    def run_of(self, record):
        return check_status(self.fresh(record)).run_id

    def finding(self, record, check="separation", station=None):
        self.settle()
        found = record.findings.filter(applies=True, check_name=check)
        return found.get(station=station) if station is not None else found.exclude(station="").get()
