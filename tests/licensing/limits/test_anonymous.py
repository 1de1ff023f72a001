"""Slow answers to people who are not signed in take few threads, and the schema is built once."""

from contextlib import ExitStack

import pytest
from django.core import mail
from django.test import Client
from drf_spectacular.generators import SchemaGenerator

from licensing.api.plumbing import Pages
from licensing.core import slots
from licensing.core.database import LockSpace, run_sql
from licensing.models import User
from licensing.records import exports
from services.web import api_schema
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER
from tests.threads import at_once, meanwhile, paused

HELD = f"SELECT 1 FROM pg_locks WHERE classid = {LockSpace.ANONYMOUS_DOWNLOADS:d}"


@pytest.fixture(autouse=True)
def no_slot_left_over(transactional_db):
    """An earlier test may have left a download unread."""
    Client().get("/favicon.ico")


def status_of(path, client=None):
    answer = (client or Client()).get(path)
    answer.getvalue()
    return answer.status_code


def slow_download(pause):
    chunks = iter(Client().get("/register/licences.csv").streaming_content)
    next(chunks)
    pause()
    list(chunks)
    assert not run_sql(f"{HELD} AND pid = pg_backend_pid()")


def test_slow_answers_are_refused_while_the_slots_are_held_and_all_else_is_served(
    committed_registry, settings, monkeypatch
):
    registry = committed_registry
    settings.ANONYMOUS_AT_ONCE = {"downloads": 2, "mails": 1}
    pk = registry.license(registry.sound, IN_HARTFORD).pk
    registry.submit(registry.bay, IN_WORCESTER)
    registry.submit(registry.third, IN_WORCESTER)
    always = [
        *(f"/register/{name}" for name in ("licences.kml", "applications.csv", "map.geojson", "chart/")),
        f"/records/{pk}/stations/?download=xlsx",
    ]
    if_large = [
        *(f"/records/{pk}/{name}" for name in ("stations.json", "map.geojson", "compare/")),
        *(f"/api/v1/licences/{pk}/{name}" for name in ("", "compare/?old=1&new=1")),
        "/api/v1/filed-applications/?limit=5000",
    ]
    never = ["/register/", f"/licences/{pk}/", "/accounts/login/"]
    member = browser_of(registry.sound)

    def statuses(paths, client=None):
        return meanwhile(lambda: {status_of(path, client) for path in paths})

    with ExitStack() as downloads:
        downloads.enter_context(paused(slow_download))
        assert statuses(always) == {200}
        downloads.enter_context(paused(slow_download))
        assert (statuses(always), statuses(if_large + never)) == ({429}, {200})
        monkeypatch.setattr(slots, "MOST_STATIONS_WITHOUT_A_SLOT", 0)
        monkeypatch.setattr(Pages, "default_limit", 0)
        assert (statuses(if_large), statuses(never), statuses(always, member)) == ({429}, {200}, {200})
        refusal = meanwhile(lambda: Client().get(always[0]))
        assert (refusal["Retry-After"], "or sign in" in refusal.text) == ("5", True)
    assert statuses(always + if_large) == {200}


def test_a_program_that_waits_for_a_worker_holds_a_slot(committed_registry, settings, monkeypatch):
    settings.ANONYMOUS_AT_ONCE = {"downloads": 1}
    monkeypatch.setattr(exports, "MOST_STATIONS_IN_A_REQUEST", 0)
    licence = committed_registry.license(committed_registry.sound, IN_HARTFORD)
    path = f"/records/{licence.pk}/stations/?download=csv"

    def wait(pause):
        monkeypatch.setattr(exports, "has_finished", lambda export, seconds: seconds and pause())
        return status_of(path)

    with paused(wait) as waiting:
        assert meanwhile(lambda: status_of(path)) == 429
        assert meanwhile(lambda: status_of(path, Client(headers={"HX-Request": "true"}))) == 200
    assert waiting.result() == 303


def test_a_slow_mail_server_holds_few_sign_ups_and_no_download(committed_registry, settings, monkeypatch):
    settings.ANONYMOUS_AT_ONCE = {"downloads": 1, "mails": 1}

    def sign_up(name):
        form = {"username": name, "email": f"{name}@example.org", "password1": "a long invented phrase"}
        return Client().post("/accounts/signup/", form).status_code

    def with_slow_mail(pause):
        monkeypatch.setattr(mail.EmailMessage, "send", lambda *args, **kwargs: pause())
        return sign_up("first")

    with paused(with_slow_mail):
        assert meanwhile(lambda: sign_up("second")) == 429
        assert not User.objects.filter(username="second").exists()
        assert meanwhile(lambda: status_of("/register/licences.csv")) == 200
    assert meanwhile(lambda: sign_up("second")) == 302


def test_the_schema_is_built_once_whatever_is_asked(committed_registry, monkeypatch):
    builds, build = [], SchemaGenerator.get_schema
    monkeypatch.setattr(SchemaGenerator, "get_schema", lambda *a, **k: (builds.append(1), build(*a, **k))[1])
    api_schema.document.cache_clear()
    queries = ["", "?lang=de", "?version=2", "?format=yaml"]
    answers = at_once([lambda query=query: Client().get(f"/api/schema/{query}") for query in queries])
    [(etag, media_type, _)] = {(one["ETag"], one["Content-Type"], one.content) for one in answers}
    assert (len(builds), media_type) == (1, "application/vnd.oai.openapi+json")
    assert "/api/v1/precheck/" in answers[0].json()["paths"]
    assert "/api/schema/" not in answers[0].json()["paths"]
    again = [Client().get("/api/schema/", headers={"If-None-Match": tag}) for tag in (etag, '"older"')]
    assert [(one.status_code, bool(one.content)) for one in again] == [(304, False), (200, True)]
