"""Results go to standard output; notices and progress to standard error."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from compliance.figures import number
from compliance.files.stations.export import guarded
from compliance.progress import Progress

Row = Mapping[str, Any]


def tell(notices: Iterable[str], source: str = "") -> None:
    for notice in notices:
        click.echo(f"{source}: {notice}" if source else notice, err=True)


@contextmanager
def progress_bar(label: str, *, hidden: bool = False) -> Iterator[Progress]:
    """Yield a progress callback, which draws a bar only on a terminal."""
    with click.progressbar(
        length=100, label=label, file=sys.stderr, hidden=hidden or not sys.stderr.isatty()
    ) as bar:
        yield lambda done, total: bar.update(100 * done // max(total, 1) - bar.pos)


def write_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(csv_cells(columns, rows))


def csv_cells(columns: Sequence[str], rows: Iterable[Row]) -> Iterator[list[Any]]:
    return ([guarded(_flat(row.get(name))) for name in columns] for row in rows)


def _flat(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def write_report(report: Row, output: str, rows: str | None = None) -> None:
    """Write one result. `rows` names the list in it that makes a table."""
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


def write_rows(name: str, rows: Sequence[Row], output: str) -> None:
    """Write a result that is one list of rows."""
    if output == "json":
        click.echo(json.dumps({name: rows}))
    elif output == "csv" and rows:
        write_csv(list(rows[0]), rows)
    elif rows:
        _write_aligned([list(rows[0]), *([_shown(value) for value in row.values()] for row in rows)])


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return number(value, 2)
    if isinstance(value, list):
        return "; ".join(map(_shown, value)).replace(".; ", ". ")
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(inner)}" for name, inner in value.items())
    return "–" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def _write_aligned(lines: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
