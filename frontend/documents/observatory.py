"""The letter that tells an observatory of stations in its zone (§1.924)."""

from django.utils import timezone
from django.utils.text import capfirst

from compliance.duties.quiet_zone.law import ARECIBO, Observatory
from compliance.figures import mhz, watts
from compliance.files.values.units import EIRP_OVER_ERP
from compliance.progress import Progress
from frontend.core.units import current_units
from frontend.templatetags.lengths import height
from licensing.core.values import long_date
from licensing.licences.duties.listing import duties_of
from licensing.models import Record

_BLANK = "________"


def observatory_letter(observatory: Observatory, record: Record, progress: Progress) -> bytes:
    """Return the letter on the stations in the zone that are not yet notified or, failing any, on all."""
    from frontend.documents.layout import Document  # the PDF library is slow to load

    in_zone = [
        duty for duty in duties_of(record) if duty.part.finding.details.get("observatory") == observatory.key
    ]
    unnotified = [duty for duty in in_zone if duty.is_open]
    stations = [duty.part.station for duty in unnotified or in_zone if duty.part.station]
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
        f"Under 47 CFR 1.924{observatory.paragraph}, we give notice that we plan to build or change the"
        f" stations below. None will go into service as described until {observatory.days} days after this"
        " notice. Please send us any comment or objection within that time."
    )
    factor, power = (float(EIRP_OVER_ERP), "EIRP (W)") if observatory is ARECIBO else (1.0, "ERP (W)")
    rows = (
        (
            station.name,
            f"{station.latitude:.5f}, {station.longitude:.5f}",
            _BLANK if station.ground_elevation_m is None else height(station.ground_elevation_m),
            _BLANK if station.antenna_height_m is None else height(station.antenna_height_m),
            _BLANK,
            mhz(transmitter.frequency_hz),
            transmitter.emission.designator,
            watts(transmitter.erp_w * factor),
        )
        for station in stations
        for transmitter in station.transmitters
    )
    columns = (
        "Station",
        "Position (NAD83)",
        f"Ground ({current_units().height_unit})",
        f"Antenna above it ({current_units().height_unit})",
        "Directivity",
        "Frequency",
        "Emission",
        power,
    )
    document.table(columns, rows, (2.6, 3.6, 1.6, 1.7, 2, 2.5, 1.8, 1.6))
    document.paragraph(f"\nSigned: {_BLANK * 4}    Contact: {_BLANK * 4}")
    return document.finish(progress)
