"""Grounds as JSON. Each value is written once, however many stations share it."""

from collections.abc import Hashable
from dataclasses import astuple
from typing import Any

from compliance.filings.decisions import Grounds, Seen, WorstFailure
from compliance.geography.markets import MARKETS
from compliance.geography.service_area import ServiceArea
from compliance.rules.rulebook import RULES

_GROUNDS = {check: {ground.name: ground for ground in rule.grounds} for check, rule in RULES.items()}


def dump_grounds(grounds: Grounds) -> dict[str, Any]:
    places: dict[tuple[str, str, Hashable], int] = {}
    seen = []
    for part in grounds.seen:
        indexes = [places.setdefault((part.check, *fact), len(places)) for fact in part.facts.items()]
        seen.append([part.check, part.station, indexes])
    return {
        "values": [[check, name, _GROUNDS[check][name].dump(value)] for check, name, value in places],
        "seen": seen,
        "holdings": [
            [area.market.code, area.sorted_counties, sorted(channels)] for area, channels in grounds.holdings
        ],
        "failures": None if grounds.failures is None else list(map(astuple, grounds.failures)),
        "sites": None if grounds.sites is None else sorted(grounds.sites, key=str),
        "beyond_bounds": grounds.beyond_bounds and dump_grounds(grounds.beyond_bounds),
    }


def load_grounds(stored: dict[str, Any]) -> Grounds:
    """Read what `dump_grounds` wrote, leaving out any ground that its rule no longer declares."""
    values = [
        (name, ground.load(value)) if (ground := _GROUNDS.get(check, {}).get(name)) else None
        for check, name, value in stored["values"]
    ]
    failures, sites, beyond_bounds = map(stored.get, ("failures", "sites", "beyond_bounds"))
    return Grounds(
        tuple(
            Seen(check, station, dict(filter(None, (values[place] for place in places))))
            for check, station, places in stored["seen"]
        ),
        tuple(
            (ServiceArea(MARKETS[market], frozenset(counties)), frozenset(channels))
            for market, counties, channels in stored["holdings"]
        ),
        None if failures is None else tuple(WorstFailure(*failure) for failure in failures),
        None if sites is None else frozenset(map(tuple, sites)),
        load_grounds(beyond_bounds) if beyond_bounds else None,
    )
