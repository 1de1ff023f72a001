"""Options that several commands share."""

import math
from typing import Any

import click

from compliance.files.names import parse_frequency_mhz
from compliance.files.problems import quoted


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
encoding = click.option("--encoding", help="Of a text file, if it is detected wrongly.")
sheet = click.option("--sheet", help="Of a workbook with several tables.")
level_unit = click.option("--unit", help="dBm, dBW, dBuV or dBmV, for a file that does not say.")
trace_number = click.option("--trace", type=click.IntRange(1), help="Use this one of a file's traces.")
