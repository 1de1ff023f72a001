"""Results go to standard output; notices and progress to standard error."""

import csv
import json
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from compliance.figures import exact, number
from compliance.files.station_export import guarded
from compliance.progress import Progress

Row = Mapping[str, Any]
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
)


def tell(notices: Iterable[str], source: str = "") -> None:
    for notice in notices:
        click.echo(f"{source}: {notice}" if source else notice, err=True)


@contextmanager
def progress_bar(label: str, *, hidden: bool = False) -> Iterator[Progress]:
    """On a terminal only."""
    with click.progressbar(
        length=100, label=label, file=sys.stderr, hidden=hidden or not sys.stderr.isatty()
    ) as bar:
        yield lambda done, total: bar.update(100 * done // max(total, 1) - bar.pos)


def write_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([guarded(_flat(row.get(name))) for name in columns] for row in rows)


def _flat(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def write_report(report: Row, output: str, rows: str | None = None) -> None:
    """One result. `rows` names the list in it that makes a table."""
    listed: list[Row] = list(report[rows]) if rows else []
    summary = {name: value for name, value in report.items() if name != rows}
    if output == "json":
        click.echo(json.dumps(report, indent=2))
    elif output == "csv":
        write_csv(
            [*summary, *(name for name in (listed[0] if listed else ()) if name not in summary)],
            [summary | dict(row) for row in listed] or [summary],
        )
    else:
        _write_aligned([[name, _shown(value)] for name, value in summary.items()])
        if listed:
            click.echo()
            _write_aligned([list(listed[0]), *([_shown(value) for value in row.values()] for row in listed)])


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return number(value, 2)
    if isinstance(value, list):
        return "; ".join(map(_shown, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(inner)}" for name, inner in value.items())
    return "–" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def _write_aligned(lines: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def write_findings(findings: Iterable[Row], output: str, *, explain_passes: bool = True) -> int:
    """Writes them as they come, so that a long list is never held whole. Returns the exit status."""
    outcomes: Counter[str] = Counter()

    def counted() -> Iterable[Row]:
        for finding in findings:
            outcomes[finding["outcome"]] += 1
            yield finding

    if output == "json":
        encode = json.JSONEncoder(check_circular=False, allow_nan=False).encode
        for index, finding in enumerate(counted()):
            sys.stdout.write(",\n" if index else '{"findings": [\n')
            sys.stdout.write(encode(finding))
        sys.stdout.write("\n]}\n")
    elif output == "csv":
        write_csv([*_FINDING_COLUMNS, "details"], counted())
    else:
        _write_table(counted(), explain_passes)
        click.echo(
            "\n"
            + ", ".join(
                f"{outcomes[name]:,} {name.replace('_', ' ')}"
                for name in ("fail", "review", "pass", "not_applicable")
            )
        )
    return 1 if outcomes["fail"] else 0


def _write_table(findings: Iterable[Row], explain_passes: bool) -> None:
    wrapper = textwrap.TextWrapper(
        min(shutil.get_terminal_size().columns, 120), initial_indent=" " * 6, subsequent_indent=" " * 6
    )
    heading = ""
    for finding in findings:
        place = " · ".join(filter(None, (finding.get("licensee"), finding.get("market"), finding["station"])))
        if place != heading:
            sys.stdout.write(f"\n{place}\n" if heading else f"{place}\n")
            heading = place
        needs_attention = finding["outcome"] in ("fail", "review")
        outcome = (
            finding["outcome"].upper()
            if needs_attention
            else finding["outcome"].replace("not_applicable", "n/a")
        )
        line = f"  {outcome:<7} {finding['check']:<14} {finding['rule']:<24} {_figures(finding)}"
        sys.stdout.write(f"{line.rstrip()}\n")
        if needs_attention or explain_passes:
            for text in filter(
                None, (finding["message"], finding["remedy"] and f"Remedy: {finding['remedy']}")
            ):
                sys.stdout.write(f"{wrapper.fill(text)}\n")


def _figures(finding: Row) -> str:
    measured, limit, unit = finding["measured"], finding["limit"], finding["unit"]
    if measured is None or measured == limit == 0:
        return ""
    if limit is None:
        return f"{exact(measured)} {unit}"
    return f"{number(measured, 2, against=[limit])} {unit}, limit {number(limit, 2, against=[measured])}"
