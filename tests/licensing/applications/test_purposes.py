"""A purpose is declared in one module, and nothing stands in for one that is not."""

import re
from dataclasses import MISSING, fields, replace
from pathlib import Path

import pytest

from licensing.applications import drafting, granting
from licensing.core.purposes import PURPOSES, Consent, Purpose
from licensing.models import Application
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD

CHECKOUT = Path(__file__).parents[3]


def test_nothing_has_a_default():
    assert {field.default for field in fields(Purpose)} == {MISSING}
    assert not Application._meta.get_field("purpose").has_default()


def test_a_purpose_cannot_name_a_holder_without_its_consent():
    with pytest.raises(ValueError, match="consent"):
        replace(PURPOSES["assignment"], consent=Consent.NOBODY)


def test_the_grant_of_an_unknown_purpose_does_not_sell_the_licence(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    registry.settle()
    run = registry.run_of(sale)
    Application.objects.filter(pk=sale.pk).update(purpose="lease")
    with pytest.raises(KeyError, match="lease"):
        granting.grant(sale.pk, check_run=run, actor=registry.examiner)
    assert registry.fresh(licence).holder == registry.organisation(registry.sound)


def test_a_new_licence_cannot_be_drafted_as_a_change(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    with pytest.raises(ValueError, match="does not start from a licence"):
        drafting.draft_change(licence.pk, "new", {}, actor=registry.sound)


def test_no_code_asks_which_purpose_an_application_has():
    names = "|".join(PURPOSES)
    asks = re.compile(
        rf"""Purpose\.({names.upper()})\b|purpose(\.name)?\s*(==|!=|in|not in)\s*[(\[]?["']({names})"""
    )
    sources = [
        path
        for package in ("licensing", "frontend", "services")
        for path in (CHECKOUT / package).rglob("*.*")
        if path.suffix in (".py", ".html") and "migrations" not in path.parts
    ]
    assert asks.search('if application.purpose == "renewal":') and len(sources) > 200
    assert [str(path) for path in sources if asks.search(path.read_text())] == []


def test_a_purpose_with_no_new_holder_asks_for_its_channels_and_gives_none(registry, monkeypatch):
    trim = replace(PURPOSES["modification"], name="trim", editable=("channels",), modifies_sites=False)
    monkeypatch.setitem(PURPOSES, "trim", trim)
    licence = registry.license(registry.sound, IN_HARTFORD, channels=[28, 29])
    draft, browser = (
        drafting.draft_change(licence.pk, "trim", {}, actor=registry.sound),
        browser_of(registry.sound),
    )
    page = browser.get(f"/applications/{draft.pk}/edit/", follow=True)
    assert ("Channels asked for" in page.text, "to give" in page.text, "is given" in page.text) == (
        True,
        False,
        False,
    )
    browser.post(page.redirect_chain[-1][0], {"version": draft.version, "channels": [28]})
    assert registry.fresh(draft).showing.channels == [28]
