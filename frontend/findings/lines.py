"""A record's findings as a few lines: one for each cause, or for each kind where causes are many."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from django.db.models import Count, QuerySet
from django.http import QueryDict

from compliance import RULES, Check, Item
from compliance.checking.remedies import REMEDIES
from compliance.judging.findings import PASS_SEVERITY, REVIEW_SEVERITY
from frontend.core.pages import ids_in
from frontend.findings.folding import folded
from frontend.findings.spans import figures_of
from licensing.checking.by_station import STATION_MARKS, count_by_mark
from licensing.checking.items import ItemRow, item_of, item_rows, kind_of, load_items
from licensing.models import Finding, Showing
from licensing.stations.showings import stations_of

OPEN_MARKS = ("fail", "requested", "review")
"""The marks that hold up a grant."""
LISTED_MARKS = ("fail", "breach", "requested", "review")
"""The marks whose lines are always in sight."""
CHOOSERS: dict[str, Callable[[Finding, QuerySet[Finding]], QuerySet[Finding]]] = {
    "finding": lambda lead, rows: rows.filter(pk=lead.pk),
    "item": item_of,
    "kind": kind_of,
}
_MOST_LINES, _MOST_SETTLED_LINES, _MOST_REQUESTS = 9, 20, 6
_SAMPLED = 12
"""How many of a kind's causes are read to see which remedies it has."""


@dataclass
class Line:
    item: Item[Finding]
    count: int = 0
    """The number of stations."""
    causes: int = 1
    others: Sequence[Item[Finding]] = ()
    figures: str = ""
    """The range of the figures, where one summary would not give them."""

    def __post_init__(self) -> None:
        self.count = self.count or self.item.count

    @property
    def is_kind(self) -> bool:
        return self.causes > 1

    @property
    def chooser(self) -> str:
        return "kind" if self.is_kind else "item" if self.count > 1 else "finding"

    @property
    def query(self) -> str:
        """Return the query string that selects this line's findings on another page."""
        return f"{self.chooser}={self.item.lead.pk}"

    @property
    def remedies(self) -> list[tuple[str, str]]:
        """Return the key and label of each remedy that can be applied."""
        if self.item.lead.severity > REVIEW_SEVERITY and self.item.lead.mark != "breach":
            return []
        findings = [item.lead.as_dict() for item in (self.item, *self.others)]
        offers = {
            key: next(
                filter(None, (remedy.offer_for(f) for f in findings if not remedy.makes_useless(f))), None
            )
            for key, remedy in REMEDIES.items()
        }
        vary = self.is_kind or self.item.figures_vary
        return [(key, REMEDIES[key].title if vary else offer) for key, offer in offers.items() if offer]

    @property
    def last_resorts(self) -> list[tuple[str, str]]:
        """Return the key and label of each remedy that would make one site useless. These come last."""
        if self.count > 1 or self.item.lead.severity > REVIEW_SEVERITY:
            return []
        finding = self.item.lead.as_dict()
        useless = (remedy for remedy in REMEDIES.values() if remedy.makes_useless(finding))
        offers = ((remedy.key, remedy.offer_for(finding)) for remedy in useless)
        return [(key, f"{offer} (serves nothing)") for key, offer in offers if offer]


@dataclass
class Overview:
    stations: list[tuple[str, int]] = field(default_factory=list)
    """The number of stations that have each mark as their worst."""
    items: Counter[str] = field(default_factory=Counter)
    open: list[Line] = field(default_factory=list)
    unlisted_requests: int = 0
    settled: list[Line] = field(default_factory=list)
    met: list[tuple[str, int]] = field(default_factory=list)
    """How many stations pass each check."""
    requests: set[int] = field(default_factory=set)
    kept: list[tuple[str, int]] = field(default_factory=list)
    """As `stations`, for the part that a split keeps. `stations` is then of the part that is given away."""

    @property
    def station_count(self) -> int:
        return sum(count for _, count in self.stations)

    @property
    def kept_count(self) -> int:
        return sum(count for _, count in self.kept)


def overview_of(findings: QuerySet[Finding], order: Sequence[str] = LISTED_MARKS) -> Overview:
    """Return a summary of the findings, with the open lines sorted by mark as in `order`."""
    rows = item_rows(findings)
    counted = findings.values_list("check_name", "severity").annotate(Count("id"))
    totals = {(check, severity): count for check, severity, count in counted}
    requests = list(dict.fromkeys(row.request for row in rows if row.request))
    unlisted = set(requests[_MOST_REQUESTS:])
    open_rows = [row for row in rows if row.mark in order and row.request not in unlisted]
    # Every station has one finding on power, and the filing as a whole has none.
    checked = sum(count for (check, _), count in totals.items() if check == Check.POWER)
    all_pass = [("pass", checked)] if checked else []
    return Overview(
        _stations_by_mark(findings, checked) if rows else all_pass,
        Counter(row.mark for row in rows),
        sorted(lines_of(open_rows), key=lambda line: (order.index(line.item.lead.mark), -line.count)),
        len(unlisted),
        lines_of([row for row in rows if row.mark not in order], _MOST_SETTLED_LINES),
        [(check, totals[check, PASS_SEVERITY]) for check in RULES if (check, PASS_SEVERITY) in totals],
        set(requests),
    )


def lines_of(rows: Sequence[ItemRow], most: int = _MOST_LINES) -> list[Line]:
    """Fold the rows into about `most` lines. A request for a waiver is one line, whatever it covers."""
    groups = folded(rows, attrgetter("check", "mark", "request"), most, always=attrgetter("request"))
    items = iter(load_items([row for group in groups for row in group[:_SAMPLED]]))
    return [
        Line(
            next(items),
            sum(row.size for row in group),
            len(group),
            [next(items) for _ in group[1:_SAMPLED]],
            figures_of(group) if len(group) > 1 or _are_over_by_various_amounts(group[0]) else "",
        )
        for group in groups
    ]


def _are_over_by_various_amounts(row: ItemRow) -> bool:
    is_over = row.check == Check.POWER and row.mark in ("fail", "breach")
    return is_over and row.ratio is not None and row.ratio.least < row.ratio.most


def marks_in(showing: Showing, findings: QuerySet[Finding]) -> list[tuple[str, int]]:
    """Return the number of the showing's stations that have each mark as their worst."""
    own = findings.filter(station_id__in=stations_of(showing).ids.tolist())
    return _stations_by_mark(own, own.filter(check_name=Check.POWER).count())


def _stations_by_mark(findings: QuerySet[Finding], checked: int) -> list[tuple[str, int]]:
    counts = count_by_mark(findings)
    counts["pass"] = checked - sum(counts.values())
    return [(mark, counts[mark]) for mark in STATION_MARKS if counts.get(mark)]


def chosen_findings(query: QueryDict, findings: QuerySet[Finding]) -> QuerySet[Finding] | None:
    """Return the findings of the lines that the query names, or None if it names no line."""
    names = [name for name in CHOOSERS if name in query]
    chosen = findings.none()
    for name in names:
        for lead in findings.filter(pk__in=ids_in(query.getlist(name))):
            chosen |= CHOOSERS[name](lead, findings)
    return chosen if names else None
