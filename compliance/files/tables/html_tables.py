"""The tables of a web page, which some programs save under the name of a workbook."""

from html.parser import HTMLParser

from compliance.files.source import MOST_COLUMNS


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = []
        self._text: list[str] = []
        self._from_above: dict[int, tuple[int, list[str]]] = {}
        """For each column, the last row that its latest cell spans, and that cell's text."""
        self._is_in_row = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("style", "script"):
            self._text = []
        elif tag == "tr":
            self._end_row()
            self.rows.append([])
            self._is_in_row = True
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
            self._text.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        self._text.append(data)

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
    parser = _Tables()
    parser.feed(text.replace("<![", "<!"))  # the parser raises on some of Office's conditional sections
    rows = ([" ".join("".join(cell).split()) for cell in row] for row in parser.rows)
    return [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
