"""`events/`. The fault tests follow it under concurrent writers and kills."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.db.models import F

from licensing.core import access
from licensing.models import AuditEntry, Event, Record, Revision
from licensing.notifications import feed
from licensing.records import correspondence
from licensing.terms import agreements
from tests.frontend.world import build_world
from tests.proposals import IN_HARTFORD, IN_WORCESTER


def follow(registry, user, cursor="", limit=1000):
    events, url = [], f"/api/v1/events/?limit={limit}&after={cursor}"
    while url:
        page = registry.api(user).get(url).json()
        events, url = events + page["results"], page["next"]
    return events, page["cursor"]


def trail(record, user):
    """By a second method, one entry at a time."""
    entries, signed = list(record.audit.all()), Revision.objects.filter(application=record.pk)
    if record.organisation_id in user.roles:
        entries = [one for one in entries if not record.held_since or one.at >= record.held_since]
    elif not record.is_licence:
        entries = [one for one in entries if one.at >= min(revision.signed_at for revision in signed)]
    return {one for one in entries if not one.is_internal or access.sees_internal(record, user)}


def test_each_person_gets_their_records_history_and_only_the_public_acts_of_others(registry):
    world = build_world(registry)
    for user in filter(None, world.people.values()):
        given = {one.id for one in feed.events_after(feed.START, user, 5000).entries}
        for record in Record.objects.all():
            seen = set(record.audit.filter(pk__in=given))
            if access.is_open_to(record, user):
                assert seen == set(access.audit_for(record, user)) == trail(record, user), (user, record)
            elif access.is_public(record):
                verbs = {one.verb for one in seen}
                assert set() < verbs <= {"submit", "return", "grant", "issue", "change_sites"}
            else:
                assert not seen


def test_what_has_no_record_goes_to_those_it_concerns(registry):
    people = registry.sound, registry.bay, registry.third, registry.admin
    agreements.propose_agreement(
        registry.organisation(people[0]),
        counterparty="Example Bay",
        distance_km=80,
        channels=[28],
        actor=people[0],
    )
    told = [any(one["verb"] == "propose_agreement" for one in follow(registry, user)[0]) for user in people]
    assert told == [True, True, False, True]


def test_a_new_holder_does_not_get_the_old_holders_dealings(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    correspondence.send_message(licence.pk, "Between us.", actor=registry.sound)
    registry.grant(
        registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    verbs = [one["verb"] for one in follow(registry, registry.bay)[0] if one["record"] == licence.pk]
    assert verbs == ["issue", "reissue"]


def test_pages_join_up_and_a_cursor_goes_on_from_where_it_stood(registry, monkeypatch):
    monkeypatch.setattr(feed, "MOST_PLACED_AT_ONCE", 3)
    registry.submit(registry.bay, IN_WORCESTER)
    events, cursor = follow(registry, registry.bay, limit=2)
    assert (events, cursor) == follow(registry, registry.bay)
    assert follow(registry, registry.bay, cursor) == ([], cursor)
    draft = registry.draft(registry.bay, IN_WORCESTER)
    registry.settle()
    later = [
        (one["verb"], one["path"])
        for one in follow(registry, registry.bay, cursor)[0]
        if one["record"] == draft.pk
    ]
    assert later == [(verb, f"applications/{draft.pk}/") for verb in ("draft_application", "report_findings")]


@pytest.mark.parametrize("cursor, status", [("7", 400), ("1-x", 400), ("999999-1", 409)])
def test_a_cursor_that_it_never_gave(registry, cursor, status):
    assert registry.api(registry.bay).get(f"/api/v1/events/?after={cursor}").status_code == status


def test_a_cursor_from_after_a_backup_is_not_taken_for_another_event_of_the_restored_registry(registry):
    registry.draft(registry.bay, IN_WORCESTER)
    _, cursor = follow(registry, registry.bay)
    Event.objects.update(created_at=F("created_at") + timedelta(minutes=1))  # the same ids and places, anew
    assert registry.api(registry.bay).get(f"/api/v1/events/?after={cursor}").status_code == 409


def test_an_event_that_commits_late_is_not_skipped(committed_registry):
    registry, written, may_commit = committed_registry, threading.Event(), threading.Event()
    sound, bay = registry.sound, registry.bay

    def slowly():
        with transaction.atomic():
            registry.submit(sound, IN_HARTFORD)
            written.set(), may_commit.wait(30)
        connection.close()

    _, cursor = follow(registry, bay)
    with ThreadPoolExecutor() as pool:
        writing = pool.submit(slowly)
        written.wait(30)
        registry.draft(bay, IN_WORCESTER, channels=[30])
        [quick], cursor = follow(registry, bay, cursor)
        may_commit.set(), writing.result()
    [slow], _ = follow(registry, bay, cursor)
    assert (slow["verb"], slow["id"] < quick["id"]) == ("submit", True)
    assert Event.objects.values("place").distinct().count() == AuditEntry.objects.count()
