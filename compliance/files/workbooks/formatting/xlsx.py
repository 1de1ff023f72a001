"""Reads XLSX formatting. openpyxl would give the same, but in two passes that take ten times as long."""

import io
import posixpath
import re
import zipfile
from typing import IO, Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from defusedxml.ElementTree import fromstring

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_PLAIN_FORMAT = re.compile(r"general|[#,]*[0#](\.[0#]+)?(e\+0+)?|@", re.IGNORECASE)
_REFERENCE = re.compile(r"\$?([A-Z]+)\$?([0-9]+)")
_Run = tuple[str, list[str] | None]
"""A text and its styles, or None if it has those of its cell."""


def _row_and_column(reference: str) -> tuple[int, int]:
    match = _REFERENCE.fullmatch(reference.upper())
    assert match
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


def _styles(font: Element) -> list[str]:
    """Return the styles of a cell's font, or of a run's properties."""
    parts = {part.tag.rpartition("}")[2].rpartition(":")[2]: part.attrib for part in font}
    position, colour = parts.get("vertAlign", {}).get("val"), parts.get("color", {})
    found = {
        "raised": position == "superscript",
        "lowered": position == "subscript",
        "struck": "strike" in parts and parts["strike"].get("val") not in ("0", "false"),
        "white": colour.get("rgb", "").upper().endswith("FFFFFF")
        or (colour.get("theme") == "0" and "tint" not in colour)
        or colour.get("indexed") in ("1", "9"),
    }
    return [style for style, applies in found.items() if applies]


def _run(run: Element) -> _Run:
    parts = {part.tag.rpartition("}")[2].rpartition(":")[2]: part for part in run}
    text = parts["t"].text or "" if "t" in parts else ""
    text = text.replace("_x000D_", " ")
    if "rPr" not in parts:
        return text, None
    sizes = [f"size {part.get('val')}" for part in parts["rPr"] if re.search(r"(^|[}:])sz$", part.tag)]
    return text, _styles(parts["rPr"]) + sizes


def _rich_strings(data: bytes) -> dict[str, list[_Run]]:
    """Return the runs of each shared string that has any, by its index."""
    if not re.search(rb"[<:]rPr\b", data):
        return {}
    return {
        str(index): [(text.text or "", None) for text in string.findall("{*}t")] + list(map(_run, runs))
        for index, string in enumerate(fromstring(data).findall("{*}si"))
        if (runs := string.findall("{*}r"))
    }


class _SheetParser:
    def __init__(
        self,
        formats: dict[str, str],
        fonts: dict[str, list[str]],
        rich_strings: dict[str, list[_Run]],
        awaits_calculation: bool,
    ) -> None:
        self._fonts, self._rich_strings = fonts, rich_strings
        self._runs: dict[tuple[int, int], list[tuple[str | None, list[str]]]] = {}
        self.formatting: dict[str, list[Any]] = {"formats": [], "faults": [], "merged": [], "hidden": []}
        self._formats, self._awaits_calculation = formats, awaits_calculation
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._texts: dict[str, list[str]] = {}
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start

    def read(self, stream: IO[bytes]) -> dict[str, list[Any]]:
        self._parser.ParseFile(stream)
        runs = [(*place, runs) for place, runs in self._runs.items() if any(styles for _, styles in runs)]
        return self.formatting | {"runs": runs}

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._column = attributes, self._column + 1
            if number_format := self._formats.get(attributes.get("s", "0")):
                self.formatting["formats"].append((*self._position(), number_format))
            if (styles := self._fonts.get(attributes.get("s", "0"))) and styles != ["white"]:
                self._runs[self._position()] = [(None, styles)]
        elif tag == "r":
            self._read_inline_run()
        elif tag == "v" and self._rich_strings and self._cell.get("t") == "s" and not self._texts:
            self._read_string_index()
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

    def _read_string_index(self) -> None:
        index: list[str] = []

        def end(_: str) -> None:
            self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
            for run in self._rich_strings.get("".join(index).strip(), ()):
                self._add_run(*run)

        self._parser.CharacterDataHandler, self._parser.EndElementHandler = index.append, end

    def _read_inline_run(self) -> None:
        builder, parser, outer_end = TreeBuilder(), self._parser, self._parser.EndElementHandler
        builder.start("r", {})

        def end(tag: str) -> None:
            element = builder.end(tag)
            if element.tag == "r":
                parser.StartElementHandler, parser.EndElementHandler = self._start, outer_end
                parser.CharacterDataHandler = None
                self._add_run(*_run(element))

        parser.StartElementHandler, parser.EndElementHandler = builder.start, end
        parser.CharacterDataHandler = builder.data

    def _add_run(self, text: str, styles: list[str] | None) -> None:
        runs = self._runs.setdefault(self._position(), [])
        if runs and runs[0][0] is None:  # the runs take the place of the cell's own font
            runs.clear()
        runs.append((text, self._fonts.get(self._cell.get("s", "0"), []) if styles is None else styles))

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
    by_font = {str(index): _styles(font) for index, font in enumerate(styles.findall("{*}fonts/{*}font"))}
    fonts = {
        str(index): found
        for index, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        if (found := by_font.get(style.get("fontId")))
    }
    strings = members.get("xl/sharedstrings.xml")
    rich_strings = _rich_strings(archive.read(strings)) if strings else {}
    awaits_calculation = any(
        element.get("fullCalcOnLoad") in ("1", "true") for element in workbook.findall("{*}calcPr")
    )
    targets = {link.get("Id"): link.get("Target") for link in part("xl/_rels/workbook.xml.rels")}
    formatting = {}
    for sheet in workbook.findall("{*}sheets/{*}sheet"):
        target = next((targets.get(value) for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", target or "")).lstrip("/").lower()
        if member := members.get(path) or members.get(path.removeprefix("xl/")):
            parser = _SheetParser(formats, fonts, rich_strings, awaits_calculation)
            formatting[sheet.get("name")] = parser.read(archive.open(member))
    return formatting
