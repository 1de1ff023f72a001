from datetime import timedelta

import pytest
from django.db import Error, connection, transaction
from django.utils import timezone

from compliance import InputError, Source
from licensing.accounts import members
from licensing.applications import decisions, drafting, filing, granting
from licensing.core.actions import Action
from licensing.core.errors import Conflict, Forbidden
from licensing.licences import cases
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import AssignedChannel, AuditEntry, Event, Licence, Revision, Station
from licensing.records import correspondence
from licensing.records.comparison import compare
from licensing.terms import waivers
from tests.data import BOSTON, CONNECTICUT, HARTFORD, NEW_HAVEN, WORCESTER
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row


def test_a_preparer_drafts_but_cannot_submit(registry):
    preparer = registry.person("preparer", organisation="Example Sound", role="preparer")
    application = registry.draft(preparer, IN_HARTFORD)
    with pytest.raises(Forbidden):
        filing.submit(application.pk, actor=preparer)
    revision = filing.submit(application.pk, actor=registry.sound).revision
    assert (revision.signed_by, revision.certification) == (registry.sound, filing.CERTIFICATION)


def test_a_repeated_submit_or_grant_does_no_harm(registry):
    application = registry.submit(registry.sound, IN_HARTFORD)
    filing.submit(application.pk, actor=registry.sound)
    licence = registry.grant(application)
    assert granting.grant(application.pk, check_run=0, actor=registry.examiner).granted_licence == licence
    assert (Revision.objects.count(), Licence.objects.count()) == (1, 1)


@pytest.mark.parametrize(
    "changes, is_major",
    [
        ({"stations": [row("Hartford", HARTFORD, watts=60)]}, False),
        ({"channels": [28]}, False),
        ({"channels": [28, 30, 31]}, True),
        ({"counties": CONNECTICUT[:4]}, True),
        ({"holder": "Example Bay"}, True),
    ],
)
def test_1_927_a_major_amendment_resets_the_filing_date(registry, time_machine, changes, is_major):
    application = registry.submit(registry.sound, IN_HARTFORD, channels=[28, 30])
    time_machine.move_to(timezone.now() + timedelta(days=5))
    amended = registry.amend(application, registry.sound, **changes)
    assert (amended.revision.is_major, amended.filed_on != application.filed_on) == (is_major, is_major)


def test_any_two_revisions_compare(registry):
    application = registry.submit(registry.sound, IN_HARTFORD)
    registry.amend(application, registry.sound, stations=[row("Hartford", HARTFORD, haat_m=40)])
    registry.amend(
        application,
        registry.sound,
        stations=[row("Hartford", HARTFORD, haat_m=45), row("New Haven", NEW_HAVEN)],
    )
    first, _, third = application.revisions.all()
    assert [(c.station, c.field, c.before, c.after) for c in compare(first, third)] == [
        ("Hartford", "haat_m", 30, 45),
        ("New Haven", "station", None, "listed"),
    ]


def test_a_draft_amendment_is_private_until_it_is_signed(registry):
    ours, theirs = registry.submit(registry.bay, IN_WORCESTER), registry.submit(registry.sound, IN_HARTFORD)
    copy = drafting.draft_amendment(ours.pk, actor=registry.bay)
    drafting.edit(copy.pk, {"stations": [row("Boston", BOSTON)]}, version=copy.version, actor=registry.bay)
    assert [registry.finding(one).outcome for one in (copy, theirs)] == ["pass", "review"]
    assert not copy.findings.filter(check_name="channel", outcome="review").exists()
    assert [filing.submit(copy.pk, actor=registry.bay).pk for _ in range(2)] == [ours.pk, ours.pk]
    assert (registry.finding(theirs).outcome, ours.revisions.count()) == ("pass", 2)


def test_a_returned_application_keeps_its_place_as_it_was_filed(registry):
    ours, theirs = registry.submit(registry.bay, IN_WORCESTER), registry.submit(registry.sound, IN_HARTFORD)
    returned = decisions.return_application(ours.pk, reason="Too close.", actor=registry.examiner)
    assert returned.respond_by == timezone.localdate() + timedelta(days=60)
    drafting.edit(
        ours.pk, {"stations": [row("Boston", BOSTON)]}, version=returned.version, actor=registry.bay
    )
    assert registry.finding(theirs).details["other_station"] == "Worcester"
    assert filing.submit(ours.pk, actor=registry.bay).respond_by is None
    assert registry.finding(theirs).outcome == "pass"


