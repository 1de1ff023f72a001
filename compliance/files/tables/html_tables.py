"""The tables of a web page, which some programs save under the name of a workbook."""

from html.parser import HTMLParser

from compliance.files.source import MOST_COLUMNS
from compliance.files.tables.html_styles import Element, StyleSheet
from compliance.files.values.runs import HIDDEN, Run, joined

_VOID = frozenset({"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "wbr"})
_MOST_DEPTH = 200


class _Tables(HTMLParser):
    def __init__(self, page: str) -> None:
        super().__init__()
        self.rows: list[list[list[Run]]] = []
        self.hidden: list[range] = []
        self._style_sheet = StyleSheet(page)
        # Excel hides the end of a text that is too long for its column.
        self._hides_overflow = "schemas-microsoft-com:office:excel" in page[:2000]
        self._open: list[Element] = []
        self._text: list[Run] = []
        self._from_above: dict[int, tuple[int, list[Run]]] = {}
        """For each column, the last row that its latest cell spans, and that cell's text."""
        self._is_in_row = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._enter(tag, dict(attrs))
        if tag in ("style", "script"):
            self._text = []
        elif tag == "tr":
            self._end_row()
            self.rows.append([])
            self._is_in_row = True
            if HIDDEN in self._open[-1].styles:
                self.hidden.append(range(len(self.rows), len(self.rows) + 1))
        elif tag in ("td", "th") and self._is_in_row:
            self._take_from_above()
            self._text, row = [], self.rows[-1]
            down, across = (_span(dict(attrs).get(name)) for name in ("rowspan", "colspan"))
            for column in range(len(row), min(len(row) + across, MOST_COLUMNS)):
                row.append(self._text)
                self._from_above[column] = len(self.rows) + down - 1, self._text
        elif tag in ("caption", "p", "h1", "h2", "h3") and not self._is_in_row:
            self._text = []
            self.rows.append([self._text])
        elif tag in ("br", "p", "div"):
            self._text.append(Run(" ", ()))

    def handle_endtag(self, tag: str) -> None:
        self._close(tag)
        if tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        styles = self._open[-1].styles if self._open else frozenset()
        self._text.append(Run(data, styles - {HIDDEN} if self._hides_overflow else styles))

    def _enter(self, tag: str, attributes: dict[str, str | None]) -> None:
        # The end tags of cells, rows and paragraphs may be left out.
        if tag in ("td", "th", "tr"):
            self._close("td", "th")
        if tag in ("tr", "p"):
            self._close(tag)
        if tag not in _VOID:
            del self._open[_MOST_DEPTH:]
            self._open.append(self._style_sheet.element(tag, attributes, self._open))

    def _close(self, *tags: str) -> None:
        """Close the latest open element with one of these tags, without leaving the table."""
        for depth in reversed(range(len(self._open))):
            if self._open[depth].tag in tags:
                del self._open[depth:]
                return
            if self._open[depth].tag == "table":
                return

    def _end_row(self) -> None:
        if self._is_in_row:
            self._take_from_above()
        self._text, self._is_in_row = [], False

    def _take_from_above(self) -> None:
        row = self.rows[-1]
        while (above := self._from_above.get(len(row))) and above[0] >= len(self.rows):
            row.append(above[1])


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and text.isascii() and text.isdigit() and len(text) < 7 else 1


def html_rows(text: str) -> list[tuple[int, list[str]]]:
    return html_rows_and_hidden(text)[0]


def html_rows_and_hidden(text: str) -> tuple[list[tuple[int, list[str]]], list[range]]:
    """Return the rows that are not blank, and the numbers of those that a browser would not show."""
    parser = _Tables(text)
    parser.feed(text.replace("<![", "<!"))  # the parser raises on some of Office's conditional sections
    rows = (list(map(joined, row)) for row in parser.rows)
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)], parser.hidden
