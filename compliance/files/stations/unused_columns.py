"""Judges from its header and its values whether a column that was not understood could change an outcome."""

import re
from decimal import Decimal
from typing import NamedTuple

from compliance.files.stations import columns as col
from compliance.files.stations import duplex
from compliance.files.stations.cut_headers import figures_it_could_start
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, answer_for, header_words
from compliance.files.tables.contents import Contents
from compliance.files.tables.stated_units import differs_in_unit
from compliance.files.tables.vocabulary import is_row_counter
from compliance.files.values.units import HERTZ, METRES, WATTS, unit_key, word_set
from compliance.units import Units

NOT_IN_USE = word_set("rx receive receiver limit limits allowed permitted existing previous old former")
_ANOTHER_THING = word_set(
    "margin azimuth bearing tilt downtilt beamwidth length band bandwidth bw spacing utility backup "
    "generator battery ac dc supply lease term"
)
_STRUCTURE = word_set("tower structure struct building bldg overall mast pole")
_PRECISION = word_set("tolerance stability accuracy precision uncertainty ppm step deviation")
_CODED = word_set("source method flag ind indicator id code")
_SIGNALLING = word_set("tone tones ctcss dcs dtcs cdcss pl dpl nac squelch audio")
# The sub-audible tones of TIA-603, and those that radios add to them, in hertz.
_CTCSS_HZ = frozenset(
    Decimal(tone)
    for tone in word_set(
        "67 69.3 71.9 74.4 77 79.7 82.5 85.4 88.5 91.5 94.8 97.4 100 103.5 107.2 110.9 114.8 118.8 123 127.3 "
        "131.8 136.5 141.3 146.2 151.4 156.7 159.8 162.2 165.5 167.9 171.3 173.8 177.3 179.9 183.5 186.2 "
        "189.9 192.8 196.6 199.5 203.5 206.5 210.7 218.1 225.7 229.1 233.6 241.8 250.3 254.1"
    )
)
_HARMLESS = word_set(
    "address street city town county state zip postcode postal country region area zone location description "
    "remark remarks note notes comment comments owner landlord contact phone email engineer manager date "
    "updated modified created year status id no number code ref reference name callsign call sign frn asr "
    "asrn file rent cost price project phase priority model make manufacturer vendor serial type kind sector "
    "polarization polarisation pattern access url link photo count row index placemark company operator "
    "organisation organization site station fips mta block radio transmitter radius modulation "
    "standing findings remedies fid uid objectid num channel mode colour color icon style population"
)
_POSITION = word_set("lat latitude lon long lng longitude nad27 easting northing coordinates utm")
_ABOVE_SEA = word_set("amsl rcamsl elevation elev altitude alt")
_GROUND = word_set("ground gnd terrain dem dtm srtm")
_HEIGHT = word_set("haat agl height ht hgt rcagl") | _ABOVE_SEA
_FREQUENCY = word_set("frequency frequencies freq mhz")
_MULTIPLYING = word_set("carriers multiplier factor correction")
_GAIN = word_set("gain dbd dbi amplifier")
_POWER = word_set("power pwr tpo output") | WATTS.keys()
_LOSS = word_set("loss losses attenuation attenuator pad db")
_ADJUSTING = word_set("adj adjust adjustment boost trim")
_BEFORE_THE_ANTENNA = word_set("tpo output transmitter pa conducted consumption draw solar")
_A_RATIO = word_set("snr sinr sinad noise isolation rejection ratio fb front return vswr rssi")
_HOW_TO_READ = word_set("unit units uom datum projection basis scale")
_OF_ANY_FIGURE = word_set("erp eirp border distance antenna ant tx gain map horizontal coordinate measure")
_FIGURE_WORDS = _POSITION | _HEIGHT | _FREQUENCY | _POWER | _OF_ANY_FIGURE
_TOKENS = {"amsl": "a height", "eirp": "the ERP", "tpo": "the ERP"}
_COMPUTED = frozenset(units.column(name) for units in Units for name in col.COMPUTED)
_MOST_QUALIFIERS = 20
_GAIN_IN_WORDS = re.compile(r"[0-9] ?db[di]?\b|\b(gain|tpo|eirp)\b", re.IGNORECASE)
_NAD27 = re.compile(r"nad[ _-]?(19)?27", re.IGNORECASE)
_NEAR_900_MHZ = re.compile(r"9(01|30|40)[.,]?[0-9]{2,6}")
_AMONG_WORDS_900_MHZ = re.compile(r"(?<![0-9.])9[0-9]{2}([.,][0-9]| ?MHz)", re.IGNORECASE)
_DESIGNATOR = re.compile(r"[0-9]{1,3}[HKM][0-9]{0,2}[A-Z][0-9X][A-Z]", re.IGNORECASE)
_WHOLE_DEGREES = re.compile(r"\W?[0-9]{1,3}(\.0*)?°?")
_COUNT_OF_RADIOS = re.compile(
    r"(?:(?:#|no\.?|num(?:ber)?) ?of|qty|quantity(?: of)?)[ _]?{0}\b|{0}[ _]?(?:count|qty|quantity)".format(
        "(?:tx|transmitter|radio|xmtr)s?"
    ),
    re.IGNORECASE,
)
_BUDGET = (col.TX_POWER, col.GAIN)  # together they can show a stated ERP to be too low
_MOST_GAIN_DB = 40
_SAME_DEGREES = 0.002


