"""The fields of a KML description that is written as lines, such as "ERP: 1500 W"."""

import re
from collections.abc import Iterator

from compliance.files.tables.html_tables import html_rows
from compliance.files.values.runs import styled

_BREAK = re.compile(r"(\n|</?(?:br|p|div|li|h[1-6])\b[^<>]*>)", re.IGNORECASE)
_TAG = re.compile(r"<(/?)(s|strike|del|span|font|p|div|li)\b[^<>]*>", re.IGNORECASE)
_PAIR = re.compile(r"([^\W\d][^:=]{0,39}?) ?[:=](?!//) ?(.*)")
_MOST_WORDS, _MOST_OPEN_TAGS = 6, 20


def fields_of_lines(description: str) -> tuple[list[tuple[str, str]], str]:
    """Return the names and values, and the rest of the text. A description with no figure is all text."""
    if ":" not in description and "=" not in description:
        return [], description
    pairs, rest = [], []
    for line in _lines(description):
        match = _PAIR.fullmatch(line)
        if match and len(match[1].split()) <= _MOST_WORDS:
            formatting = getattr(line, "__dict__", None)
            pairs.append((match[1], styled(match[2], **formatting) if formatting else match[2]))
        else:
            rest.append(line)
    if not any(re.match(r"[-−+.]?[0-9]", value) for _, value in pairs):
        return [], description
    live = {name for name, value in pairs if not _is_struck(value)}
    return [pair for pair in pairs if pair[0] not in live or not _is_struck(pair[1])], "; ".join(rest)


def _is_struck(text: str) -> bool:
    return getattr(text, "is_struck", False)


def _lines(description: str) -> Iterator[str]:
    """Yield each line as it is shown. A style, such as a strike, may run on from an earlier line."""
    open_tags: list[re.Match[str]] = []
    rows = []
    for part in _BREAK.split(description):
        rows.append(f"<tr><td>{''.join(tag[0] for tag in open_tags)}{part}</td></tr>")
        for tag in _TAG.finditer(part):
            if not tag[1]:
                open_tags = [*open_tags[-_MOST_OPEN_TAGS:], tag]
            elif same := [opened for opened in open_tags if opened[2].lower() == tag[2].lower()]:
                open_tags.remove(same[-1])
    return (cells[0] for _, cells in html_rows(f"<table>{''.join(rows)}</table>"))
