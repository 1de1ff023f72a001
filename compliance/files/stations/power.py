"""Each row's ERP (as stated, from its EIRP, or from power, gain and losses) and transmitter output."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from compliance.figures import listed
from compliance.files.problems import counted_rows, quoted
from compliance.files.stations import columns as col
from compliance.files.stations.erp_shortfalls import MOST_ROUNDING_DB, Shortfalls
from compliance.files.stations.kilowatts import may_be_kilowatts
from compliance.files.tables.body import NEEDED, Parse, Table
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.stated_units import clauses_of, lacks_unit, require_unit
from compliance.files.values.numbers import Cell, is_plain_number, split_unit
from compliance.files.values.units import EIRP_OVER_ERP, words_of
from compliance.filings.stations import OUTPUT_FIELDS, Transmitter
from compliance.spectrum.gain import DBI_OVER_DBD

LEAST_W, MOST_W = 1e-6, 1e8
_MOST_DBM = 70
_UNLISTED_LOSS_DB = 6.0  # a long feeder and a combiner
_SUMMING_DB = Decimal("0.1")
_OWN_LOSS_HEADER = OUTPUT_FIELDS[-1]


class Output(NamedTuple):
    transmitter_power_w: float | None = None
    antenna_gain_dbi: float | None = None
    line_loss_db: float | None = None

    @classmethod
    def of(cls, power_w: Decimal | None, gain_dbd: Decimal | None, loss_db: Decimal | None) -> "Output":
        gain_dbi = None if gain_dbd is None else gain_dbd + DBI_OVER_DBD
        return cls(
            *(None if value is None else float(f"{value:.10g}") for value in (power_w, gain_dbi, loss_db))
        )


StoredTransmitters = Callable[[int], Sequence[Transmitter]]
"""A function from a row's place to the transmitters that its station has on file."""


def check_header(table: Table) -> None:
    is_stated = table.has(col.ERP) or table.has(col.EIRP)
    if not is_stated and table.has(col.TX_POWER):
        advice = f"The ERP cannot be had from {quoted(table.label(col.TX_POWER))} without the antenna's gain."
        table.require(col.GAIN, advice=advice)
    else:
        table.require(col.ERP, col.EIRP)
    for heading in table.of(col.EIRP, *(() if is_stated else (col.TX_POWER, col.GAIN))):
        require_unit(table, heading)
    losses = table.of(col.LOSS)
    guessed = [loss for loss in losses if not loss.is_answered]
    has_total = any(loss.marks for loss in losses)
    if not is_stated and not has_total and len({table.own_labels[loss.index] for loss in guessed}) > 1:
        for heading in guessed:
            if set(words_of(heading.label)) <= {"loss", "losses", "db"}:
                table.ask(
                    heading.label,
                    "It could be the total, or one more loss. Say which columns add up, and ignore the rest.",
                )
    for heading in table.of(col.ERP):
        # Only a large number is sure to be in watts.
        if lacks_unit(table, heading) and (
            all(_could_be_dbm(table, cell) for cell in table.filled(heading.index))
            or may_be_kilowatts(table, heading)
        ):
            require_unit(table, heading)
        if heading.vague and (clause := next(filter(_mentions_other_power, clauses_of(table)), None)):
            advice = "Say whether this is ERP, EIRP or the transmitter's power."
            table.ask(heading.label, f"The file says {quoted(clause)}. {advice}")
        elif heading.vague:
            table.problems.notice(f"Column {quoted(heading.label)} was read as ERP.")


def _could_be_dbm(table: Table, cell: Cell) -> bool:
    try:
        value = cell if isinstance(cell, Decimal) else table.mark.read(split_unit(cell)[0], grouped=True)
    except ValueError:
        return True
    return value <= _MOST_DBM or not is_plain_number(cell)


def _mentions_other_power(clause: str) -> bool:
    words = set(words_of(clause))
    return "power" in words and not words.isdisjoint(
        {"gain", "tpo", "output", "eirp", "antenna", "transmitter"}
    )


def read_erp(table: Table) -> list[float | None]:
    """Return each row's ERP alone. Kept for programs written against version 0.2.0."""
    return read_power(table, lambda place: ())[0]