class Doubt(NamedTuple):
    figure: str
    """What the column could change, worded for a message."""
    likely: str | None = None
    """The likeliest answer, as a mapping gives it."""


def is_harmless(label: str) -> bool:
    known = (NOT_IN_USE, _ANOTHER_THING, _STRUCTURE, _SIGNALLING, _HARMLESS)
    return label in _COMPUTED or any(not words.isdisjoint(header_words(label)) for words in known)


def is_only_a_remark(text: str) -> bool:
    """Return whether words in a header's brackets, such as "from survey", leave its figure as it is."""
    bearing = NOT_IN_USE | _STRUCTURE | _FIGURE_WORDS | _PRECISION | _MULTIPLYING | METRES.keys()
    words = header_words(text)
    return bearing.isdisjoint(words) and all(word.isalpha() and len(word) > 1 for word in words)


def doubt_about(table: Table, index: int) -> Doubt | None:
    """Return what an unused column could change, or None if it is safe to pass over."""
    if table.own_labels[index] in _COMPUTED:
        return None
    contents = Contents(table, index)
    if doubt := _said_in_words(contents):
        return doubt
    words = contents.words
    if words & NOT_IN_USE or duplex.is_of_a_pair(contents):
        return None
    if words & _ANOTHER_THING and not words & {"erp", "eirp", "haat", "gain", "loss"}:
        return None
    if _says_how_to_read(contents):
        return Doubt("how a figure is read")
    if words & {"emission", "emissions"} and any(map(_DESIGNATOR.search, contents.texts)):
        return Doubt("the emission", None if table.has(col.EMISSION) else col.EMISSION.name)
    if words & _FREQUENCY and any(map(_AMONG_WORDS_900_MHZ.search, contents.texts)):
        return _of_frequency(contents)
    if not contents.has_figures or _is_no_figure_of_ours(contents):
        return None
    if _COUNT_OF_RADIOS.search(table.own_labels[index]) and any(n > 1 for n in contents.numbers):
        return Doubt("the ERP")
    # A word may be that of a group of columns to the left, so one that raises no doubt settles nothing.
    by_words = (
        (_POSITION, _of_position),
        (_HEIGHT, _of_height),
        (_FREQUENCY, _of_another_band),
        (_MULTIPLYING | {"erp", "eirp"}, _of_erp),
        (word_set("border"), _of_border),
    )
    judges = [judge for suspects, judge in by_words if words & suspects]
    if judges in ([], [_of_position]):
        judges += [_of_a_cut_header, _of_power, _of_values_alone]
    return next(filter(None, (judge(contents) for judge in (*judges, _of_an_unnamed_gain))), None)


