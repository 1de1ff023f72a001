"""Findings on standard output, as a table, CSV or JSON."""

import csv
import io
import json
import re
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import click
import msgspec

from compliance.figures import exact, number
from services.cli.output import Row, csv_cells, write_csv

_FINDING_COLUMNS = (
    "licensee",
    "market",
    "station",
    "check",
    "outcome",
    "rule",
    "measured",
    "limit",
    "unit",
    "message",
    "remedy",
    "details",
)

_encode = msgspec.json.Encoder(enc_hook=lambda scalar: scalar.item()).encode
_BEYOND_ASCII = re.compile("[^\0-\x7f]")


@dataclass(frozen=True)
class Rendered:
    text: str
    outcomes: Counter[str]


def render(findings: Sequence[Row], output: str, *, explain_passes: bool = True) -> Rendered:
    if output == "json":
        text = _in_ascii(b",\n".join(map(_encode, findings)).decode())
    elif output == "csv":
        rows = io.StringIO()
        csv.writer(rows, lineterminator="\n").writerows(csv_cells(_FINDING_COLUMNS, findings))
        text = rows.getvalue()
    else:
        text = "".join(_table_lines(findings, explain_passes))
    return Rendered(text, Counter(finding["outcome"] for finding in findings))


def _in_ascii(text: str) -> str:
    """Escape what is not ASCII in JSON text, so that it reads the same in any locale."""
    for common in "§–−":
        text = text.replace(common, json.dumps(common)[1:-1])
    return text if text.isascii() else _BEYOND_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], text)


def write_rendered(batches: Iterable[Rendered], output: str) -> int:
    """Write each batch as it comes, so that a long list is never held whole. Return the exit status."""
    outcomes: Counter[str] = Counter()
    if output == "json":
        sys.stdout.write('{"findings": [\n')
    elif output == "csv":
        write_csv(_FINDING_COLUMNS, ())
    for batch in batches:
        if outcomes and batch.text:
            sys.stdout.write({"json": ",\n", "csv": ""}.get(output, "\n"))
        sys.stdout.write(batch.text)
        outcomes += batch.outcomes
    if output == "json":
        sys.stdout.write("\n]}\n")
    elif output != "csv":
        names = ("fail", "review", "pass", "not_applicable")
        click.echo("\n" + ", ".join(f"{outcomes[name]:,} {name.replace('_', ' ')}" for name in names))
    return 1 if outcomes["fail"] else 0


def write_findings(findings: Iterable[Row], output: str, *, explain_passes: bool = True) -> int:
    return write_rendered([render(list(findings), output, explain_passes=explain_passes)], output)


def _table_lines(findings: Iterable[Row], explain_passes: bool) -> Iterator[str]:
    wrapper = textwrap.TextWrapper(
        min(shutil.get_terminal_size().columns, 120), initial_indent=" " * 6, subsequent_indent=" " * 6
    )
    heading = ""
    for finding in findings:
        place = " · ".join(filter(None, (finding.get("licensee"), finding.get("market"), finding["station"])))
        if place != heading:
            yield f"\n{place}\n" if heading else f"{place}\n"
            heading = place
        needs_attention = finding["outcome"] in ("fail", "review")
        outcome = finding["outcome"].replace("not_applicable", "n/a")
        if needs_attention:
            outcome = outcome.upper()
        line = f"  {outcome:<7} {finding['check']:<14} {finding['rule']:<24} {_figures(finding)}"
        yield f"{line.rstrip()}\n"
        if needs_attention or explain_passes:
            remedy = finding["remedy"] and f"Remedy: {finding['remedy']}"
            for text in filter(None, (finding["message"], remedy)):
                yield f"{wrapper.fill(text)}\n"


def _figures(finding: Row) -> str:
    measured, limit, unit = finding["measured"], finding["limit"], finding["unit"]
    if measured is None or measured == limit == 0:
        return ""
    if limit is None:
        return f"{exact(measured)} {unit}"
    return f"{number(measured, 2, against=[limit])} {unit}, limit {number(limit, 2, against=[measured])}"
