"""Routes are read with real rows, since an empty list fits any schema. conftest.py judges the answers."""

import json

import pytest

from tests.api_schema import faults_of, route_of, schema
from tests.frontend.world import build_world
from tests.privacy.reading import addresses
from tests.proposals import IN_HARTFORD, IN_WORCESTER


@pytest.mark.slow
def test_every_route_that_reads_answers_as_described(registry):
    world, answered = build_world(registry), set()
    readers = [registry.api(world.people[name]) for name in ("signer", "examiner", "admin")]
    found = {address for address, _, _ in addresses() if address.startswith("/api/v1/")}
    found.add("/api/v1/build-map/?market=MTA001&counties=09003&channel=28&haat_m=30")
    for address in sorted(address.replace("new=2", "new=1") for address in found):
        for asked in dict.fromkeys([address.partition("?")[0], address]):
            if any(reader.get(asked).status_code == 200 for reader in readers):
                answered.add(route_of(address.partition("?")[0]))
    assert {route for route, methods in schema()["paths"].items() if "get" in methods} - answered == set()


def test_an_impact_with_effects_is_as_described(registry):
    hartford, examiner = registry.submit(registry.sound, IN_HARTFORD), registry.api(registry.examiner)
    registry.submit(registry.bay, IN_WORCESTER)
    answer = examiner.get(f"/api/v1/applications/{hartford.pk}/impact/")
    body = answer.json()
    outcomes = {change["after"]["outcome"] for effect in body["effects"] for change in effect["changes"]}
    assert ("fail" in outcomes, faults_of(answer)) == (True, [])

    body["effects"][0]["changes"][0]["after"]["surprise"] = 1
    answer.content = json.dumps(body)
    assert "'surprise' was unexpected" in faults_of(answer)[0]
