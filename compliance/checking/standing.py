"""The one place where decisions meet findings. A decision holds while its grounds hold."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from compliance.checking.waiver_bounds import broken_paragraphs, have_in_common
from compliance.checking.waivers import applies_by_name, can_be_waived, covering, excuse, what_it_allows
from compliance.figures import listed
from compliance.filings.decisions import Acceptance, Facts, Grounds, Seen, Waiver, WaiverRequest
from compliance.filings.stations import Key
from compliance.judging.earlier_failures import EarlierFailure
from compliance.judging.examination import Examination
from compliance.judging.findings import WAIVED_SEVERITY, Finding, FindingStanding, Outcome, Ruling
from compliance.judging.rule import Part, Rule
from compliance.spectrum.channel_plan import segments_in


def judged_parts(rule: Rule, examination: Examination) -> list[Part]:
    """Return a rule's parts, with the outcomes that decisions are made on."""
    parts = rule.parts(examination)
    failing = [part for part in parts if part.finding.outcome is Outcome.FAIL]
    if not failing:
        return parts
    decisions = _Decisions(rule, examination, failing)
    for part in failing:
        if part.verdict.breaks_condition:
            part.finding.details["breaks_condition"] = True
        if (decisions.waivers or decisions.requests) and can_be_waived(part.finding):
            _note_intrusion(rule, part)
            decisions.review_if_in_service(part)
    return parts


def _note_intrusion(rule: Rule, part: Part) -> None:
    """Bar the part from any waiver if it enters a segment that another licensee holds at that place."""
    entered = rule.intrusion(part) if rule.intrusion else 0
    holders = [
        (other, segments_in(other.segments & entered)[0].channel)
        for other, is_there in (part.examination.holdings_of_others if entered else ())
        if other.segments & entered and is_there[part.index]
    ]
    if holders:
        part.finding.details["held_by"] = sorted(str(other) for other, _ in holders)
        held = listed(sorted(f"channel {channel} ({other})" for other, channel in holders))
        part.finding.add_sentence(f"No waiver can excuse this, because another licensee holds {held} there.")


def settle(rule: Rule, examination: Examination, parts: Sequence[Part]) -> None:
    """Give each failure and review among the `judged_parts` its standing."""
    adverse = [part for part in parts if part.finding.is_adverse]
    if not adverse:
        return
    decisions = _Decisions(rule, examination, adverse)
    if decisions.has_any:
        for part in adverse:
            decisions.apply_to(part)


