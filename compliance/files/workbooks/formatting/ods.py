"""Reads ODS formatting. A cell stores the text that it shows, and its number format is rebuilt from that."""

import io
import math
import re
import zipfile
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

_SHOWN = re.compile(r"([^0-9]*)([0-9](?:[0-9.,\s]*[0-9])?)(E[+-]?[0-9]+)?([^0-9]*)")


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


def _read_row(row: Element, top: int, formatting: dict[str, list[Any]]) -> int:
    """Add a row element's formatting to `formatting`, and return the number of rows that it stands for."""
    height, left = int(_attributes(row).get("number-rows-repeated", 1)), 0
    if _attributes(row).get("visibility") in ("collapse", "filter"):
        formatting["hidden"].append((top, top + height - 1))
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
        left += width
    return height


def formatting_of(data: bytes) -> dict[str, dict[str, list[Any]]]:
    sheets: dict[str, dict[str, list[Any]]] = {}
    formatting: dict[str, list[Any]] = {"formats": [], "faults": [], "merged": [], "hidden": []}
    top = 0
    for _, element in iterparse(io.BytesIO(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))):
        if element.tag.endswith("}table-row"):
            top += _read_row(element, top, formatting)
            element.clear()
        elif element.tag.endswith("}table"):
            sheets[_attributes(element).get("name", "")] = formatting
            formatting, top = {name: [] for name in formatting}, 0
    return sheets