def _is_no_figure_of_ours(contents: Contents) -> bool:
    """Return whether a column's numbers are percentages, codes, tones, or the precision of a figure."""
    words = contents.words
    if contents.are_percentages or (words & _CODED and contents.are_codes and not words & {"erp", "eirp"}):
        return True
    if words & {"erp", "eirp", "haat"}:
        return False
    if words & _PRECISION and contents.all_within(-100, 100):
        return True
    is_named = bool(words & _SIGNALLING) or any(word.endswith("tone") for word in words)
    are_tones = bool(contents.numbers) and set(contents.numbers) - {0} <= _CTCSS_HZ
    could_be = bool(words & _FREQUENCY) and "mhz" not in contents.units
    return (is_named or (are_tones and could_be)) and not words & (_HEIGHT | _POWER | _GAIN)


def _said_in_words(contents: Contents) -> Doubt | None:
    """Return what a column of remarks, or of words such as "ft" or "AMSL", says about another column."""
    table, texts = contents.table, contents.texts
    if any(map(_NAD27.search, texts)) and not table.has(col.DATUM):
        return Doubt("the position", col.DATUM.name if max(map(len, texts)) < 9 else None)
    if _may_need_gain(table) and any(map(_GAIN_IN_WORDS.search, texts)):
        return Doubt("the ERP")
    if len(texts) >= _MOST_QUALIFIERS:
        return None
    tokens = {"".join(header_words(text)) or unit_key(text) for text in texts}
    used = table.of(*(column for column in table.headings if column.topic))
    is_all_units = all(any(token in heading.column.units for heading in used) for token in tokens)
    for heading in used if is_all_units and tokens != {"w"} else ():
        if not heading.unit and differs_in_unit(heading, tokens):
            return Doubt(f"the unit of {heading.label}")
    return next((Doubt(_TOKENS[token]) for token in sorted(tokens) if token in _TOKENS), None)


def _says_how_to_read(contents: Contents) -> bool:
    """Return whether a column is like "Height units", and unlike "Business unit" or a count of units."""
    is_named = bool(contents.words & _HOW_TO_READ) and contents.words <= _HOW_TO_READ | _FIGURE_WORDS
    is_a_count = bool(contents.numbers) and contents.words.isdisjoint({"scale", "datum"})
    return is_named and not is_a_count and len(contents.cells) < _MOST_QUALIFIERS


def _is_given(table: Table, column: Column) -> bool:
    """Return whether a plainly named column of the file has figures for `column`."""
    return any(
        not heading.vague and heading.index < len(table.labels) and table.filled(heading.index)
        for heading in table.of(column)
    )


def _is_never_above(contents: Contents, column: Column) -> bool:
    """Return whether every row gives `column`, and gives no less than this column does, within rounding."""
    return _is_given(contents.table, column) and all(
        ours is not None and given is not None and ours <= given + abs(given) / 1000
        for ours, given in contents.beside(column)
    )


def _doubt(contents: Contents, figure: str, column: Column) -> Doubt:
    """Return a doubt, with `column` as its likely answer unless that could err towards a pass."""
    unit = contents.unit_for(column)
    is_taken = _is_given(contents.table, column) and not column.repeats
    if is_taken or column is col.LOSS or (column.units is WATTS and not unit):
        return Doubt(figure)
    return Doubt(figure, answer_for(column, unit))


def _of_position(contents: Contents) -> Doubt | None:
    table = contents.table
    axes = [axis for axis in (col.LATITUDE, col.LONGITUDE) if contents.words & set(axis.aliases.split())]
    if not all(_is_given(table, axis) for axis in (col.LATITUDE, col.LONGITUDE)) or _is_coarse(table):
        is_new = len(axes) == 1 and not table.has(axes[0])
        return Doubt("the position", axes[0].name if is_new else None)
    for axis in axes[:1]:
        parts = table.of(axis)[:1] + table.of(col.MINUTES[axis])[:1] + table.of(col.SECONDS[axis])[:1]
        columns = (table.cells[index] for index in (contents.index, *(part.index for part in parts)))
        for cell, *given in set(zip(*columns, strict=True)):
            ours, theirs = _degrees(str(cell)), _degrees(" ".join(map(str, given)))
            # A whole number, or seconds, is a part of the same position in another notation.
            is_a_part = ours % 1 == 0 or ours > 180 or bool(contents.words & {"sec", "seconds", "min"})
            if not is_a_part and abs(ours - theirs) > _SAME_DEGREES:
                return Doubt("the position")
    return None


