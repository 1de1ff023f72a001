"""A site's figures as the network's pages word them."""

from dataclasses import dataclass

from compliance import Station
from compliance.figures import exact, mhz, number, round_down, watts
from compliance.rules.rulebook import RULES
from frontend.networks import summary
from licensing.networks.answer import Row


def site_url(row: Row) -> str:
    assert row.part
    return f"/records/{row.part.latest.pk}/sites/{row.station.id}/"


@dataclass(frozen=True)
class GridLine:
    row: Row
    url: str
    label: str
    why: str
    megahertz: list[str]
    erp: str
    limit: str
    margin: str


def grid_line(row: Row) -> GridLine:
    power, carriers = row.power, row.station.erp_by_carrier()
    erp, limit = (
        RULES["power"].figures(power.erp_w, power.limit_w) if power else (watts(max(carriers.values())), "–")
    )
    margin = "–" if power is None or power.margin_db is None else number(power.margin_db)
    megahertz = [mhz(hertz).removesuffix(" MHz") for hertz in carriers]
    return GridLine(
        row, site_url(row), summary.label_of(row), summary.why(row), megahertz, erp, limit, margin
    )


def before_and_after(was: Station, now: Station, name: str) -> str:
    """Return each change of one figure of the transmitters, as in "100 → 12.4"."""
    pairs = (
        (getattr(old, name), getattr(new, name))
        for old, new in zip(was.transmitters, now.transmitters, strict=True)
    )
    return ", ".join(
        dict.fromkeys(f"{watts(old)} → {exact(round_down(new))}" for old, new in pairs if old != new)
    )