def read_power(table: Table, stored: StoredTransmitters) -> tuple[list[float | None], list[Output]]:
    stated = table.quantities(col.ERP, LEAST_W, MOST_W, "W")
    under_eirp = Shortfalls(table, "EIRP figures")
    for place, eirp in enumerate(table.quantities(col.EIRP, LEAST_W * 2, MOST_W, "W")):
        if eirp is not None:
            from_eirp = Decimal(f"{eirp / EIRP_OVER_ERP:.10g}")
            if (erp := stated[place]) is None:
                stated[place] = from_eirp
            elif abs(erp - from_eirp) > erp / 50:
                table.reject(
                    place, col.EIRP, f"It is {from_eirp:.4g} W ERP, which disagrees with the ERP column."
                )
            else:
                under_eirp.compare(place, float(erp), float(from_eirp), [], MOST_ROUNDING_DB)
    under_eirp.report("the two are within 2%")
    watts = [None if erp is None else float(erp) for erp in stated]
    outputs = [Output()] * len(table)
    if budget := table.of(col.TX_POWER, col.GAIN, col.LOSS):
        has_units = not any(lacks_unit(table, heading) for heading in budget)
        if table.has(col.TX_POWER) and table.has(col.GAIN) and has_units:
            outputs = _apply_budget(table, watts, stored)
        else:
            outputs = _partial_outputs(table)
            _compare_with_least_gain(table, watts, outputs)
            unused = listed(quoted(heading.label) for heading in budget)
            table.problems.notice(f"The ERP is as stated, and takes nothing from {unused}.")
    lacking = next(filter(table.has, (col.ERP, col.EIRP, col.TX_POWER)), col.ERP)
    for place in (place for place, value in enumerate(watts) if value is None):
        if not table.was_rejected(place, col.EIRP, col.TX_POWER, col.GAIN, col.LOSS):
            table.reject(place, lacking, NEEDED)
    return watts, outputs


def _partial_outputs(table: Table) -> list[Output]:
    """Return outputs that the ERP does not depend on. An unreadable or unitless cell counts as unknown."""

    def readable(column: Column, low: float, high: float, unit: str) -> list[Decimal | None]:
        def parse(cell: Cell, heading: Heading) -> Decimal | None:
            try:
                return table.quantity(cell, heading, low, high, unit)
            except ValueError:
                if heading.label in OUTPUT_FIELDS:
                    raise
                return None

        headings = table.of(column)
        is_plain = len(headings) == 1 and not lacks_unit(table, headings[0])
        return table.read(headings[0], parse) if is_plain else [None] * len(table)

    powers, gains = readable(col.TX_POWER, LEAST_W, 1e5, "W"), readable(col.GAIN, -30, 40, "dBd")
    losses = [loss and abs(loss) for loss in readable(col.LOSS, -30, 100, "dB")]
    if len(table.of(col.LOSS)) > 1:  # a gain without its losses would understate the output
        gains = [None] * len(table)
    return list(map(Output.of, powers, gains, losses))


def _compare_with_least_gain(table: Table, watts: list[float | None], outputs: list[Output]) -> None:
    """Report the ERPs that are too low even if a gain with no unit is in dBi, the lesser reading."""
    gains = table.of(col.GAIN)
    if len(gains) != 1 or len(table.of(col.LOSS)) > 1:
        return

    def as_dbd(cell: Cell, heading: Heading) -> Decimal | None:
        try:
            return table.quantity(cell, replace(heading, unit=heading.unit or "dbi"), -30, 40, "dBd")
        except ValueError:
            return None

    shortfalls = Shortfalls(table, "power, gain in dBi and loss")
    for place, gain in enumerate(table.read(gains[0], as_dbd)):
        stated, (power, _, loss) = watts[place], outputs[place]
        if stated is not None and power is not None and gain is not None:
            allowed_db = _UNLISTED_LOSS_DB if loss is None else MOST_ROUNDING_DB
            shortfalls.compare(place, stated, _erp_w(power, float(gain) - (loss or 0)), [], allowed_db)
    shortfalls.report("rounding, or a loss that is not listed, could explain the gap")


def _erp_w(power_w: float, net_gain_db: float) -> float:
    return float(f"{power_w * 10 ** (net_gain_db / 10):.10g}")


