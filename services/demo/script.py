"""The demo's story.

Each stage is one transaction, so a start that was cut short carries on from where it stopped.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.db import transaction
from django.utils import timezone

from licensing.accounts import members
from licensing.applications import decisions, drafting, filing, granting
from licensing.checking.checker import bring_up_to_date
from licensing.checking.status import check_statuses
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences import sites
from licensing.licences.build_out import filings
from licensing.licences.duties import recording
from licensing.models import Application, Organisation, Record, Status, User
from licensing.operations.demo import is_demo_retired, lock_demo
from licensing.terms import agreements, waivers
from services.demo import network, samples
from services.demo.samples import base, mobiles
from services.home import read_state, write_state

BAY, NUTMEG, BIG_SKY, PRAIRIE = (
    "Example Bay Metering",
    "Example Nutmeg Paging",
    "Example Big Sky Telemetry",
    "Example Prairie Wireless",
)
APPLICANTS = {
    "demo-applicant": BAY,
    "demo-neighbour": NUTMEG,
    "demo-montana": BIG_SKY,
    "demo-dakota": PRAIRIE,
}
STAFF = {"demo-examiner": "examiner", "demo-admin": "administrator"}
AREAS = {
    BAY: ("MTA008", samples.MASSACHUSETTS),
    NUTMEG: ("MTA001", samples.CONNECTICUT),
    BIG_SKY: ("MTA042", samples.MONTANA),
    PRAIRIE: ("MTA012", samples.NORTH_DAKOTA),
}
TO_GRANT = ("Connecticut paging", "North Dakota wells", "Cape meters")
TO_RETURN, NETWORK, WORKING = "Springfield relay", "Statewide grid telemetry", "Mountain pumping stations"
WaitFor = Callable[[Callable[[], bool]], None]


def load_demo(wait_for: WaitFor) -> str:
    """Load the demo if it is not there yet. Return the sign-ins as text, or none once it has ended."""
    if is_demo_retired():
        return ""
    if not User.objects.filter(is_demo=True).exists():
        _first_filings()
    if not Application.objects.filter(organisation__name=BIG_SKY).exists():
        _wait_for_checks(wait_for)
        _decisions_and_later_filings()  # these are checked while the web service starts
    passwords = read_state("demo.json") or _new_passwords()
    lines = [f"  {name:<16}{passwords[name]:<19}{what}" for name, what in (APPLICANTS | STAFF).items()]
    return "\n".join(["", f"  {'Sign in as':<16}{'Password':<19}Who", *lines, "", ""])


def _new_passwords() -> dict[str, str]:
    passwords = {}
    for user in User.objects.filter(is_demo=True):
        passwords[user.username] = members.set_random_password(user)
        user.save()
    write_state("demo.json", passwords)
    return passwords


def _wait_for_checks(wait_for: WaitFor) -> None:
    records = list(Record.objects.filter(organisation__name__in=AREAS).select_related("showing"))
    wait_for(lambda: all(status.is_current for status in check_statuses(records).values()))


def _signer(organisation: str) -> User:
    username = next(name for name, employer in APPLICANTS.items() if employer == organisation)
    return User.objects.get(username=username)


def _apply(
    organisation: str, title: str, channel: int, stations: list[dict[str, Any]], *, submit: bool = True
) -> Application:
    market, state = AREAS[organisation]
    changes = {
        "title": title,
        "market": market,
        "counties": samples.counties_of(state),
        "channels": [channel],
        "stations": stations,
    }
    application = drafting.draft(
        Organisation.objects.get(name=organisation), changes, actor=_signer(organisation)
    )
    return filing.submit(application.pk, actor=_signer(organisation)) if submit else application


def _add_radio(organisation: str, name: str, ppm: float, floor_db: float) -> None:
    actor = _signer(organisation)
    radio = evidence.add_equipment(Organisation.objects.get(name=organisation), name, actor=actor)
    evidence.add_stability(
        radio.pk, samples.stability_points(ppm), frequency_mhz=samples.TEST_CARRIER_MHZ, actor=actor
    )
    for mhz in (samples.TEST_CARRIER_MHZ, samples.RESPONSE_CARRIER_MHZ):
        for sweep in (samples.trace(mhz, 300, 240, floor_db + 4), samples.trace(mhz, 30_000, 2000, floor_db)):
            evidence.add_trace(radio.pk, sweep, frequency_mhz=mhz, power_w=samples.TEST_POWER_W, actor=actor)


@transaction.atomic
def _first_filings() -> None:
    passwords = {}
    for name in APPLICANTS | STAFF:
        role: dict[str, Any] = {"staff_role": STAFF.get(name, ""), "organisation": APPLICANTS.get(name)}
        _, passwords[name], _ = members.enrol(name, **role, email=f"{name}@example.org", is_demo=True)
    write_state("demo.json", passwords)
    for organisation in AREAS:
        _add_radio(organisation, samples.SOUND_RADIO, 0.6, 80)
    _add_radio(BIG_SKY, samples.DRIFTING_RADIO, 1.7, 80)
    _add_radio(BIG_SKY, samples.NOISY_RADIO, 0.5, 58)

    paging = [
        base("Hartford", 41.7658, -72.6734, 40, "930.35", 400),
        base("New Haven", 41.3083, -72.9279, 60, "930.35", 500),
    ]
    _apply(NUTMEG, TO_GRANT[0], 30, [*paging, mobiles("Pagers", "901.675")])
    wells = [
        base("Watford City", 47.8022, -103.2832, 45, "930.825", 900),
        base("Bismarck", 46.8083, -100.7837, 90, "930.825", 3000),
    ]
    _apply(PRAIRIE, TO_GRANT[1], 29, [*wells, mobiles("Well monitors", "901.975")])
    plymouth = base("Plymouth", 41.9584, -70.6673, 50, "930.925", 800)
    _apply(BAY, TO_GRANT[2], 31, [plymouth, mobiles("Meters", "901.725")])
    _apply(BAY, TO_RETURN, 27, [base("Springfield", 42.1015, -72.5898, 30, "901.425", 25, equipment="")])


def _grant_if_sound(application: Application, run: int) -> None:
    findings = application.findings.filter(applies=True)
    if not findings.filter(outcome="fail").exists():
        granting.grant(
            application.pk,
            check_run=run,
            accept=list(findings.filter(outcome="review").values_list("id", flat=True)),
            reason="The showing is complete.",
            actor=User.objects.get(username="demo-examiner"),
        )


@transaction.atomic
def _decisions_and_later_filings() -> None:
    examiner = User.objects.get(username="demo-examiner")
    submitted = Application.objects.filter(organisation__name__in=AREAS, status=Status.SUBMITTED)
    for application in submitted.order_by("id"):
        if application.title == TO_RETURN:
            reason = "Springfield is over the 7 W limit for 901–902 MHz, and names no equipment."
            decisions.return_application(application.pk, reason=reason, actor=examiner)
        elif application.title in TO_GRANT:
            _grant_if_sound(application, application.check_state.latest_run_id or 0)

    # One station in each power zone: over 200 km, 80 to 200 km and under 80 km from the border.
    ranches = [
        base("Lewistown", 47.0625, -109.4282, 320, "930.925", 3500),
        base("Billings", 45.7833, -108.5007, 250, "930.925", 1500),
        base("Glendive", 47.1053, -104.7125, 120, "930.925", 600),
    ]
    _apply(BIG_SKY, "Ranch telemetry (clean)", 31, [*ranches, mobiles("Field sensors", "901.725")])
    faults = [
        base("Sidney", 47.7167, -104.1563, 20, "930.825", 1),
        base("Glendive", 47.1053, -104.7125, 150, "930.825", 1200),
        base("Sheridan", 44.7972, -106.9562, 60, "901.975", 5),
        base("Miles City", 46.4083, -105.8406, 80, "930.825", 500, emission="50K0F1D"),
        base("Roundup", 46.4452, -108.5418, 80, "940.425", 500),
        base("Great Falls", 47.5053, -111.3008, 110, "930.825", 1000, equipment=samples.DRIFTING_RADIO),
        base("Helena", 46.5891, -112.0391, 140, "930.825", 1000, equipment=samples.NOISY_RADIO),
        base("Havre", 48.55, -109.6841, 70, "930.825", 1000),
    ]
    defective = _apply(BIG_SKY, "Pipeline monitors (fails each check)", 29, faults)
    justification = "The site serves a pumping station that no lower antenna can reach."
    waivers.request_waiver(
        defective.pk,
        check="power",
        station="Glendive",
        substitute_limit=1200,
        justification=justification,
        actor=_signer(BIG_SKY),
    )
    agreements.propose_agreement(
        defective.organisation,
        counterparty=PRAIRIE,
        distance_km=60,
        channels=[29],
        message="Our Sidney site is one watt on a short mast, and points away from yours.",
        actor=_signer(BIG_SKY),
    )

    # Granting either of these two breaks the other.
    hospitals = [base("Hartford", 41.7658, -72.6734, 40, "940.95", 50)]
    _apply(NUTMEG, "Hartford hospitals (grant this, and Worcester fails)", 32, hospitals)
    water = [
        base("Worcester", 42.2626, -71.8023, 30, "940.95", 50),
        base("Boston", 42.3588, -71.0638, 45, "940.95", 300),
    ]
    _apply(BAY, "Water meters (Hartford's grant will break it)", 32, water)
    _apply(
        BAY, "Berkshire meters", 30, [base("Pittsfield", 42.4501, -73.2454, 35, "930.35", 100)], submit=False
    )


def load_network() -> None:
    """Add the demo's large network and working licence. Run once the portal is up, so that no one waits."""
    for organisation, title, load in ((BIG_SKY, NETWORK, _file_network), (BAY, WORKING, _run_a_licence)):
        with transaction.atomic():
            lock_demo()  # someone may be choosing their own sites at this moment
            is_loaded = Application.objects.filter(organisation__name=organisation, title=title).exists()
            if not is_loaded and not is_demo_retired():
                load()


