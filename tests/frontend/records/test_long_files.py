"""A large record's files are made by a worker, at the addresses that always gave them."""

import csv
import io
import re

import pytest
from pypdf import PdfReader

from frontend.documents.makers import MAKERS
from licensing.core import background
from licensing.models import Export
from licensing.records import exports
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, network

A_PERSON = {"Accept": "text/html"}
LONG_NAME = "A name so long that it needs several lines of its cell <b>"


@pytest.fixture
def application(registry, monkeypatch):
    monkeypatch.setattr(exports, "MOST_STATIONS_IN_A_REQUEST", 100)
    monkeypatch.setattr(background, "WAIT_SECONDS", 0)
    stations = [
        one | {"station": f"{one['station']} {LONG_NAME}"} if n % 7 == 0 else one
        for n, one in enumerate(network(150))
    ]
    return registry.submit(registry.sound, IN_HARTFORD, stations=stations)


def test_a_person_sees_progress_and_then_the_file_with_every_station_once(registry, application):
    browser, path = browser_of(registry.sound), f"/records/{application.pk}/exhibit.pdf"
    assert "Waiting for a worker" in browser.get(path, headers=A_PERSON).text
    assert [exports.make_next_export(MAKERS) for _ in range(2)] == [True, False]
    assert "The file is ready" in browser.get(path, headers={"HX-Request": "true"}).text
    pages = PdfReader(io.BytesIO(browser.get(path, headers=A_PERSON).content)).pages
    assert "Site 0" in pages[0].extract_text()
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert (re.findall(r"Site (\d+)", text), text.count(LONG_NAME)) == (list(map(str, range(150))), 22)

    assert browser_of(registry.bay).get(path).status_code == 403
    registry.amend(application, registry.sound, remove=["Site 1"])
    assert "Waiting for a worker" in browser.get(path, headers=A_PERSON).text


def test_a_program_is_sent_round_again_until_the_file_is_there(registry, application):
    client, path = registry.api(registry.sound), f"/api/v1/applications/{application.pk}/stations/"
    first = client.get(path)
    assert (first.status_code, first["Location"]) == (303, path)
    exports.make_next_export(MAKERS)
    assert len(list(csv.DictReader(io.StringIO(client.get(path).content.decode("utf-8-sig"))))) == 150


def test_a_file_that_cannot_be_made_says_so_and_can_be_asked_for_again(registry, application):
    client, path = registry.api(registry.sound), f"/api/v1/applications/{application.pk}/stations/"
    client.get(path)
    while exports.make_next_export({"csv": lambda export, progress: 1 / 0}):
        Export.objects.update(busy_until=None)  # in place of the pause between attempts
    assert Export.objects.get().attempts == background.MOST_ATTEMPTS
    assert [client.get(path).status_code for _ in range(2)] == [409, 303]
