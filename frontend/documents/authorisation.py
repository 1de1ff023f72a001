from collections.abc import Mapping

from django.utils import timezone

from compliance.progress import Progress
from frontend.templatetags.lengths import in_units
from licensing.checking.by_station import FiguresUsed
from licensing.checking.grounds import describe_waiver
from licensing.core.values import long_date
from licensing.models import Condition, Licence, Status, Waiver
from licensing.models.terms import MOST_NAMED, SETTLED
from licensing.stations.showings import stations_of


def authorisation(
    licence: Licence, progress: Progress, used: Mapping[int, FiguresUsed] | None = None
) -> bytes:
    from frontend.documents.layout import Document, holding_facts  # the PDF library is slow to load

    document = Document("Radio station authorisation", licence.call_sign)
    if licence.status != Status.ACTIVE:
        document.subheading(f"This licence is {licence.status}. It authorises nothing.")
    dates = [("Granted", long_date(licence.granted_on)), ("Expires", long_date(licence.expires_on))]
    version = ("Version", f"{licence.versions.count()}, printed on {long_date(timezone.localdate())}")
    document.facts(
        [("Call sign", licence.call_sign), *holding_facts(licence.holder, licence.showing), *dates, version]
    )
    document.paragraph(
        "The licence is for these channels in this area, subject to 47 CFR §§24.129 to 24.135 and to what"
        " follows. Power is ERP, as the maximum averaged over 100 ms (§24.132(f))."
    )
    if licence.import_notes:
        document.heading("Notes from the ULS import")
        for note in licence.import_notes:
            document.paragraph(note)
    document.heading("Waivers and conditions")
    terms: list[Waiver | Condition] = [
        *licence.waivers.filter(status__in=SETTLED),
        *licence.conditions.filter(status__in=SETTLED),
    ]
    rows = [
        (
            str(term).capitalize(),
            in_units(describe_waiver(term), licence)
            if isinstance(term, Waiver)
            else in_units(term.description, term.station_names),
            long_date(term.starts_on),
            long_date(term.ends_on) if term.ends_on else "",
        )
        for term in terms
    ]
    if rows:
        document.table(("Term", "What it provides", "From", "Until"), rows, (1.2, 4, 1.8, 1.8))
    else:
        document.paragraph("None.")
    for term in terms:
        if isinstance(term, Condition) and max(len(term.station_ids), len(term.places)) > MOST_NAMED:
            document.subheading(f"The stations and places of {term}")
            document.names("Station", [[name] for name in dict.fromkeys(term.station_names)])
            document.names("Place", [[position] for position in term.positions])
    document.stations(stations_of(licence.showing), used or {})
    return document.finish(progress)
