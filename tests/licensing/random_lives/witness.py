"""The stateful test's own record of what each examiner saw, and its own judgement of every grant.

It reads plain rows, and follows the table in docs/decisions.md. It uses none of the rules' grounds.
"""

import math
import re
from dataclasses import dataclass

from licensing.models import EquipmentUse, Record, Trace
from licensing.stations.showings import stations_of


def km_apart(a, b):
    """§1.958."""
    middle = math.radians((a[0] + b[0]) / 2)
    north = 111.13209 - 0.56605 * math.cos(2 * middle) + 0.00120 * math.cos(4 * middle)
    east = 111.41513 * math.cos(middle) - 0.09455 * math.cos(3 * middle) + 0.00012 * math.cos(5 * middle)
    return math.hypot(north * (a[0] - b[0]), east * (a[1] - b[1]))


def position(station):
    return station.latitude, station.longitude


def channels_of(station):
    return {
        {940.4: 28, 930.8: 29, 930.9: 31}[int(one.frequency_hz / 1e5) / 10] for one in station.transmitters
    }


def parts_of(said):
    return [said, *(part for other in said["details"].get("also", ()) for part in parts_of(other))]


def family_of(record):
    """The first application of all those that a licence came from."""
    record = Record.objects.get(pk=record.pk).specific
    earlier = (
        record.versions.first().application if record.is_licence else record.amends or record.base_licence
    )
    return family_of(earlier) if earlier else record.pk


@dataclass
class Sight:
    """A record and its surroundings at one moment."""

    family: int
    showings: list
    evidence: dict
    neighbours: dict
    findings: dict

    @classmethod
    def of(cls, record):
        record = Record.objects.get(pk=record.pk).specific
        showings = list(filter(None, (record.showing, getattr(record, "remainder", None))))
        evidence = {
            use.label: (
                use.equipment.stability and use.equipment.stability.points,
                {
                    bytes(one.points)
                    for one in Trace.objects.defer(None).filter(equipment=use.equipment, withdrawn_at=None)
                },
            )
            for use in EquipmentUse.objects.filter(record=record)
        }
        others = Record.objects.exclude(public_showing=None).exclude(pk=record.pk)
        neighbours = {str(other): list(stations_of(other.public_showing)) for other in others}
        neighbours[str(record)] = [one for showing in showings[::-1] for one in stations_of(showing)] * (
            len(showings) > 1
        )
        findings = {
            (row.check_name, row.station_id): row.as_dict() for row in record.findings.filter(applies=True)
        }
        return cls(family_of(record), showings, evidence, neighbours, findings)

    def places(self, key):
        """The station in each showing that has it. The filing as a whole is in all."""
        found = ((showing, stations_of(showing).find(key)) for showing in self.showings)
        return [(showing, station) for showing, station in found if station or not key]

    def too_close(self, station, part):
        theirs = self.neighbours[part["details"]["other_record"]]
        return [
            other
            for other in theirs
            if part["details"]["channel"] in channels_of(other)
            and km_apart(position(station), position(other)) < part["limit"]
        ]


@dataclass
class Decision:
    sight: Sight
    check: str
    station: int | None
    """None for a blanket waiver, and 0 for the filing as a whole."""
    waiver: int | None = None
    limit: float | None = None


class Witness:
    def __init__(self, decisions=()):
        self.decisions = list(decisions)
        self.upheld = set()
        """The kinds of decision that a grant has rested on."""

    def saw_accepted(self, sight, findings):
        self.decisions += [Decision(sight, one.check_name, one.station_id) for one in findings]

    def saw_waived(self, sight, waiver):
        for station in waiver.station_ids or [None]:
            self.decisions.append(
                Decision(sight, waiver.check_name, station, waiver.pk, waiver.substitute_limit)
            )

    def attest(self, licence, before=None):
        """`before` is the licence as a modification found it."""
        now = Sight.of(licence)
        for (check, key), said in now.findings.items():
            for part in parts_of(said):
                if part["outcome"] not in ("fail", "review") or (
                    before and _left_alone(before, now, check, key, part)
                ):
                    continue
                made = [one for one in self.decisions if (one.sight.family, one.check) == (now.family, check)]
                holding = [
                    one
                    for one in made
                    if bool(one.waiver) == (part["outcome"] == "fail") and _holds(one, now, key, part)
                ]
                assert holding, f"{licence} rests on what no examiner saw: {said['message']}"
                self.upheld |= {(check, "waived" if one.waiver else "accepted") for one in holding}


