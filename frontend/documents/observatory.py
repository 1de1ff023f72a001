"""The letter that tells an observatory of stations in its zone (§1.924)."""

from django.utils import timezone
from django.utils.text import capfirst

from compliance.duties.quiet_zone.law import ARECIBO, Observatory
from compliance.figures import exact, mhz, number
from compliance.files.values.units import EIRP_OVER_ERP
from compliance.progress import Progress
from licensing.core.values import long_date
from licensing.licences.duties.listing import duties_of
from licensing.models import Record

_BLANK = "________"


def observatory_letter(observatory: Observatory, record: Record, progress: Progress) -> bytes:
    """Of the stations that it has not yet been told of or, if there are none, of all in its zone."""
    from frontend.documents.layout import Document  # the PDF library is slow to load

    in_zone = [
        one for one in duties_of(record) if one.part.finding.details.get("observatory") == observatory.key
    ]
    stations = [
        one.part.station for one in [one for one in in_zone if one.is_open] or in_zone if one.part.station
    ]
    licence = getattr(record.specific, "base_licence", None) or record
    document = Document("Notice of stations in a quiet zone", capfirst(str(licence)))
    document.facts(
        [
            ("To", f"{observatory.name}\n{observatory.address}"),
            ("From", record.holder),
            ("Date", long_date(timezone.localdate())),
            ("About", f"Narrowband PCS, {licence}, {record.showing}"),
        ]
    )
    document.paragraph(
        f"Under 47 CFR 1.924{observatory.paragraph}, we give notice that we plan to build or change "
        f"the stations below."
        f" None will go into service as described until {observatory.days} days after this notice. "
        f"Please send us"
        " any comment or objection within that time."
    )
    factor, power = (float(EIRP_OVER_ERP), "EIRP (W)") if observatory is ARECIBO else (1.0, "ERP (W)")
    rows = (
        (
            one.name,
            f"{one.latitude:.5f}, {one.longitude:.5f}",
            *(
                _BLANK if metres is None else exact(metres)
                for metres in (one.ground_elevation_m, one.antenna_height_m)
            ),
            _BLANK,
            mhz(transmitter.frequency_hz),
            transmitter.emission.designator,
            number(transmitter.erp_w * factor, 3),
        )
        for one in stations
        for transmitter in one.transmitters
    )
    columns = (
        "Station",
        "Position (NAD83)",
        "Ground (m)",
        "Antenna above it (m)",
        "Directivity",
        "Frequency",
        "Emission",
        power,
    )
    document.table(columns, rows, (2.6, 3.6, 1.6, 1.7, 2, 2.5, 1.8, 1.6))
    document.paragraph(f"\nSigned: {_BLANK * 4}    Contact: {_BLANK * 4}")
    return document.finish(progress)
