"""Puts the national registry into a system's database, through the functions that a grant uses."""

import sys
from datetime import date

from services.registry import open_registry


def load(markets, stations, part):
    from django.db import transaction

    from compliance import FilingStanding, Source, read_county_file
    from licensing.accounts import members
    from licensing.applications import drafting, filing
    from licensing.core.actions import Action
    from licensing.licences.issuing import save_version
    from licensing.models import Licence, Status
    from licensing.reference import updates
    from licensing.stations.showings import save_showing
    from tests.benchmarks.national import PARTS, national_filings

    updates.load_markets(Source.open(markets), actor=None)
    filings = PARTS[part](national_filings(read_county_file(Source.open(markets)), stations))
    names = sorted({one.licensee for one in filings})
    signers = {name: members.enrol(f"signer{n}", organisation=name)[0] for n, name in enumerate(names)}
    with transaction.atomic():
        for number, one in enumerate(filings):
            signer = signers[one.licensee]
            holder = signer.memberships.get().organisation
            if one.standing is FilingStanding.LICENSED:
                term = {"granted_on": date(2025, 1, 1), "expires_on": date(2095, 1, 1)}
                showing = save_showing(one.area, one.channels, one.stations)
                licence = Licence(
                    status=Status.ACTIVE,
                    organisation=holder,
                    holder=holder,
                    showing=showing,
                    call_sign=f"KB{number:04}",
                    **term,
                )
                save_version(Action.IMPORT, licence, None, "imported", is_bulk=True)
            else:
                changes = {
                    "market": one.area.market.code,
                    "channels": list(one.channels),
                    "stations": one.stations,
                }
                filing.submit(drafting.draft(holder, changes, actor=signer).pk, actor=signer)


if __name__ == "__main__":
    with open_registry():
        load(sys.argv[1], int(sys.argv[2]), sys.argv[3])
