"""Bounds on an organisation's files and invitations."""

from datetime import timedelta
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from compliance import Source
from frontend.documents.makers import MAKERS
from licensing.accounts import invitations, members, storage
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.models import Attachment, Export, Invitation, RateCount, StabilityReport, Trace, Upload
from licensing.records import correspondence, exports
from licensing.stations import uploads
from tests.data import stability_rows, trace_file
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER
from tests.threads import at_once, meanwhile, paused

FILE = Source("plan.pdf", b"x" * (400 * 1024))


def attach(registry, user, record):
    body = {"file": SimpleUploadedFile(FILE.name, FILE.data)}
    return registry.api(user).post(f"/api/v1/applications/{record.pk}/attachments/", body, format="multipart")


def invite(registry, user, name, organisation=None):
    path = f"/api/v1/organisations/{(organisation or registry.organisation(user)).pk}/invitations/"
    return registry.api(user).post(path, {"email": f"{name}@example.org", "role": "preparer"})


def statuses(answers):
    return sorted(answer.status_code for answer in answers)


def test_of_files_sent_at_once_only_those_that_fit_are_kept(committed_registry, settings):
    registry, settings.KEPT_FILES_MB = committed_registry, 1
    drafts = [registry.draft(registry.sound, IN_HARTFORD) for _ in range(4)]
    others = registry.draft(registry.bay, IN_WORCESTER)
    answers = at_once([partial(attach, registry, registry.sound, draft) for draft in drafts])
    assert (statuses(answers), Attachment.objects.count()) == ([201, 201, 409, 409], 2)
    detail = max(answers, key=lambda answer: answer.status_code).json()["detail"]
    assert "would take 1.2 MB, and it may keep 1 MB. Remove attachments" in detail

    kept = Attachment.objects.first()
    correspondence.detach(kept.record_id, kept.pk, actor=registry.sound)

    @transaction.atomic
    def take_the_freed_room(pause):
        correspondence.attach(drafts[0].pk, FILE, actor=registry.sound)
        pause()

    with paused(take_the_freed_room):
        assert meanwhile(lambda: attach(registry, registry.bay, others)).status_code == 201
        settings.LOCK_WAIT_SECONDS = 0.1  # it must wait its turn, or it would not count the other file
        assert meanwhile(lambda: attach(registry, registry.sound, drafts[1])).status_code == 503


def test_an_organisation_over_the_bound_adds_no_evidence_and_loses_nothing(registry, settings):
    sound, radio = registry.sound, registry.radio(registry.sound)
    draft = registry.draft(sound, IN_HARTFORD)
    file = correspondence.attach(draft.pk, FILE, actor=sound)
    points = sum(len(trace.points) for trace in Trace.objects.all())
    assert 0 < storage.kept_bytes(radio.organisation_id) - len(FILE.data) - points < 5_000

    settings.KEPT_FILES_MB = 0
    with pytest.raises(Conflict, match="may keep 0 MB"):
        evidence.add_trace(radio.pk, trace_file(300, 200), frequency_mhz="930.825", power_w=100, actor=sound)
    with pytest.raises(Conflict, match="may keep 0 MB"):
        evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=sound)
    assert (Trace.objects.count(), StabilityReport.objects.count()) == (2, 1)
    assert browser_of(sound).get(f"/records/{draft.pk}/attachments/{file.pk}/").content == FILE.data
    assert uploads.receive(draft, Source("sites.csv", b"station\nHill\n")).pk


def test_uploads_are_bounded_until_they_are_a_day_old(registry, settings):
    settings.TEMPORARY_FILES_MB = 1
    draft, browser = registry.draft(registry.sound, IN_HARTFORD), browser_of(registry.sound)

    def send():
        file = SimpleUploadedFile("sites.csv", b"station\n" + b" " * (600 * 1024) + b"\nHill\n")
        return browser.post(f"/applications/{draft.pk}/stations/upload/", {"file": file})

    assert "would take" not in send().text
    assert "would take 1.2 MB, and it may have 1 MB" in send().text
    assert Upload.objects.count() == 1
    assert uploads.receive(registry.organisation(registry.bay), Source("sites.csv", FILE.data)).pk
    Upload.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert ("would take" in send().text, Upload.objects.count()) == (False, 1)


