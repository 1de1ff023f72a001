"""Reads XLSX formatting. openpyxl would give the same, but in two passes that take ten times as long."""

import io
import posixpath
import re
import zipfile
from typing import IO, Any
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_PLAIN_FORMAT = re.compile(r"general|[#,]*[0#](\.[0#]+)?(e\+0+)?|@", re.IGNORECASE)
_REFERENCE = re.compile(r"\$?([A-Z]+)\$?([0-9]+)")


def _row_and_column(reference: str) -> tuple[int, int]:
    match = _REFERENCE.fullmatch(reference.upper())
    assert match
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


class _SheetParser:
    def __init__(self, formats: dict[str, str], awaits_calculation: bool) -> None:
        self.formatting: dict[str, list[Any]] = {"formats": [], "faults": [], "merged": [], "hidden": []}
        self._formats, self._awaits_calculation = formats, awaits_calculation
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._texts: dict[str, list[str]] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def read(self, stream: IO[bytes]) -> dict[str, list[Any]]:
        self._parser.ParseFile(stream)
        return self.formatting

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._column = attributes, self._column + 1
            if number_format := self._formats.get(attributes.get("s", "0")):
                self.formatting["formats"].append((*self._position(), number_format))
        elif tag == "f" or (tag == "v" and (self._texts or self._cell.get("t") == "e")):
            self._parser.CharacterDataHandler = self._texts.setdefault(tag, []).append
            self._parser.EndElementHandler = self._end
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.formatting["hidden"].append((self._row, self._row))
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.formatting["merged"].append((*_row_and_column(first), *_row_and_column(last or first)))

    def _position(self) -> tuple[int, int]:
        return _row_and_column(self._cell["r"]) if "r" in self._cell else (self._row, self._column)

    def _end(self, tag: str) -> None:
        self._parser.CharacterDataHandler = None
        if tag.rpartition(":")[2] != "c":
            return
        formula, value = ("".join(self._texts.get(part, ())).strip() for part in "fv")
        kind = self._cell.get("t")
        # A program that cannot calculate stores zero, and asks the next spreadsheet to do it.
        is_placeholder = self._awaits_calculation and value in ("0", "")
        if kind == "e":
            self.formatting["faults"].append((*self._position(), formula, value or "#N/A"))
        elif is_placeholder or (not value and kind not in ("str", "inlineStr")):
            self.formatting["faults"].append((*self._position(), formula, ""))
        self._texts, self._parser.EndElementHandler = {}, None


def formatting_of(data: bytes) -> dict[str, dict[str, list[Any]]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def part(name: str) -> Any:
        return fromstring(archive.read(members[name]) if name in members else "<none/>")

    styles, workbook = part("xl/styles.xml"), part("xl/workbook.xml")
    codes = _PERCENT_FORMATS | {
        element.get("numFmtId"): element.get("formatCode")
        for element in styles.findall("{*}numFmts/{*}numFmt")
    }
    formats = {
        str(index): code
        for index, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        if (code := codes.get(style.get("numFmtId"))) and not _PLAIN_FORMAT.fullmatch(code)
    }
    awaits_calculation = any(
        element.get("fullCalcOnLoad") in ("1", "true") for element in workbook.findall("{*}calcPr")
    )
    targets = {link.get("Id"): link.get("Target") for link in part("xl/_rels/workbook.xml.rels")}
    formatting = {}
    for sheet in workbook.findall("{*}sheets/{*}sheet"):
        target = next((targets.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", target or "")).lstrip("/").lower()
        if member := members.get(path) or members.get(path.removeprefix("xl/")):
            formatting[sheet.get("name")] = _SheetParser(formats, awaits_calculation).read(
                archive.open(member)
            )
    return formatting
