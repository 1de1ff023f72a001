"""Every URL, as each role and as other organisations, against the table in who_may.txt."""

from collections import defaultdict
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.urls import get_resolver, resolve

from frontend.records.actions import RECORD_PAGES, TERM_PAGES, slug
from tests.data import stability_rows, trace_file
from tests.frontend.world import browser_of, build_world
from tests.proposals import IN_WORCESTER

LETTERS = {
    "anonymous": "-",
    "preparer": "P",
    "signer": "S",
    "other": "O",
    "third": "T",
    "examiner": "E",
    "admin": "A",
}
GROUPS = {"*": "-PSOTEA", "+": "PSOTEA", "nobody": ""}
MAY_READ = {
    "SECRET-DRAFT": "PS",
    "SECRET-TITLE": "PS",
    "SECRET-EDIT": "PSEA",
    "SECRET-MESSAGE": "PSEA",
    "SECRET-FILE": "PSEA",
    "SECRET-NOTE": "EA",
    "sound@example.org": "PSA",
}
BUILD = "market=MTA008&counties=25027&channel=28&haat_m=50"
# Valid for nearly every action, so that a refusal is about the person and not the input.
ANY_ACTION = {
    "reason": "x",
    "text": "x",
    "name": "x",
    "check_run": 1,
    "findings": [],
    "examiner": "examiner",
    "check": "power",
    "justification": "x",
    "certify": True,
}
ANY_ACTION |= {
    "requirement": "power_limit_w",
    "value": 1,
    "counterparty": "Example Nobody",
    "distance_km": 1,
    "channels": "28",
    "version": 0,
}
ANY_ACTION |= {
    "username": "preparer",
    "role": "preparer",
    "email": "x@example.org",
    "frequency_mhz": "930.825",
    "power_w": 100,
}


def table():
    for line in (Path(__file__).parent / "who_may.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            methods, path, who = line.split()
            for method in methods.split(","):
                for each in ("applications/{submitted}", "licences/{licence}") if "{each}" in path else [""]:
                    yield method, path.replace("{each}", each), GROUPS.get(who, who)


def every_route(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern).removeprefix("^" if prefix else "")
        if hasattr(pattern, "url_patterns"):
            yield from every_route(pattern.url_patterns, route)
        else:
            yield from (
                (route, method.upper())
                for method in getattr(pattern.callback, "actions", [""])
                if method != "head"
            )


def test_every_url_is_in_the_table():
    listed = set()
    for method, path, _ in table():
        match = resolve(path.partition("?")[0].format_map(defaultdict(lambda: 1)))
        listed.add((match.route, method if hasattr(match.func, "actions") else ""))
    assert set(every_route(get_resolver().url_patterns)) - listed == set()
    actions = {path.split("/do/")[1] for _, path, _ in table() if "/do/" in path}
    assert actions == {
        f"{slug(action)}/" for pages in (RECORD_PAGES, *TERM_PAGES.values()) for action in pages
    }


def send(client, method, path):
    if method in ("GET", "DELETE"):
        return client.generic(method, path)
    if not path.startswith("/api/") or path.endswith(("attachments/", "traces/")):
        return client.post(
            path, ANY_ACTION | {"file": SimpleUploadedFile("trace.csv", trace_file(300, 200).data)}
        )
    bodies = {
        "applications": IN_WORCESTER,
        "precheck": IN_WORCESTER,
        "network": {"stations": IN_WORCESTER["stations"]},
        "stability": {"frequency_mhz": "930.825", "points": stability_rows()},
    }
    return getattr(client, method.lower())(
        path, bodies.get(path.split("/")[-2], ANY_ACTION), content_type="application/json"
    )


def is_turned_away(answer):
    return (
        answer.status_code in (401, 403, 404)
        or "/login/" in answer.get("Location", "").partition("?")[0][-7:]
    )


@pytest.mark.slow
def test_only_those_in_the_table_get_through_and_nothing_private_leaks(registry, quick_pages):
    world, wrong, seen = build_world(registry), [], set()
    for name, user in world.people.items():
        letter, browser = LETTERS[name], browser_of(user)
        program = browser_of(
            None, headers={"Authorization": f"Bearer {registry.tokens[user.username]}"} if user else {}
        )
        for method, template, who in table():
            path = template.format(**world.ids, build=BUILD)
            with transaction.atomic():
                answer = send(program if path.startswith(("/api/", "/metrics")) else browser, method, path)
                content = answer.getvalue()
                transaction.set_rollback(True)
            if is_turned_away(answer) == (letter in who) or (
                answer.status_code >= 500 and path != "/healthz"
            ):
                wrong.append(f"{name}: {method} {template} gave {answer.status_code}")
            shown = {secret for secret in MAY_READ if secret.encode() in content and secret not in path}
            wrong += [
                f"{name}: {method} {template} shows {secret}"
                for secret in shown
                if letter not in MAY_READ[secret]
            ]
            seen |= shown
    assert wrong == [], "\n".join(wrong)
    assert seen == MAY_READ.keys()
