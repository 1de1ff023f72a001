"""Reads ODS formatting. A cell stores the text that it shows, and its number format is rebuilt from that."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring, iterparse

_SHOWN = re.compile(r"([^0-9]*)([0-9](?:[0-9.,\s]*[0-9])?)(E[+-]?[0-9]+)?([^0-9]*)")
_MOST_COLUMNS, _MOST_PARENTS = 1024, 20
_KINDS = ("formats", "faults", "merged", "hidden", "runs")


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes by local name."""
    # LibreOffice's own `value-type`, which alone can be "error", follows the standard one and so wins.
    return {_local_name(name): value for name, value in element.items()}


def _format_of(value: float, shown: str) -> str | None:
    match = _SHOWN.fullmatch(shown)
    if not match or not (match[1] + match[4]).strip(" -−+"):
        return None
    digits = int(re.sub(r"[^0-9]", "", match[2])[:30])
    places = len(re.split("[.,]", match[2])[-1]) if re.search("[.,]", match[2]) else 0
    is_scaled = value and digits and not match[3] and abs(value) > 500 * digits / 10**places
    thousands = round(math.log10(abs(value) * 10**places / digits) / 3) if is_scaled else 0
    before, after = (text.replace('"', "″") for text in (match[1].rstrip("-−+"), match[4]))
    return f'"{before}"0{"," * thousands}"{after}"'


class _Fonts:
    """The document's named styles, as far as they change the meaning of a text."""

    def __init__(self) -> None:
        self._own: dict[str, dict[str, bool]] = {}
        self._parents: dict[str, str] = {}
        self.of_columns: list[str] = []
        """The name of the style that the cells of each column have, unless they name another."""

    def add(self, style: Element) -> None:
        name = _attributes(style).get("name", "")
        self._parents[name] = _attributes(style).get("parent-style-name", "")
        own = self._own[name] = {}
        for properties in map(_attributes, style.findall("{*}text-properties")):
            if position := properties.get("text-position", "").partition(" ")[0]:
                own["lowered"] = position == "sub" or position.startswith("-")
                own["raised"] = not own["lowered"] and bool(position.strip("0.%"))
            if line := properties.get("text-line-through-style"):
                own["struck"] = line != "none"
            if display := properties.get("display"):
                own["hidden"] = display == "none"
            if colour := properties.get("color"):
                own["white"] = colour.lower() == "#ffffff"

    def add_column(self, column: Element) -> None:
        attributes = _attributes(column)
        count = min(int(attributes.get("number-columns-repeated", 1)), _MOST_COLUMNS - len(self.of_columns))
        self.of_columns += [attributes.get("default-cell-style-name", "")] * count

    def named(self, name: str) -> dict[str, bool]:
        font: dict[str, bool] = {}
        for _ in range(_MOST_PARENTS):
            if name not in self._own:
                break
            font, name = self._own[name] | font, self._parents[name]
        return font

    def runs(self, cell: Element, name: str) -> list[tuple[str | None, list[str]]]:
        """Return the runs of a cell in the named style. A plain cell has none."""
        font, paragraphs = self.named(name), cell.findall("{*}p")
        if not any(font.values()) and not any(len(part) or part.attrib for part in paragraphs):
            return []
        runs = [run for paragraph in paragraphs for run in (*self._runs(paragraph, font), (" ", []))]
        styles = {tuple(styles) for text, styles in runs if text and text.strip()}
        if styles <= {(), ("white",)} and len(styles) < 2:
            return []
        return runs if len(styles) > 1 else [(None, list(styles.pop()))]

    def _runs(self, element: Element, outer: dict[str, bool]) -> Iterator[tuple[str | None, list[str]]]:
        font = outer | self.named(_attributes(element).get("style-name", ""))
        styles = sorted(style for style, applies in font.items() if applies)
        yield " " if _local_name(element.tag) in ("s", "tab", "line-break") else element.text or "", styles
        for child in element:
            yield from self._runs(child, font)
            yield child.tail or "", styles


def _read_row(row: Element, top: int, formatting: dict[str, list[Any]], fonts: _Fonts) -> int:
    """Add a row element's formatting to `formatting`, and return the number of rows that it stands for."""
    height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
    if _attributes(row).get("visibility") in ("collapse", "filter"):
        formatting["hidden"].append((top, top + height - 1))
    row_style = _attributes(row).get("default-cell-style-name")
    for cell in row:
        attributes = _attributes(cell)
        width, kind = int(attributes.get("number-columns-repeated", 1)), attributes.get("value-type")
        shown = "".join(text for paragraph in cell.findall("{*}p") for text in paragraph.itertext())
        down, across = (int(attributes.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
        if down > 1 or across > 1:
            formatting["merged"].append((top, left, top + down - 1, left + across - 1))
        formula = attributes.get("formula", "").partition("=")[2]
        found: tuple[str, tuple[str, ...]] | None = None
        if kind == "error" or (formula and shown.startswith(("#", "Err:"))):
            found = "faults", (formula, shown)
        elif formula and not len(cell) and not any(name.endswith("value") for name in attributes):
            found = "faults", (formula, "")
        elif kind == "percentage":
            found = "formats", ("0%",)
        elif kind == "float" and (code := _format_of(float(attributes.get("value", 0)), shown)):
            found = "formats", (code,)
        if found:
            places = product(range(top, top + height), range(left, left + width))
            formatting[found[0]] += [(*place, *found[1]) for place in places]
        own_style = attributes.get("style-name") or row_style
        for column in range(left, min(left + width, _MOST_COLUMNS)) if shown else ():
            if runs := fonts.runs(cell, own_style or "".join(fonts.of_columns[column : column + 1])):
                formatting["runs"] += [(down, column, runs) for down in range(top, top + height)]
        left += width
    return height


def formatting_of(data: bytes) -> dict[str, dict[str, list[Any]]]:
    sheets: dict[str, dict[str, list[Any]]] = {}
    formatting: dict[str, list[Any]] = {kind: [] for kind in _KINDS}
    archive, fonts, top = zipfile.ZipFile(io.BytesIO(data)), _Fonts(), 0
    if "styles.xml" in archive.namelist():
        for style in fromstring(archive.read("styles.xml")).findall("{*}styles/{*}style"):
            fonts.add(style)
    for _, element in iterparse(io.BytesIO(archive.read("content.xml"))):
        if element.tag.endswith("}table-row"):
            top += _read_row(element, top, formatting, fonts)
            element.clear()
        elif element.tag.endswith("}style"):
            fonts.add(element)
        elif element.tag.endswith("}table-column"):
            fonts.add_column(element)
        elif element.tag.endswith("}table"):
            sheets[_attributes(element).get("name", "")] = formatting
            formatting, top, fonts.of_columns = {kind: [] for kind in _KINDS}, 0, []
    return sheets