def _degrees(text: str) -> float:
    parts = re.findall(r"[0-9]+(?:\.[0-9]+)?", text[:60].replace(",", "."))
    return sum(float(part) / 60**place for place, part in enumerate(parts[:3]))


def _is_coarse(table: Table) -> bool:
    """Return whether a coordinate, as read, stops at whole degrees or whole minutes."""
    for axis in (col.LATITUDE, col.LONGITUDE):
        finest = table.of(col.MINUTES[axis]) or table.of(axis)
        cells = table.filled(finest[0].index) if finest and not table.has(col.SECONDS[axis]) else ()
        if cells and all(_WHOLE_DEGREES.fullmatch(str(cell)) for cell in cells):
            return True
    return False


def _of_height(contents: Contents) -> Doubt | None:
    table, words = contents.table, contents.words
    is_antennas = bool(words & {"antenna", "ant", "rc", "rcamsl", "rcagl", "on"})
    if "haat" in words:
        return None if _is_never_above(contents, col.HAAT) else _doubt(contents, "a height", col.HAAT)
    if words & _STRUCTURE and not is_antennas:
        if words & _ABOVE_SEA or _is_never_above(contents, col.STRUCTURE_HEIGHT):
            return None
        return _doubt(contents, "the structure's height", col.STRUCTURE_HEIGHT)
    if words & _ABOVE_SEA and "agl" not in words:
        return _of_height_above_sea(contents, is_antennas=is_antennas)
    if _is_never_above(contents, col.ANTENNA_HEIGHT):
        return None
    is_taken = _is_given(table, col.ANTENNA_HEIGHT) and not is_antennas
    return _doubt(contents, "a height", col.STRUCTURE_HEIGHT if is_taken else col.ANTENNA_HEIGHT)


def _of_height_above_sea(contents: Contents, *, is_antennas: bool) -> Doubt | None:
    table = contents.table
    known = {
        heading.column
        for heading in table.of(col.ANTENNA_HEIGHT, col.GROUND_ELEVATION, col.ANTENNA_AMSL)
        if table.filled(heading.index)
    }
    if not known and _is_given(table, col.HAAT):
        return None  # by itself, it adds nothing to a stated HAAT
    if is_antennas:
        is_no_higher = _is_never_above(contents, col.ANTENNA_AMSL)
        return None if is_no_higher else _doubt(contents, "a height", col.ANTENNA_AMSL)
    has_ground = col.GROUND_ELEVATION in known
    if len(known) > 1 or (has_ground and contents.words & _GROUND):  # any two give the third
        return None
    return _doubt(contents, "a height", col.ANTENNA_AMSL if has_ground else col.GROUND_ELEVATION)


def _of_frequency(contents: Contents) -> Doubt | None:
    if not _is_given(contents.table, col.FREQUENCY):
        return _doubt(contents, "the frequency", col.FREQUENCY)
    repeats = all(ours is not None and ours == given for ours, given in contents.beside(col.FREQUENCY))
    return None if repeats else Doubt("the frequency")


def _of_another_band(contents: Contents) -> Doubt | None:
    """Return the doubt about frequencies outside the band, unless no unit makes them a station's."""
    units = (contents.units & HERTZ.keys()) or {"hz", "khz", "mhz", "ghz"}
    could_be = any(30e6 <= HERTZ[unit](number) <= 2e9 for number in contents.numbers for unit in units)
    return _of_frequency(contents) if could_be else None


def _of_erp(contents: Contents) -> Doubt | None:
    if contents.words & _MULTIPLYING:
        is_one = set(contents.numbers) == {Decimal(1)} and "db" not in contents.units
        return None if is_one else Doubt("the ERP")
    if contents.unit_for(col.ERP) and _is_never_above(contents, col.ERP):
        return None
    return _doubt(contents, "the ERP", col.EIRP if "eirp" in contents.words else col.ERP)