class _Decisions:
    """The decisions on one rule for one filing."""

    def __init__(self, rule: Rule, examination: Examination, adverse: Sequence[Part]) -> None:
        self.rule, self.examination, self.adverse = rule, examination, adverse
        filing = examination.filing
        self.waivers = [waiver for waiver in filing.waivers if waiver.check == rule.check]
        self.requests = [request for request in filing.waiver_requests if request.check == rule.check]
        self.acceptances = [
            given for given in filing.acceptances[::-1] if rule.check in given.grounds.distinct
        ]
        self.has_any = bool(self.waivers or self.requests or self.acceptances or filing.is_modification)
        self._served: dict[tuple[Grounds, Hashable], bool] = {}

    def apply_to(self, part: Part) -> None:
        finding, facts = part.finding, self.rule.facts(part)
        lapses: list[str] = []
        acceptance = request = None
        if finding.outcome is Outcome.REVIEW:
            waivers = self._valid_waivers(part, facts, []) if part.verdict.yields_to_waiver else []
            if waivers and (chosen := covering(finding.as_dict(), waivers)):
                excuse(finding, chosen)
                return
            acceptance = self._acceptance(part, facts, lapses)
        elif can_be_waived(finding):
            excuse(finding, self._valid_waivers(part, facts, lapses))
            if finding.waived:
                return
            request = next(self._requests_for(part, facts), None)
        answer = acceptance.id if acceptance else None
        if acceptance and acceptance.accepted:
            finding.ruling = Ruling(FindingStanding.ACCEPTED, WAIVED_SEVERITY, answer)
        elif _signature(finding) in self._adverse_in_licence.get(part.key, ()):
            finding.ruling = Ruling(FindingStanding.LICENSED, WAIVED_SEVERITY, answer)
        elif request:
            finding.ruling = Ruling(FindingStanding.REQUESTED, finding.severity, request=request.id)
        else:
            finding.ruling = Ruling(FindingStanding.OPEN, finding.severity, answer)
        if lapses and not acceptance:
            finding.details["lapsed"] = lapses[-1:]
            finding.add_sentence(lapses[-1])

    def review_if_in_service(self, part: Part) -> None:
        """Turn a failure into a review if it went into service under a waiver that had no bounds then."""
        with_grounds = ((waiver, waiver.grounds) for waiver in self.waivers if waiver.grounds)
        earlier = [(waiver, given.beyond_bounds) for waiver, given in with_grounds if given.beyond_bounds]
        if not earlier:
            return
        finding, facts = part.finding, self.rule.facts(part)
        waiver = next((w for w, beyond in earlier if self._changes(beyond, part, facts) == []), None)
        if waiver and not covering(finding.as_dict(), self._valid_waivers(part, facts, [])):
            finding.outcome, finding.details["doubt"] = Outcome.REVIEW, "beyond_waiver"
            finding.details.pop("remedy", None)
            only = " for the imported stations" if waiver.grounds and waiver.grounds.sites is not None else ""
            finding.add_sentence(
                f"It went into service under {what_it_allows(waiver)}{only}. That waiver had no bounds then, "
                "so an examiner must judge whether this may stay."
            )

    def _acceptance(self, part: Part, facts: Facts, lapses: list[str]) -> Acceptance | None:
        """Return the latest acceptance or rejection that holds for the station, or else its equipment."""
        for given in self.acceptances:
            changes = self._changes(given.grounds, part, facts)
            if changes == []:
                return given
            if changes and given.accepted and not lapses and not isinstance(part.verdict, EarlierFailure):
                lapses.append(f"An examiner accepted this, but since then {listed(changes)}.")
        return next((given for given in self.acceptances if self._serves(given.grounds, facts)), None)

    def _valid_waivers(self, part: Part, facts: Facts, lapses: list[str]) -> list[Waiver]:
        """Return the waivers whose grounds hold for this part, whatever their bounds."""
        if part.finding.details.get("held_by"):
            return []
        return [waiver for waiver in self.waivers if self._waiver_holds(waiver, part, facts, lapses)]

    def _waiver_holds(self, waiver: Waiver, part: Part, facts: Facts, lapses: list[str]) -> bool:
        if waiver.grounds is None:
            return applies_by_name(waiver, part.finding)
        name = f"{waiver.name[0].upper()}{waiver.name[1:]}"
        if waiver.station is None:
            if beyond := list(self._beyond_blanket(waiver.grounds, part, facts)):
                lapses.append(f"{name} does not cover this: {listed(beyond)}.")
            return not beyond
        changes = self._changes(waiver.grounds, part, facts, waiver.substitute_limit is not None)
        if changes == [] or self._serves(waiver.grounds, facts):
            return True
        if changes:
            lapses.append(f"{name} no longer covers this: {listed(changes)}.")
        return False

    def _changes(
        self, grounds: Grounds, part: Part, facts: Facts, has_substitute: bool = False
    ) -> list[str] | None:
        """Return the changes from the closest part seen at this station, or None if none was seen."""
        seen = grounds.by_station.get((self.rule.check, part.key), ())
        each = (self.rule.changes(then, facts, has_substitute=has_substitute) for then in seen)
        return min(each, key=len, default=None)

    def _serves(self, grounds: Grounds, facts: Facts) -> bool:
        """Return whether `grounds` are those of a decision on this same equipment, and still hold."""
        if self.rule.about is None or facts[self.rule.about.name] is None:
            return False
        key = grounds, tuple(facts.values())
        if key not in self._served:
            seen = grounds.distinct.get(self.rule.check, ())
            self._served[key] = any(not self.rule.changes(then, facts) for then in seen)
        return self._served[key]

    def _beyond_blanket(self, grounds: Grounds, part: Part, facts: Facts) -> Iterator[str]:
        assert part.station
        area, table = self.examination.filing.area, self.examination.reference.counties
        held = [channels for given, channels in grounds.holdings if given.encloses(area, table)]
        concerned = part.verdict.segments or self.examination.filing.segments
        used = {segment.channel for segment in part.station.erp_by_segment() if segment.bit & concerned}
        if not held:
            yield f"it was given for {listed(given for given, _ in grounds.holdings or [('no area', 0)])}"
        elif others := sorted(used.difference(*held)):
            yield f"it was not given for channel {listed(others)}"
        site = part.key, part.station.latitude, part.station.longitude
        if grounds.sites is not None and site not in grounds.sites:
            yield "until an examiner confirms it, it is only for the stations that were imported"
        seen = grounds.distinct.get(self.rule.check, [])
        for ground in self.rule.grounds:
            if ground.binds_blanket and (change := ground.blanket_change(seen, facts)):
                yield change

    def _requests_for(self, part: Part, facts: Facts) -> Iterator[WaiverRequest]:
        broken = broken_paragraphs(part.finding.as_dict()) if self.requests else []
        for request, asked_about in zip(self.requests, self._asked_about, strict=True):
            if not have_in_common(request.paragraphs, broken):
                continue
            if request.stations is None or part.key in request.stations or self._serves(asked_about, facts):
                yield request

    @cached_property
    def _asked_about(self) -> list[Grounds]:
        """The grounds that each request would have if it were granted now, for a rule about equipment."""
        asked = []
        for request in self.requests:
            named = self.examination.narrowed_to(request.stations or ()) if self.rule.about else None
            parts = [part for part in self.rule.parts(named) if part.finding.is_adverse] if named else []
            seen = tuple(Seen(self.rule.check, part.key, self.rule.facts(part)) for part in parts)
            asked.append(Grounds(seen))
        return asked

    @cached_property
    def _adverse_in_licence(self) -> dict[Key | None, list[Hashable]]:
        """The signatures of the licence's own adverse findings, on stations that a modification keeps."""
        filing = self.examination.filing
        if not filing.is_modification or filing.base is None:
            return {}
        licensed = filing.base.stations.only({part.key for part in self.adverse})
        left_alone = {
            part.key
            for part in self.adverse
            if (now := part.station) and (old := licensed.find(now.key)) and now.is_same_but_for_name(old)
        }
        as_licensed = replace(
            filing.base,
            stations=licensed.only(left_alone),
            waivers=filing.waivers,
            former_sites=filing.former_sites,
        )
        licence = replace(self.examination, filing=as_licensed, whole=filing.base.stations)
        found: dict[Key | None, list[Hashable]] = {}
        for part in judged_parts(self.rule, licence) if left_alone else ():
            if part.station and part.finding.is_adverse:
                found.setdefault(part.key, []).append(_signature(part.finding))
        return found


def _signature(finding: Finding) -> Hashable:
    return finding.outcome, finding.rule, finding.measured, finding.limit, finding.cause