def _apply_budget(table: Table, watts: list[float | None], stored: StoredTransmitters) -> list[Output]:
    """Fill in missing `watts` from power, gain and loss, and return the outputs.

    A stated ERP that is lower stands, with a notice, only if rounding or an unlisted loss can explain it.
    """
    powers = table.quantities(col.TX_POWER, LEAST_W, 1e5, "W")
    gains = table.quantities(col.GAIN, -30, 40, "dBd")
    losses, loss_headings = _losses(table)
    budget = [*table.of(col.TX_POWER)[:1], *table.of(col.GAIN)[:1], *loss_headings]
    # An export has more digits than were first written, so its own do not show how they were rounded.
    allowed_db = MOST_ROUNDING_DB if all(heading.label in OUTPUT_FIELDS for heading in budget) else 0
    rounded, lossless = Shortfalls(table, "power, gain and loss"), Shortfalls(table, "power and gain")
    turned_down = []
    # A blank under the product's own header is what an export has for a list that gave no losses.
    lists_losses = any(heading.label != _OWN_LOSS_HEADER for heading in table.of(col.LOSS))
    outputs = list(map(Output.of, powers, gains, losses))
    for place, (power, gain, loss) in enumerate(zip(powers, gains, losses, strict=True)):
        stated = watts[place]
        if stated is not None and (same := _find_by_output(stored(place), outputs[place])):
            # Only its ERP was edited, so the transmitter has been turned up or down.
            outputs[place] = outputs[place]._replace(
                transmitter_power_w=same.at_erp(stated).transmitter_power_w
            )
            if stated < same.erp_w and not table.sheet.is_keyed:
                turned_down.append(table.numbers[place])
            continue
        if power is not None and gain is None and stated is None:
            table.reject(place, col.GAIN, NEEDED)
        if power is None or gain is None:
            continue
        computed = _erp_w(float(power), float(gain - (loss or 0)))
        if stated is None:
            watts[place] = computed
            used = listed(quoted(heading.label) for heading in table.of(col.TX_POWER, col.GAIN, col.LOSS))
            table.problems.notice(f"The ERP was computed from {used}.")
        elif lists_losses or loss is not None:
            rounded.compare(place, stated, computed, budget, allowed_db)
        else:
            lossless.compare(place, stated, computed, budget, _UNLISTED_LOSS_DB)
    rounded.report("rounding could explain the gap")
    lossless.report("a loss that is not listed could explain the gap")
    if turned_down:
        table.problems.notice(
            f"In {counted_rows(turned_down)} only the ERP is lower than on file, so the transmitter's "
            "power is lowered in proportion."
        )
    return outputs


def _find_by_output(transmitters: Sequence[Transmitter], output: Output) -> Transmitter | None:
    for transmitter in transmitters:
        if tuple(getattr(transmitter, name) for name in OUTPUT_FIELDS) == output:
            return transmitter
    return None


def _losses(table: Table) -> tuple[list[Decimal | None], list[Heading]]:
    """Return each row's loss, which is the total column's or else the sum, and the columns that gave it."""
    by_label = {
        table.own_labels[heading.index] if heading.index < len(table.labels) else "": heading
        for heading in table.of(col.LOSS)
    }
    marked = [heading for heading in by_label.values() if heading.marks]
    totals = [heading for heading in marked if "total" in heading.marks] or marked

    def decibels(cell: Cell, heading: Heading) -> Decimal:
        most_db = 100 if heading.label == _OWN_LOSS_HEADER else 30  # an export has the sum of several
        return abs(table.quantity(cell, heading, -30, most_db, "dB"))  # losses often carry a minus sign

    def if_readable(cell: Cell, heading: Heading) -> Decimal | None:
        try:
            return decibels(cell, heading)
        except ValueError:
            return None

    used = totals[:1] or list(by_label.values())
    losses = _sums(table, used, decibels)
    parts = [heading for heading in by_label.values() if heading not in totals] if totals else []
    pairs = zip(table.numbers, losses, _sums(table, parts, if_readable), strict=True)
    if over := [row for row, total, summed in pairs if total and summed and total - summed > _SUMMING_DB]:
        table.problems.notice(
            f"In {counted_rows(over)} {quoted(used[0].label)} is more than the other losses add up to. "
            "The total is used."
        )
    return losses, used


def _sums(table: Table, headings: list[Heading], parse: Parse[Decimal | None]) -> list[Decimal | None]:
    rows = zip(*(table.read(heading, parse) for heading in headings), [None] * len(table), strict=True)
    given = ([loss for loss in row if loss is not None] for row in rows)
    return [sum(losses, Decimal(0)) if losses else None for losses in given]