def test_1_934_a_return_that_is_not_answered_is_dismissed(registry, time_machine):
    application = registry.submit(registry.bay, IN_WORCESTER)
    decisions.return_application(application.pk, reason="Incomplete.", actor=registry.examiner)
    time_machine.move_to(timezone.now() + timedelta(days=59))
    advance_calendar()
    assert registry.fresh(application).status == "returned"
    time_machine.shift(timedelta(days=3))
    with pytest.raises(Conflict, match="ran out"):
        filing.submit(application.pk, actor=registry.bay)
    advance_calendar()
    assert registry.fresh(application).status == "dismissed"


def test_overlapping_applications_are_mutually_exclusive(registry):
    first, second = (
        registry.submit(registry.sound, IN_HARTFORD),
        registry.submit(registry.third, IN_HARTFORD, counties=["09003"]),
    )
    assert all(
        "mutually exclusive" in registry.finding(one, "channel", "").message for one in (first, second)
    )
    registry.grant(first)
    assert registry.finding(second, "channel").outcome == "fail"


def test_a_grant_checks_again_even_if_the_workers_have_not(registry):
    ours = registry.submit(registry.bay, IN_WORCESTER)
    registry.settle()
    seen, reviews = (
        registry.run_of(ours),
        list(ours.findings.filter(outcome="review").values_list("id", flat=True)),
    )
    registry.submit(registry.sound, IN_HARTFORD)
    with pytest.raises(Conflict, match="findings have changed"):
        granting.grant(ours.pk, check_run=seen, accept=reviews, reason="Fine.", actor=registry.examiner)


def test_a_grant_is_of_the_revision_that_the_examiner_saw(registry):
    def pagers(**more):
        return [
            {
                "station": "Pagers",
                "class": "mobile",
                "frequency_mhz": 940.425,
                "erp_w": 1,
                "emission": "10K0F1D",
                **more,
            }
        ]

    application = registry.submit(registry.sound, IN_HARTFORD, stations=pagers())
    registry.settle()
    seen = registry.run_of(application)
    registry.amend(application, registry.sound, channels=[28, 30])
    with pytest.raises(Conflict, match="findings have changed"):
        granting.grant(application.pk, check_run=seen, actor=registry.examiner)


def test_a_failure_can_be_waived_but_not_accepted(registry):
    application = registry.submit(
        registry.bay, IN_WORCESTER, stations=[row("Worcester", WORCESTER, watts=3000)]
    )
    failure = registry.finding(application, "power")
    with pytest.raises(Conflict, match="no waiver"):
        granting.grant(
            application.pk,
            check_run=registry.run_of(application),
            accept=[failure.pk],
            reason="Fine.",
            actor=registry.examiner,
        )
    with pytest.raises(Conflict, match="Only a review"):
        registry.decide(application, failure)

    def waive(limit):
        asked = waivers.request_waiver(
            application.pk,
            check="power",
            station="Worcester",
            substitute_limit=limit,
            justification="Hills.",
            actor=registry.bay,
        )
        assert not registry.finding(application, "power").waived
        waivers.grant_waiver(asked.pk, reason="Agreed.", actor=registry.examiner)

    waive(2999)
    with pytest.raises(Conflict, match="no waiver"):
        registry.grant(application)
    waive(3000)
    licence = registry.grant(application)
    on_licence = registry.finding(licence, "power")
    assert (on_licence.outcome, on_licence.waived, licence.cases.exists()) == ("fail", True, False)


def test_a_taken_channel_cannot_be_waived(registry):
    with pytest.raises(InputError, match="can be waived"):
        waivers.request_waiver(
            registry.submit(registry.bay, IN_WORCESTER).pk,
            check="channel",
            justification="Please.",
            actor=registry.bay,
        )


def test_an_acceptance_holds_while_its_grounds_hold(registry):
    ours, theirs = registry.submit(registry.bay, IN_WORCESTER), registry.submit(registry.sound, IN_HARTFORD)
    first = registry.finding(ours)
    registry.decide(ours, first)
    registry.amend(theirs, registry.sound, stations=[row("Hartford", HARTFORD, watts=20)])
    assert registry.finding(ours).decision.accepted
    registry.amend(theirs, registry.sound, stations=[row("Hartford", (41.9, -72.6))])
    assert (registry.finding(ours).pk, registry.finding(ours).decision) == (first.pk, None)
    registry.amend(theirs, registry.sound, stations=[row("Hartford", HARTFORD)])
    assert registry.finding(ours).decision.accepted