def _left_alone(before, now, check, key, part):
    def figures(sight):
        return [
            (position(one), one.haat_m, one.antenna_height_m, one.transmitters)
            for _, one in sight.places(key)
            if one
        ]

    had = before.findings.get((check, key))
    same = had and any(
        (one["outcome"], one["limit"]) == (part["outcome"], part["limit"]) for one in parts_of(had)
    )
    return key and same and figures(before) == figures(now)


def _holds(decision, now, key, part):
    then, check, [(showing, station)] = decision.sight, decision.check, now.places(key)
    if part["outcome"] == "fail" and (part["rule"].endswith("(g)") or part["details"].get("extra_db")):
        return False  # a condition
    if check in ("stability", "mask"):
        return _same_equipment(decision, now, station, part)
    if decision.limit is not None and part["measured"] > decision.limit:
        return False
    if decision.station is None:
        within = any(
            one.market == showing.market
            and (not one.counties or set(showing.counties or "?") <= set(one.counties))
            and channels_of(station) & set(showing.channels) <= set(one.channels)
            for one in then.showings
        )
        every = [one for given in then.showings for one in stations_of(given)]
        return within and (check != "separation" or _no_new_neighbour(then, every, now, station, part))
    return decision.station == key and any(
        _same_site(decision, old_showing, old, now, showing, station, part)
        for old_showing, old in then.places(key)
    )


def _same_site(decision, old_showing, old, now, showing, station, part):
    then, check, same_area = decision.sight, decision.check, old_showing.area == showing.area
    if station is None:
        return same_area and (check == "area" or _rivals(part) <= _rivals(then.findings[check, 0]))
    if check == "area":
        return same_area and position(old) == position(station)
    [was], [is_now] = old.transmitters, station.transmitters
    if check == "bandwidth":
        return (
            was.frequency_hz == is_now.frequency_hz
            and is_now.emission.bandwidth_millihertz <= was.emission.bandwidth_millihertz
        )
    seen_haat, haat = (_haat_m(sight.findings["power", station.id]) for sight in (then, now))
    if (
        position(old) != position(station)
        or channels_of(old) != channels_of(station)
        or haat > seen_haat + 1e-6
    ):
        return False
    if is_now.erp_w > was.erp_w and not (check == "power" and decision.limit):
        return False
    if check == "separation":
        return _no_new_neighbour(then, [old], now, station, part)
    return check != "power" or same_area


def _haat_m(power):
    """Infinite where the finding has none."""
    known = (part["details"].get("haat_m") for part in parts_of(power))
    return next((metres for metres in known if metres is not None), math.inf)


def _rivals(said):
    named = " ".join(
        name for part in parts_of(said) for name in part["details"].get("mutually_exclusive", ())
    )
    return set(re.findall(r"application \d+", named))


def _no_new_neighbour(then, our_stations, now, station, part):
    seen = [
        other
        for ours in our_stations
        for one in parts_of(then.findings["separation", ours.id])
        if one["outcome"] != "pass"
        for other in then.too_close(ours, one)
    ]
    return all(
        any(
            one.id == other.id
            and km_apart(position(station), position(one))
            <= km_apart(position(station), position(other)) + 1e-6
            for one in seen
        )
        for other in now.too_close(station, part)
    )


def _same_equipment(decision, now, station, part):
    then, [used], which = decision.sight, station.transmitters, decision.check == "mask"
    seen = (
        one for showing in then.showings for one in stations_of(showing) if decision.station in (None, one.id)
    )
    for old in seen:
        [was] = old.transmitters
        if was.equipment != used.equipment or (not used.equipment and old.id != station.id):
            continue
        label = used.equipment.lower()
        same_evidence = not label or then.evidence[label][which] == now.evidence[label][which]
        if same_evidence and (not which or decision.station is None or was.frequency_hz == used.frequency_hz):
            return True
    return False
