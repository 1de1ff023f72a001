"""A network's answer in words: the sites that are lawful, over and by how much, or waiting and for what."""

from collections import Counter
from dataclasses import dataclass
from urllib.parse import urlencode

from compliance import RULES
from licensing.networks.answer import Answer, Reason, Row, Verdict, gist_of

_IF_LICENSED = "Lawful if licensed"
_LABELS = {
    Verdict.LAWFUL: "Lawful",
    Verdict.RADIO: "Within limits",
    Verdict.OVER: "Over the limit",
    Verdict.FAILS: "Fails",
    Verdict.WAITS: "Waiting",
}
_TALLIES = {
    Verdict.LAWFUL: "lawful",
    Verdict.RADIO: "within every limit; radio to confirm",
    Verdict.OVER: "over the power limit",
    Verdict.FAILS: "failing another rule",
    Verdict.WAITS: "waiting",
}
_WAITS_FOR = {
    "checks": "being checked",
    "county_file": "waiting for the FCC's county file",
    "on_its_way": "waiting for terrain, which is on its way",
    "missing": "waiting for terrain",
    "over_quota": "waiting for terrain, but the quota is reached",
    "ground": "waiting for a HAAT: the terrain has no ground there",
    "valley": "in a valley, with more power than passes there without an examiner",
    "height": "waiting for an antenna height",
    "radio": "waiting for a radio's model or FCC ID",
    "fcc_id": "waiting for the FCC ID of {}",
    "certification": "waiting for the certification of FCC ID {} to be recorded",
}
_WAYS = {
    "fcc_id": ("Give the FCC ID", "/equipment/fcc-ids/?next=/network/"),
    "certification": ("Certified radios", "/certifications/"),
}
_BANDS_DB = {1: "up to 1 dB", 3: "1–3 dB", 10: "3–10 dB", float("inf"): "over 10 dB"}
_MOST_LINES = 12


@dataclass(frozen=True)
class Tally:
    verdict: Verdict
    count: int
    words: str
    label: str


@dataclass(frozen=True)
class Line:
    reason: Reason
    count: int
    words: str
    detail: str
    query: str

    @property
    def way(self) -> tuple[str, str] | None:
        """The label and the address of the page that settles it."""
        return _WAYS.get(self.reason.kind)


def tallies_of(answer: Answer) -> list[Tally]:
    counts = answer.counts
    # Beside sites that meet every limit, "0 lawful" would read as if they were in breach.
    always = (Verdict.RADIO if counts[Verdict.RADIO] else Verdict.LAWFUL, Verdict.OVER, Verdict.WAITS)
    words, labels = dict(_TALLIES), dict(_LABELS)
    if unlicensed := sum(label_of(row) == _IF_LICENSED for row in answer.sites):
        is_all = unlicensed == counts[Verdict.LAWFUL]
        words[Verdict.LAWFUL] = _IF_LICENSED.lower() if is_all else f"lawful, {unlicensed:,} only if licensed"
        labels[Verdict.LAWFUL] = _IF_LICENSED
    return [
        Tally(verdict, counts[verdict], words[verdict], labels[verdict])
        for verdict in _TALLIES
        if counts[verdict] or verdict in always
    ]


def label_of(row: Row) -> str:
    return _IF_LICENSED if row.verdict is Verdict.LAWFUL and not row.is_licensed else _LABELS[row.verdict]


def lines_of(answer: Answer) -> list[Line]:
    """Return a line for each reason that sites are not lawful, the gravest first."""
    ranked = sorted(answer.reasons.items(), key=lambda pair: (list(Verdict).index(pair[0].verdict), -pair[1]))
    return [
        Line(reason, count, _words(reason), _detail(reason, answer), urlencode({"why": reason.key}))
        for reason, count in ranked[:_MOST_LINES]
    ]


def _words(reason: Reason) -> str:
    if reason.verdict is Verdict.OVER:
        return "over the power limit"
    if reason.kind == "outside_certification":
        return f"outside the certification of FCC ID {reason.subject}"
    if reason.verdict is Verdict.FAILS:
        return f"failing: {RULES[reason.kind].title.lower()}"
    if reason.kind == "examiner":
        return f"waiting for an examiner: {RULES[reason.subject].title.lower()}"
    return _WAITS_FOR[reason.kind].format(reason.subject)


def _detail(reason: Reason, answer: Answer) -> str:
    if reason.verdict is not Verdict.OVER:
        return ""
    over = [row for row in answer.sites if row.over_db is not None]
    bands = Counter(
        next(words for most, words in _BANDS_DB.items() if (row.over_db or 0) <= most) for row in over
    )
    detail = ", ".join(f"{bands[words]:,} by {words}" for words in _BANDS_DB.values() if bands[words])
    if own := sum(any("own_border" in finding["details"] for finding in row.open_findings) for row in over):
        detail += f". For {own:,}, the licence across the border is your own"
    return detail


def why(row: Row) -> str:
    """Return one line on the row's open findings. What its radio lacks is said only if that is all."""
    if label_of(row) == _IF_LICENSED:
        return f"No licence of yours is on file for its channel here, in {row.market}"
    if row.verdict is Verdict.LAWFUL:
        return "By a waiver or an examiner's acceptance" if row.has_decision else ""
    shown = [
        pair for pair in row.reasons if (pair[0].verdict is Verdict.RADIO) == (row.verdict is Verdict.RADIO)
    ]
    words = dict.fromkeys(
        gist_of(finding) if finding and reason.verdict is not Verdict.RADIO else _words(reason)
        for reason, finding in shown
    )
    text = "; ".join(words)
    return text[0].upper() + text[1:]
