"""Adds over a page of each thing that the national registry lacks, so that no list is timed empty."""

from services.registry import open_registry
from tests.data import WORCESTER
from tests.proposals import network

ROWS = 60


def add_terms():
    from licensing.accounts import members
    from licensing.applications import drafting, filing
    from licensing.equipment.certifications import record_certification
    from licensing.models import Organisation
    from licensing.terms import agreements, waivers

    signer, *_ = members.enrol("terms", organisation="Example Terms")
    examiner, *_ = members.enrol("terms-examiner", staff_role="examiner")
    own = signer.memberships.get().organisation
    others = list(Organisation.objects.exclude(pk=own.pk))
    stations = [
        site | {"equipment": f"Radio {n}"} for n, site in enumerate(network(ROWS, WORCESTER, mhz=930.825))
    ]
    draft = drafting.draft(own, {"market": "MTA008", "channels": [29], "stations": stations}, actor=signer)
    filing.submit(draft.pk, actor=signer)
    grant = {"rated_output_w": 100, "frequency_ranges_mhz": [[930, 931]], "emissions": ["45K0F1D"]}
    for n, site in enumerate(stations):
        waivers.request_waiver(
            draft.pk, check="power", station=site["station"], justification="Hills.", actor=signer
        )
        waivers.impose_condition(
            draft.pk, requirement="power_limit_w", value=100 + n, reason="Too near.", actor=examiner
        )
        terms = {"counterparty": others[n % len(others)].pk, "distance_km": 80, "channels": [29]}
        agreements.propose_agreement(own, **terms, actor=signer)
        record_certification(f"ABC-{n}", **grant, reason="The grant.", actor=examiner)


if __name__ == "__main__":
    with open_registry():
        add_terms()
