"""Options that several commands share."""

import math
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

from compliance import ColumnMapping, InputError, Source
from compliance.files.problems import Problem, quoted, unusable
from compliance.files.values.names import parse_frequency_mhz

_HOW_TO_ANSWER = (
    'Answer with --column "HEADER=FIELD:UNIT", --column "HEADER=ignore" or --value "FIELD=VALUE". '
    "`clearband fields` lists the fields and their units."
)


class Number(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{quoted(value)} is not a number.", param, ctx)
        return number


class Frequency(click.ParamType):
    name = "MHz"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            return parse_frequency_mhz(value)
        except ValueError as error:
            self.fail(f"{quoted(value)} {error}.", param, ctx)


output_format = click.option(
    "--format", "output", type=click.Choice(["table", "json", "csv"]), default="table", show_default=True
)
frequency = click.option(
    "--frequency-mhz", "frequency_hz", type=Frequency(), required=True, help="The centre frequency."
)
markets = click.option("--markets", metavar="FILE", help="The FCC's county file.")
terrain = click.option(
    "--terrain", metavar="DIR", help="SRTM or GeoTIFF tiles, for stations with an antenna height."
)
fetch = click.option(
    "--fetch",
    is_flag=True,
    help="Get the public data that is lacking from the servers of the FCC, the Census Bureau and the USGS,"
    " which can see which terrain tiles are asked for. It is kept in CLEARBAND_HOME.",
)
encoding = click.option("--encoding", help="Of a text file, if it is detected wrongly.")
sheet = click.option("--sheet", help="Of a workbook with several tables.")
level_unit = click.option("--unit", help="dBm, dBW, dBuV or dBmV, for a file that does not say.")
trace_number = click.option("--trace", type=click.IntRange(1), help="Use this one of a file's traces.")


def _pairs(texts: Sequence[str], option: str, form: str, *, at_last: bool) -> dict[str, str]:
    pairs = [text.rpartition("=") if at_last else text.partition("=") for text in texts]
    if wrong := [
        text for text, (name, _, _) in zip(texts, pairs, strict=True) if not name or "=" not in text
    ]:
        raise unusable(None, f"{quoted(wrong[0])} is not of the form {form}.", field=option)
    return {name.strip(): value for name, _, value in pairs}


def mapping(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that give a command its `mapping`, and explain them when a reader asks a question."""

    @click.option(
        "--column",
        metavar="HEADER=FIELD[:UNIT]",
        multiple=True,
        help="What a column holds, or HEADER=ignore.",
    )
    @click.option("--value", metavar="FIELD=VALUE", multiple=True, help="For every row that gives none.")
    @click.option(
        "--leave-out", metavar="ROW", type=click.IntRange(1), multiple=True, help="A row not to read."
    )
    @click.option("--mapping", "saved", metavar="FILE", help="The same answers, as JSON.")
    @wraps(command)
    def with_mapping(
        column: Sequence[str], value: Sequence[str], leave_out: Sequence[int], saved: str | None, **rest: Any
    ) -> None:
        base = ColumnMapping.from_json(Source.open(saved).data, saved) if saved else ColumnMapping()
        answers = ColumnMapping(
            {**base.columns, **_pairs(column, "--column", "HEADER=FIELD", at_last=True)},
            {**base.values, **_pairs(value, "--value", "FIELD=VALUE", at_last=False)},
            [*base.leave_out, *leave_out],
            base.corrections,
        )
        try:
            command(mapping=answers, **rest)
        except InputError as error:
            if any(problem.is_question for problem in error.problems):
                raise InputError(*error.problems, Problem(_HOW_TO_ANSWER)) from None
            raise

    return with_mapping
