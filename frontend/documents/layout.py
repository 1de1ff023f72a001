"""The page that every document shares.

Text enters only through `_text`, which keeps it from being read as markup.
"""

import io
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from compliance import Station, StationList
from compliance.figures import listed, mhz, watts
from compliance.geography import outlines
from compliance.progress import Progress
from compliance.spectrum.channel_plan import segment_set, segments_in
from frontend.core.units import current_units
from frontend.plots.drawing import SIZE_INCHES, Plot, render_plot
from frontend.templatetags.lengths import distance, height
from licensing.checking.by_station import FiguresUsed
from licensing.models import Organisation, Showing

_MARGIN = 54
_WIDTH = LETTER[0] - 2 * _MARGIN - 12
_LEAST_ROW_HEIGHT, _WHOLE_PAGE, _ROWS_ON_A_PAGE = 16.5, 500, 39
_HEADING_AND_A_ROW = 90
_NAVY, _RULE, _GREY = HexColor("#12344d"), HexColor("#cfd6dd"), HexColor("#4d5b68")
_BODY = ParagraphStyle("body", fontName="Sans", fontSize=9.5, leading=13.5, spaceAfter=6)
_CELL = ParagraphStyle("cell", _BODY, fontSize=8, leading=10.5, spaceAfter=0)
_STRONG_CELL = ParagraphStyle("strong cell", _CELL, fontName="Sans-Bold")
_TITLE = ParagraphStyle(
    "title", _BODY, fontName="Sans-Bold", fontSize=18, leading=23, textColor=_NAVY, spaceAfter=12
)
_HEADING = ParagraphStyle(
    "heading", _TITLE, fontSize=12, leading=16, spaceBefore=14, spaceAfter=5, keepWithNext=True
)
_SUBHEADING = ParagraphStyle(
    "subheading", _BODY, fontName="Sans-Bold", spaceBefore=6, spaceAfter=2, keepWithNext=True
)


@cache
def _register_fonts() -> None:
    """Register matplotlib's DejaVu. PDF's built-in fonts lack the regulation's symbols and most accents."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    for name, file in (("Sans", "DejaVuSans.ttf"), ("Sans-Bold", "DejaVuSans-Bold.ttf")):
        pdfmetrics.registerFont(TTFont(name, str(folder / file)))


def _text(value: object, style: ParagraphStyle) -> platypus.Paragraph:
    return platypus.Paragraph(escape("" if value is None else str(value)).replace("\n", "<br/>"), style)


def _grid(cells: list[list[Any]], widths: Sequence[float], header_rows: int) -> platypus.Table:
    style = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.5, _RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("FONT", (0, 0), (-1, -1), _CELL.fontName, _CELL.fontSize, _CELL.leading),
    ]
    return platypus.Table(cells, widths, style=style, repeatRows=header_rows, splitInRow=1, spaceAfter=8)


@lru_cache(maxsize=4096)
def _fits(text: str, width: float) -> bool:
    return "\n" not in text and pdfmetrics.stringWidth(text, _CELL.fontName, _CELL.fontSize) < width - 6


class Rows(platypus.Flowable):
    """A table that is laid out a page at a time. ReportLab's own goes over every later row for each page."""

    def __init__(
        self, columns: Sequence[str], rows: Sequence[Sequence[object]], widths: list[float], start: int = 0
    ) -> None:
        super().__init__()
        self._columns, self._rows, self._widths, self._start = columns, rows, widths, start
        self.count = len(rows) - start

    def _table(self, count: int) -> platypus.Table:
        """Return the next `count` rows as a table."""
        # A string in a table is drawn as it is, never as markup, and far faster than a paragraph.
        texts = (
            ["" if value is None else str(value) for value in row]
            for row in self._rows[self._start : self._start + count]
        )
        body = (
            [
                text if _fits(text, width) else _text(text, _CELL)
                for text, width in zip(row, self._widths, strict=True)
            ]
            for row in texts
        )
        return _grid([[_text(name, _STRONG_CELL) for name in self._columns], *body], self._widths, 1)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return width, height + 1  # so that it is always split

    def split(self, width: float, height: float) -> list[Any]:
        table = self._table(count := min(self.count, int(height / _LEAST_ROW_HEIGHT) + 1))
        if table.wrap(width, height)[1] > height:
            count = sum(used <= height for used in accumulate(table._rowHeights)) - 1
            if count < 1 and height < _WHOLE_PAGE:
                return []
            table = self._table(count := max(count, 1))
        pages = [table] if table.wrap(width, height)[1] <= height else table.split(width, height)
        if count < self.count:
            return [*pages, Rows(self._columns, self._rows, self._widths, self._start + count)]
        return pages