def test_a_review_cannot_be_accepted_unseen_and_a_rejection_blocks_the_grant(registry):
    ours = registry.submit(registry.bay, IN_WORCESTER)
    registry.settle()
    early = registry.run_of(ours)
    registry.submit(registry.sound, IN_HARTFORD)
    with pytest.raises(Conflict, match="changed since"):
        decisions.decide_reviews(
            ours.pk,
            [registry.finding(ours).pk],
            accepted=True,
            reason="Seen.",
            check_run=early,
            actor=registry.examiner,
        )
    for finding in ours.findings.filter(outcome="review"):
        registry.decide(ours, finding, accepted=finding.check_name != "separation")
    with pytest.raises(Conflict, match="1 review finding is not accepted"):
        granting.grant(ours.pk, check_run=registry.run_of(ours), actor=registry.examiner)


def test_no_one_examines_their_own_organisations_filing(registry):
    application = registry.submit(registry.sound, IN_HARTFORD)
    insider = registry.person("insider", staff_role="examiner", organisation="Example Sound", role="preparer")
    for act in (
        cases.take,
        lambda pk, actor: granting.grant(pk, check_run=0, actor=actor),
        lambda pk, actor: correspondence.write_note(pk, "x", actor=actor),
    ):
        with pytest.raises(Forbidden):
            act(application.pk, actor=insider)
    with pytest.raises(InputError, match="no tie"):
        cases.reassign(application.pk, insider, actor=registry.examiner)


def test_a_case_is_taken_once_and_then_reassigned(registry):
    application, second = (
        registry.submit(registry.sound, IN_HARTFORD),
        registry.person("second", staff_role="examiner"),
    )
    cases.take(application.pk, actor=registry.examiner)
    with pytest.raises(Conflict, match="already has"):
        cases.take(application.pk, actor=second)
    assert cases.reassign(application.pk, second, actor=second).examiner == second


def test_what_was_filed_keeps_its_attachments(registry):
    application = registry.draft(registry.sound, IN_HARTFORD)
    first, second = (
        correspondence.attach(application.pk, Source(name, b"x"), actor=registry.sound)
        for name in ("C:\\a\\one.pdf", "two.pdf")
    )
    correspondence.detach(application.pk, second.pk, actor=registry.sound)
    filing.submit(application.pk, actor=registry.sound)
    with pytest.raises(Conflict):
        correspondence.detach(application.pk, first.pk, actor=registry.sound)
    assert [one.name for one in application.attachments.all()] == ["one.pdf"]


def test_an_organisation_keeps_a_signer(registry):
    with pytest.raises(Conflict, match="only signer"):
        members.set_member(registry.organisation(registry.sound), registry.sound, None, actor=registry.sound)


def test_every_change_has_an_audit_entry_and_an_event_and_a_refusal_has_neither(registry):
    application = registry.submit(registry.sound, IN_HARTFORD)
    before = AuditEntry.objects.count()
    with pytest.raises(InputError):
        decisions.dismiss(application.pk, reason=" ", actor=registry.examiner)
    assert (AuditEntry.objects.count(), Event.objects.count(), registry.fresh(application).status) == (
        before,
        before,
        "submitted",
    )
    assert list(application.audit.order_by("id").values_list("verb", "actor")) == [
        (Action.DRAFT_APPLICATION.verb, registry.sound.pk),
        ("submit", registry.sound.pk),
    ]


def test_the_database_refuses_to_rewrite_history_or_license_a_channel_twice(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    connection.check_constraints()

    def assign(market, counties):
        AssignedChannel.objects.create(licence=licence, channel=28, market=market, counties=counties)

    for forbidden in (
        lambda: AuditEntry.objects.update(summary="Nothing happened."),
        lambda: connection.cursor().execute("DELETE FROM licensing_auditentry"),
        lambda: connection.cursor().execute("TRUNCATE licensing_auditentry CASCADE"),
        lambda: Revision.objects.update(is_major=True),
        lambda: Station.objects.update(latitude=0),
        lambda: assign("MTA001", AssignedChannel.EVERY_COUNTY),
        lambda: assign("MTA008", (9003, 9004)),
    ):
        with pytest.raises(Error, match=r"pgtrigger|cannot be emptied|one_holder"), transaction.atomic():
            forbidden()
    assign("MTA001", (36061, 36062))
