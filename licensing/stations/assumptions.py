"""What an application took from a sheet's positions, frequencies and rows, until a person states it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import msgspec

from compliance.filings.assumptions import Assumed
from licensing.models import Application, Showing
from licensing.stations.showings import stations_of


def assumed_of(application: Application) -> Assumed:
    return msgspec.convert(application.assumed, Assumed)


def set_assumed(application: Application, assumed: Assumed) -> None:
    application.assumed = asdict(assumed) if assumed else {}


def drop_what_is_stated(application: Application, changes: Mapping[str, Any], earlier: Showing) -> None:
    """Forget the assumptions that an edit has replaced. A station that it added came with its class."""
    if changes.keys() & {"market", "counties", "channels"}:
        application.is_from_sheet = False
    if not application.assumed:
        return
    assumed = assumed_of(application)
    if changes.keys() & {"market", "counties"}:
        assumed = replace(assumed, market=False)
    if "channels" in changes:
        assumed = replace(assumed, channels=False)
    if "stations" in changes:
        assumed = replace(assumed, classes=False, stated_classes=())
    elif assumed.classes and "put" in changes:
        before, after = stations_of(earlier), stations_of(application.showing)
        added = (after[row] for row in after.rows_not_in(before).tolist() if not before.find(after[row].key))
        assumed = replace(
            assumed, stated_classes=(*assumed.stated_classes, *(station.name for station in added))
        )
    set_assumed(application, assumed)