class Document:
    def __init__(self, title: str, subject: str) -> None:
        _register_fonts()
        self._title, self._subject = title, subject
        self._parts: list[Any] = [_text(title, _TITLE)]

    def heading(self, text: str) -> None:
        self._parts.append(_text(text, _HEADING))

    def subheading(self, text: str) -> None:
        self._parts.append(_text(text, _SUBHEADING))

    def paragraph(self, text: str) -> None:
        self._parts.append(_text(text, _BODY))

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        cells = [[_text(name, _STRONG_CELL), _text(value, _CELL)] for name, value in pairs]
        self._parts.append(_grid(cells, [_WIDTH / 4, _WIDTH * 3 / 4], 0))

    def table(
        self, columns: Sequence[str], rows: Iterable[Sequence[object]], shares: Sequence[float] = ()
    ) -> None:
        shares = shares or [1] * len(columns)
        if self._parts[-1].getKeepWithNext():  # a heading would otherwise wait for a page that holds it all
            self._parts[-1].keepWithNext = False
            self._parts.insert(-1, platypus.CondPageBreak(_HEADING_AND_A_ROW))
        self._parts.append(Rows(columns, list(rows), [_WIDTH * share / sum(shares) for share in shares]))

    def names(self, heading: str, rows: Sequence[Sequence[object]], columns: Sequence[str] = ()) -> None:
        """Add a long list of names, each with its figures, in several columns across the page."""
        headings = [heading, *columns]
        across = min(2 if columns else 5, len(rows))
        down = -(-len(rows) // across)
        padded = [*rows, *[[""] * len(headings)] * (across * down - len(rows))]
        folded = ([cell for row in padded[line::down] for cell in row] for line in range(down))
        self.table(headings * across, folded, [2, *[1] * len(columns)] * across)

    def plot(self, plot: Plot) -> None:
        width = _WIDTH * 0.85
        height = width * SIZE_INCHES[1] / SIZE_INCHES[0]
        self._parts.append(platypus.Image(io.BytesIO(render_plot(plot)), width, height))
        self.table(plot.columns, plot.rows)

    def stations(self, stations: StationList, used: Mapping[int, FiguresUsed]) -> None:
        self.heading("Stations")
        if not len(stations):
            self.paragraph("None are listed.")
            return
        units, unknown = current_units(), FiguresUsed()
        rows = (
            (
                station.name,
                station.kind,
                "" if station.latitude is None else f"{station.latitude:.4f}, {station.longitude:.4f}",
                *_height_and_border(station, used.get(station.id or 0, unknown)),
                mhz(transmitter.frequency_hz),
                watts(transmitter.erp_w),
                transmitter.emission.designator,
            )
            for station in stations
            for transmitter in station.transmitters
        )
        lengths = f"HAAT ({units.height_unit})", f"Border ({units.distance_unit})"
        columns = ("Station", "Class", "Position", *lengths, "Frequency", "ERP (W)", "Emission")
        self.table(columns, rows, (2.9, 1.2, 3.4, 1.5, 1.5, 2.6, 1.4, 1.8))
        if any(figures.is_haat_computed or figures.is_border_computed for figures in used.values()):
            self.paragraph("* Computed: HAAT from terrain, and the border distance from county outlines.")

    def finish(self, progress: Progress) -> bytes:
        rows = sum(part.count for part in self._parts if isinstance(part, Rows))

        def frame(canvas: Any, document: Any) -> None:
            progress(document.page * _ROWS_ON_A_PAGE, rows)
            canvas.setFillColor(_NAVY)
            canvas.setFont("Sans-Bold", 10)
            canvas.drawString(_MARGIN + 6, LETTER[1] - 40, "Clearband")
            canvas.setFillColor(_GREY)
            canvas.setFont("Sans", 7.5)
            canvas.drawRightString(
                LETTER[0] - _MARGIN - 6, LETTER[1] - 40, "Narrowband PCS · 47 CFR Part 24, subpart D"
            )
            canvas.drawString(_MARGIN + 6, 32, "Issued by this registry. It is not a document of the FCC.")
            canvas.drawRightString(LETTER[0] - _MARGIN - 6, 32, f"{self._subject} · page {document.page}")

        file = io.BytesIO()
        margins = {"leftMargin": _MARGIN, "rightMargin": _MARGIN, "topMargin": 62, "bottomMargin": 50}
        metadata = {"title": f"{self._title}: {self._subject}", "author": "Clearband", "lang": "en"}
        template = platypus.SimpleDocTemplate(file, pagesize=LETTER, **metadata, **margins)
        template.build(self._parts, onFirstPage=frame, onLaterPages=frame)
        return file.getvalue()


def _height_and_border(station: Station, used: FiguresUsed) -> tuple[str, str]:
    """Return the computed figures, with a star, or else the declared ones."""
    haat = "" if station.haat_m is None else height(station.haat_m)
    border = "" if station.border_km is None else distance(station.border_km)
    return (
        f"{height(used.haat_m)}*" if used.is_haat_computed else haat,
        f"{distance(used.border_km)}*" if used.is_border_computed else border,
    )


def holding_facts(
    holder: Organisation, showing: Showing, most_named: int | None = None
) -> list[tuple[str, object]]:
    names = outlines.counties().names_of(showing.counties)
    if most_named and len(showing.counties) > most_named:
        names = f"{len(showing.counties):,}, as listed in the application"
    bands = []
    for channel in showing.channels:
        segments = segments_in(segment_set([channel]))
        spans = (f"{mhz(segment.low_hz)} to {mhz(segment.high_hz)}" for segment in segments)
        bands.append(f"{channel}: {listed(spans)}")
    return [
        ("Licensee", holder),
        ("Market", showing.area.market),
        ("Counties", names or "The whole market"),
        ("Channels", "\n".join(bands)),
    ]