def _of_border(contents: Contents) -> Doubt | None:
    if _is_given(contents.table, col.BORDER) and contents.unit_for(col.BORDER):
        pairs = contents.beside(col.BORDER)
        if all(ours is not None and given is not None and ours >= given for ours, given in pairs):
            return None
    return _doubt(contents, "the distance to the border", col.BORDER)


def _of_a_cut_header(contents: Contents) -> Doubt | None:
    table = contents.table
    for column in figures_it_could_start(table, contents.index) if contents.is_mostly_numbers else ():
        if column in _BUDGET and _is_erp_stated(table) and not all(_may_have(table, c) for c in _BUDGET):
            continue
        if column in (col.FREQUENCY, col.BORDER, col.NEAREST_PERSON) or not _is_never_above(contents, column):
            return _doubt(contents, "a figure, as its header seems to be cut short", column)
    return None


def _may_have(table: Table, column: Column) -> bool:
    cut = (figures_it_could_start(table, index) for index in range(len(table.labels)))
    return table.has(column) or any(column in figures for figures in cut)


def _is_erp_stated(table: Table) -> bool:
    return any(not heading.vague for heading in table.of(col.ERP, col.EIRP))


def _may_need_gain(table: Table) -> bool:
    return not _is_erp_stated(table) and not table.has(col.GAIN)


def _of_power(contents: Contents) -> Doubt | None:
    """Return the doubt about a power, gain or loss."""
    table, words = contents.table, contents.words
    if _is_erp_stated(table) and not table.has(col.TX_POWER):
        return _beside_a_stated_erp(contents)
    for suspects, column in ((_GAIN, col.GAIN), (_POWER, col.TX_POWER), (_LOSS, col.LOSS)):
        if words & suspects:
            is_antennas = words.isdisjoint(_ADJUSTING | {"amplifier"})
            return _doubt(contents, "the ERP", column) if is_antennas else Doubt("the ERP")
    return _beside_a_stated_erp(contents)


def _beside_a_stated_erp(contents: Contents) -> Doubt | None:
    """Return a doubt if the column may adjust the ERP or be a second one. What feeds the ERP is in it."""
    words = contents.words
    if not any(contents.numbers):
        return None
    if words & _ADJUSTING and words <= _ADJUSTING | _POWER | _GAIN | {"db", "tx"}:
        return Doubt("the ERP")
    if words & (_GAIN | _BEFORE_THE_ANTENNA | _A_RATIO | (_LOSS - {"db"})):
        return None
    if words & _POWER:
        is_no_higher = contents.unit_for(col.ERP) and _is_never_above(contents, col.ERP)
        return None if is_no_higher else Doubt("the ERP")
    return Doubt("the ERP") if "db" in contents.units else None


def _of_values_alone(contents: Contents) -> Doubt | None:
    """Return the doubt about a column whose header names no figure, if its values could be one."""
    table = contents.table
    if not contents.numbers or is_harmless(table.own_labels[contents.index]):
        return None
    if any(map(_NEAR_900_MHZ.fullmatch, contents.texts)):
        return _of_frequency(contents)
    if is_row_counter(table, contents.index) or contents.are_codes or not contents.is_mostly_numbers:
        return None
    if not contents.words or "unnamed" in contents.words:
        return Doubt("a figure")
    if _is_coarse(table) and contents.all_within(0, 60):
        return Doubt("the position")
    if contents.units & METRES.keys() and not any(map(table.has, (col.HAAT, col.ANTENNA_HEIGHT))):
        return Doubt("a height")
    return None


def _of_an_unnamed_gain(contents: Contents) -> Doubt | None:
    """Return a doubt if the values could be the gain of the antenna that a bare "Power" feeds."""
    table = contents.table
    is_unknown = not is_harmless(table.own_labels[contents.index]) and not contents.are_codes
    could_be = contents.is_mostly_numbers and contents.all_within(-_MOST_GAIN_DB, _MOST_GAIN_DB)
    return (
        Doubt("the ERP") if table.has(col.ERP) and _may_need_gain(table) and is_unknown and could_be else None
    )
