"""One of everything, owned by Example Sound, with a marker in each private place."""

import re
from datetime import date
from types import SimpleNamespace

from django.test import Client

from compliance import Source
from compliance.files.stations.export import station_rows
from licensing.accounts import invitations
from licensing.applications import decisions, drafting, filing
from licensing.claims import workflow as claims
from licensing.equipment import certifications
from licensing.licences import sites
from licensing.licences.build_out import filings
from licensing.models import AuditEntry, Case, Membership, Upload
from licensing.records import correspondence
from licensing.stations import uploads
from licensing.stations.showings import stations_of
from licensing.terms import agreements, waivers
from tests.data import HARTFORD, NEW_HAVEN, as_csv, stability_rows
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

PASSWORD_BACKEND = "allauth.account.auth_backends.AuthenticationBackend"


class _Browser(Client):
    """Reads a line break and its indent as one space, so a test holds wherever a template's lines break."""

    def request(self, **request):
        response = super().request(**request)
        is_page = response.get("Content-Type", "").startswith("text/html")
        if is_page and not response.streaming and "Content-Encoding" not in response:
            response.content = re.sub(rb"\s*\n\s*", b" ", response.content)
        return response


def undo_on(browser, page):
    """Presses the page's Undo, and returns the page that follows."""
    [token] = re.findall(r'name="undo" value="([^"]+)"', page)
    return browser.post("/undo/", {"undo": token}, follow=True).text


def browser_of(user, **options):
    client = _Browser(**options)
    if user:
        client.force_login(user, PASSWORD_BACKEND)
    return client


def build_world(registry):
    sound, examiner = registry.sound, registry.examiner
    organisation, radio = registry.organisation(sound), registry.radio(sound)
    preparer = registry.person("preparer", organisation="Example Sound", role="preparer")

    def on(channel, mhz, name="Hartford", at=HARTFORD):
        return IN_HARTFORD | {"channels": [channel], "stations": [row(name, at, mhz, 1, equipment="Radio")]}

    licence = registry.license(sound, on(30, 930.35) | {"channels": [30, 26]}, title="SECRET-TITLE")
    submitted = registry.submit(sound, on(28, 940.425), title="SECRET-TITLE")
    registry.submit(registry.bay, IN_WORCESTER)
    draft = registry.draft(sound, on(28, 940.425, "SECRET-DRAFT"), title="SECRET-TITLE")
    returned = decisions.return_application(
        registry.submit(sound, on(31, 930.925)).pk, reason="SECRET-MESSAGE", actor=examiner
    )
    drafting.edit(
        returned.pk, on(31, 930.925, "SECRET-EDIT", NEW_HAVEN), version=returned.version, actor=sound
    )
    assignment = registry.file_change(licence, "assignment", sound, holder="Example Third")
    claimed = registry.draft(sound, on(29, 930.825), title="SECRET-TITLE")
    claims.claim(claimed.pk, version=1, call_sign="KNKV201", granted_on=date(2019, 3, 1), actor=sound)
    transfer = drafting.draft_change(
        licence.pk, "disaggregation", {"holder": "Example Bay", "channels": [26]}, actor=sound
    )
    for record in (submitted, licence):
        correspondence.write_note(record.pk, "SECRET-NOTE", actor=examiner)
        correspondence.send_message(record.pk, "SECRET-MESSAGE", actor=sound)
    files = [
        correspondence.attach(one.pk, Source("SECRET-FILE.txt", b"SECRET-FILE"), actor=sound)
        for one in (submitted, licence, draft)
    ]
    stations = Source("list.csv", as_csv(list(station_rows(stations_of(draft.showing)))))
    table, declared = Source("drift.csv", as_csv(stability_rows())), {"frequency_mhz": "930.825"}
    for name, upload in (
        ("key", uploads.receive(draft, stations)),
        ("sheet", uploads.receive(draft.organisation, stations)),
        ("drift", uploads.receive(radio, table, declared)),
    ):
        Upload.objects.filter(pk=upload.pk).update(key=name)
    rows = {
        "draft": draft,
        "submitted": filing.submit(submitted.pk, actor=sound),
        "returned": returned,
        "licence": licence,
        "assignment": assignment,
        "transfer": transfer,
        "claimed": claimed,
        "staged": sites.stage_changes(licence.pk, actor=sound),
        "filing": filings.notify_build_out(licence.pk, statement="SECRET-MESSAGE", actor=sound),
        "file": files[0],
        "licence_file": files[1],
        "draft_file": files[2],
        "waiver": waivers.request_waiver(
            submitted.pk, check="power", justification="SECRET-MESSAGE", actor=sound
        ),
        "condition": waivers.impose_condition(
            licence.pk, requirement="power_limit_w", value=500, reason="SECRET-MESSAGE", actor=examiner
        ),
        "agreement": agreements.propose_agreement(
            registry.organisation(registry.third),
            counterparty="Example Sound",
            distance_km=80,
            channels=[28],
            actor=registry.third,
        ),
        "case": Case.objects.create(licence=licence, kind=Case.Kind.IMPORT, summary="ULS differs."),
        "equipment": radio,
        "certification": certifications.record_certification(
            "ABC-900",
            rated_output_w=100,
            frequency_ranges_mhz=[[930, 931]],
            emissions=["45K0F1D"],
            reason="The grant.",
            actor=examiner,
        ),
        "trace": radio.traces.first(),
        "organisation": organisation,
        "member": preparer,
        "membership": Membership.objects.get(user=preparer),
        "invitation": invitations.invite(
            organisation, email="third@example.org", role="preparer", actor=sound
        ),
        "token": sound.tokens.get(),
        "finding": registry.finding(submitted, "power"),
        "draft_finding": registry.finding(draft, "power"),
        "run": submitted.check_runs.first(),
        "draft_run": draft.check_runs.first(),
        "entry": AuditEntry.objects.filter(record=None).first(),
    }
    registry.notify()
    people = {
        "anonymous": None,
        "preparer": preparer,
        "signer": sound,
        "other": registry.bay,
        "third": registry.third,
        "examiner": examiner,
        "admin": registry.admin,
    }
    return SimpleNamespace(
        people=people,
        ids={name: one.pk for name, one in rows.items()}
        | {"notice": sound.inbox.first().pk, "site": stations_of(draft.showing)[0].id}
        | {"licensed_site": stations_of(licence.showing)[0].id},
        **rows,
    )