def _file_network() -> None:
    """File the network for the examiner, and leave an amendment in draft for the applicant to work on."""
    signer = _signer(BIG_SKY)
    neighbour = [base("Williston", 48.147, -103.618, 20, network.CARRIER_MHZ, 100)]
    licensed = _apply(PRAIRIE, "Williston yard", network.CHANNEL, neighbour)
    run = bring_up_to_date(licensed, quietly=True)
    _grant_if_sound(licensed, run.pk)
    filed = _apply(BIG_SKY, NETWORK, network.CHANNEL, network.stations())
    bring_up_to_date(filed, quietly=True)
    too_strong = filed.findings.filter(check_name="power", outcome="fail").order_by("id")
    waivers.request_waiver(
        filed.pk,
        check="power",
        stations=[too_strong[0].station_id],
        justification="The substation lies in a valley, and a weaker signal does not reach its meters.",
        actor=signer,
    )
    drafting.draft_amendment(filed.pk, actor=signer)


def _run_a_licence() -> None:
    """Grant a licence with no stations, put its sites into service, and notify its build-out."""
    signer = _signer(BAY)
    area = {"market": "MTA018", "counties": samples.AROUND_CHARLESTON, "channels": [29]}
    draft = drafting.draft(Organisation.objects.get(name=BAY), {"title": WORKING, **area}, actor=signer)
    filed = filing.submit(draft.pk, actor=signer)
    _grant_if_sound(filed, bring_up_to_date(filed, quietly=True).pk)
    filed.refresh_from_db()
    if (licence := filed.granted_licence) is None:
        return
    *built, planned = network.quiet_sites(samples.TEST_CARRIER_MHZ)
    with suppress(Conflict), transaction.atomic():  # someone may have changed the policy, or built nearby
        sites.change_sites(licence.pk, version=1, put=built, actor=signer)
        letter: dict[str, Any] = {"done_on": timezone.localdate(), "reference": "Our letter 1"}
        recording.record_duty(
            licence.pk, duty="quiet_zone", stations=[built[-1]["station"]], **letter, actor=signer
        )
        filings.notify_build_out(
            licence.pk, statement="The pumping stations along the main are served.", actor=signer
        )
    drafting.draft_change(licence.pk, "modification", {"put": [planned]}, actor=signer)
