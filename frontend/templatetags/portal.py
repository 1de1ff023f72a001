from functools import lru_cache
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from compliance import DUTIES, MARKETS, RULES, Station, figures
from compliance.checking.items import stated_figures
from compliance.checking.waivers import WAIVABLE_CHECKS, is_barred
from compliance.filings.station_changes import describe_transmitter
from compliance.geography import outlines
from compliance.judging.findings import MARKS, mark_of
from frontend.core.units import current_units
from frontend.licences import coverage_words
from frontend.templatetags.lengths import height, in_units
from licensing.checking.status import CheckStatus
from licensing.core import access
from licensing.licences.build_out.milestones import Milestone, Stage

register = template.Library()

_MOST_COUNTIES_NAMED = 20
_CHECKING = '<span class="hint busy">Checking</span>'
_FIELD_TITLES = {
    "erp_w": "ERP (W)",
    "transmitter_power_w": "Transmitter power (W)",
    "antenna_gain_dbi": "Antenna gain (dBi)",
    "line_loss_db": "Line loss (dB)",
    "frequency_mhz": "Frequency (MHz)",
    "holder": "Licensee",
    "fcc_id": "FCC ID",
}
_STAGES = {
    Stage.OPEN: ("draft", "To be notified"),
    Stage.PENDING: ("submitted", "With an examiner"),
    Stage.MET: ("accepted", "Accepted"),
    Stage.ELECTED: ("accepted", "Substantial service elected"),
    Stage.MISSED: ("denied", "Missed"),
    Stage.UNWATCHED: ("draft", "Before this registry's time"),
}
_OUTCOMES = {
    "fail": ("✕", "Fail"),
    "review": ("?", "Review"),
    "pass": ("✓", "Pass"),
    "not_applicable": ("–", "Not applicable"),
    "waived": ("◇", "Waived"),
    "accepted": ("✓", "Accepted"),
    "requested": ("…", "Waiver requested"),
    "breach": ("✕", "In breach"),
    "licensed": ("=", "As licensed"),
    "checking": ("◔", "Being checked"),
    "due": ("!", "Due"),
    "unknown": ("?", "Unknown"),
    "done": ("✓", "Done"),
    "clear": ("✓", "Clear"),
    "added": ("+", "Added"),
    "changed": ("Δ", "Changed"),
    "removed": ("−", "Removed"),
}


@register.simple_tag
@lru_cache(maxsize=1024)
def outcome(name: str, count: int | None = None) -> str:
    """Return a tag with a symbol and a word, so that colour never stands alone."""
    mark, word = _OUTCOMES[name]
    text = word if count is None else f"{count:,} {word.lower()}"
    return format_html('<span class="tag {}"><span aria-hidden="true">{}</span> {}</span>', name, mark, text)


def mark_word(mark: str) -> str:
    return _OUTCOMES[mark][1].lower()


@register.simple_tag
def outcome_of(finding: Any) -> str:
    is_dict = isinstance(finding, dict)
    return outcome(
        mark_of(finding["standing"], finding["gravity"], finding["outcome"]) if is_dict else finding.mark
    )


@register.simple_tag
def check_counts(status: CheckStatus | None) -> str:
    if status is None:
        return format_html('<span class="hint">{}</span>', "Not shown")
    if status.is_set_aside:
        return format_html('<span class="status failed">{}</span>', "Not checked")
    adverse = [outcome(mark, status.items[mark]) for mark in MARKS if status.items.get(mark)]
    tags = adverse or [outcome("pass")] if status.is_current else [*adverse, _CHECKING]
    return SafeString(" ".join(tags))


@register.simple_tag(takes_context=True)
def as_read(context: template.Context, row: Any) -> Any:
    """Return a decision or a waiver on the page's record, with each text that the user may not read blank."""
    return row and access.as_read_by(context["user"], row, context["record"])


@register.simple_tag
def tab(url: str, label: str, here: str, *places: str) -> str:
    link = '<a href="{}" aria-current="page">{}</a>' if here in places else '<a href="{}">{}</a>'
    return format_html(link, url, label)


@register.simple_tag
def status_tag(subject: Any) -> str:
    return format_html('<span class="status {}">{}</span>', subject.status, subject.get_status_display())


@register.simple_tag
def stage_tag(milestone: Milestone) -> str:
    return format_html('<span class="status {}">{}</span>', *_STAGES[milestone.stage])


@register.filter
def check_title(name: str) -> str:
    return (RULES.get(name) or DUTIES[name]).title


@register.filter
def gist(finding: dict[str, Any]) -> str:
    """Return the one-line summary of a failure or a review, given in its JSON form."""
    lead, basis = RULES[finding["check"]].gist(finding, False)
    return in_units(f"{lead} ({basis})" if basis else lead, finding)


@register.filter
def paragraph(citation: str) -> str:
    return citation.replace("47 CFR ", "§")


@register.filter
def check_paragraph(name: str) -> str:
    return paragraph(RULES[name].citation)


@register.filter
def is_waivable(finding: Any) -> bool:
    is_failure = finding.mark in ("fail", "breach") and finding.station
    return bool(is_failure) and not is_barred(finding.details) and finding.check_name in WAIVABLE_CHECKS


@register.filter
def party_to_agree_with(finding: Any, record: Any) -> Any:
    """Return the id of whom the applicant can agree a distance with, or None if there is no one."""
    other = finding.details.get("other_licensee_id")
    if other == record.organisation_id:  # a station that is given away is too near one that is kept
        other = record.holder_id
    return None if other == record.organisation_id else other


@register.filter
def stated(finding: Any) -> tuple[str, str]:
    measured, limit = stated_figures(finding.as_dict())
    measured, _, limit = in_units(f"{measured}\n{limit}").partition("\n")  # together, so they compare truly
    return measured, limit


@register.filter
def market_name(code: str) -> str:
    return MARKETS[code].name


@register.filter
def figure(value: Any, places: int = 2) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "–"
    if isinstance(value, int | float):
        return figures.number(value, places)
    return "–" if value in (None, "") else str(value)


@register.filter
def megahertz(hertz: int) -> str:
    return figures.mhz(hertz).removesuffix(" MHz")


@register.filter
def at_most(limit: float) -> str:
    return figures.exact(figures.round_down(limit))


@register.filter
def county_names(codes: list[str]) -> str:
    return outlines.counties().names_of(codes)


@register.filter
def county_count(codes: list[str]) -> str:
    if len(codes) > _MOST_COUNTIES_NAMED:
        return figures.counted(len(codes), "county", "counties")
    return county_names(codes) or "The whole market"


@register.filter
def station_figures(station: Station) -> str:
    place = (
        [] if station.latitude is None else [f"{figure(station.latitude, 4)}, {figure(station.longitude, 4)}"]
    )
    unit = current_units().height_unit
    haat = [] if station.haat_m is None else [f"{height(station.haat_m)} {unit} HAAT"]
    return " · ".join(
        [station.kind.capitalize(), *place, *haat, *map(describe_transmitter, station.transmitters)]
    )


@register.filter
def field_title(name: str) -> str:
    if name in _FIELD_TITLES:
        return _FIELD_TITLES[name]
    words, _, unit = name.rpartition("_") if name.endswith(("_m", "_km")) else (name, "", "")
    unit = current_units().unit_for(unit)
    return f"{words.replace('_', ' ').capitalize().replace('Haat', 'HAAT')}{f' ({unit})' if unit else ''}"


register.filter(coverage_words.benchmarks)
register.filter(coverage_words.rounded_down)
register.filter(coverage_words.area_served)
register.filter(coverage_words.coverage_notice)