def test_only_an_organisations_own_exports_use_its_room(registry, settings, monkeypatch):
    settings.TEMPORARY_FILES_MB = 15
    monkeypatch.setattr(exports, "MOST_STATIONS_IN_A_REQUEST", 0)
    filed, draft = registry.submit(registry.sound, IN_HARTFORD), registry.draft(registry.sound, IN_HARTFORD)

    def ask(user, record, kind):
        path = f"/records/{record.pk}/stations/?download={kind}"
        return browser_of(user).get(path, headers={"Accept": "text/html"}).status_code

    assert [ask(None, filed, "csv"), ask(registry.examiner, filed, "xlsx")] == [200, 200]
    assert storage.temporary_bytes(filed.organisation_id) == 0
    assert [ask(registry.sound, draft, kind) for kind in ("csv", "xlsx", "csv")] == [200, 409, 200]
    assert registry.api(registry.sound).get(f"/api/v1/applications/{draft.pk}/stations/").status_code == 409
    while exports.make_next_export(MAKERS):
        pass
    assert storage.temporary_bytes(filed.organisation_id) == len(Export.objects.get(record=draft).content)
    settings.TEMPORARY_FILES_MB = 0
    assert [ask(None, filed, "kml"), ask(registry.sound, draft, "csv")] == [200, 200]


def test_open_invitations_are_bounded_even_when_sent_at_once(committed_registry, settings):
    registry, settings.OPEN_INVITATIONS = committed_registry, 2
    sends = [partial(invite, registry, registry.sound, f"guest{n}") for n in range(4)]
    *answers, others = at_once([*sends, partial(invite, registry, registry.bay, "guest")])
    assert (statuses(answers), others.status_code) == ([201, 201, 409, 409], 201)
    detail = invite(registry, registry.sound, "late").json()["detail"]
    assert "has 2 open invitations, and may have 2. Cancel some" in detail

    first = registry.organisation(registry.sound).invitations.first()
    assert invite(registry, registry.sound, first.email.partition("@")[0]).status_code == 201
    Invitation.objects.filter(pk=first.pk).update(expires_at=timezone.now())
    assert invite(registry, registry.sound, "late").status_code == 201


def test_neither_cancelling_nor_another_organisation_or_signer_gives_more_mails(registry, settings):
    settings.INVITATIONS_PER_DAY = 2
    sound, organisation = registry.sound, registry.organisation(registry.sound)
    for _ in range(2):
        invitations.cancel_invitation(invite(registry, sound, "guest").json()["id"], actor=sound)
    second = members.found_organisation("Example Second", actor=sound, signer=sound)
    members.set_member(organisation, registry.third, "signer", actor=None)
    refused = [
        invite(registry, sound, "guest", second),
        invite(registry, registry.third, "guest", organisation),
    ]
    assert (statuses(refused), Invitation.objects.count()) == ([429, 429], 0)
    assert "You have reached the limit of 2 invitations a day" in refused[0].json()["detail"]
    assert 0 < int(refused[0]["Retry-After"]) <= 25 * 3600
    assert invite(registry, registry.bay, "guest").status_code == 201
    RateCount.objects.update(minute=F("minute") - timedelta(days=1))
    assert invite(registry, sound, "guest", second).status_code == 201


def test_one_person_adds_only_so_many_organisations(committed_registry, settings):
    registry, settings.ORGANISATIONS_PER_PERSON = committed_registry, 2

    def add(user, name):
        return registry.api(user).post("/api/v1/organisations/", {"name": f"Example {name}"})

    names = ("Hills", "Lakes", "Plains")
    assert statuses(at_once([partial(add, registry.sound, name) for name in names])) == [201, 201, 409]
    assert add(registry.bay, "Harbour").status_code == 201
    assert {add(registry.admin, f"Office of {name}").status_code for name in names} == {201}
