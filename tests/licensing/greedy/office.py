"""The registry as the licensee and its examiner use it. What they do is written in the judge's notebook."""

import math
from dataclasses import replace

import numpy as np

from compliance import Source, read_terrain
from licensing.applications import drafting, granting, remedies
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences import cases, sites
from licensing.models import Case, Finding, Licence, Trace
from licensing.reference import updates
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.data import counties_of, stability_rows, write_tile
from tests.licensing.greedy import world
from tests.licensing.greedy.judge import Judge
from tests.licensing.greedy.world import Carrier, Site

CONDITION_W = 10
MODEST = {"bandwidth": 50_000, "area": 5}
"""The most hertz, and kilometres outside, that the examiner waives. For power it is twice the limit."""


class Office:
    def __init__(self, registry, judge, licence_ids, radio_ids, trace_ids):
        self.registry, self.judge, self.licence_ids = registry, judge, licence_ids
        self.radio_ids, self.trace_ids = radio_ids, trace_ids
        self.signer, self.examiner = registry.sound, registry.examiner

    @classmethod
    def open(cls, registry, terrain_folder):
        """Loads the terrain and the radios, and grants every licence with its first sites."""
        office, (south, west) = cls(registry, Judge(), {}, {}, {}), world.TILE_CORNER
        metres = np.vectorize(lambda north, east: world.elevation_m((south + north, west + east)))
        updates.load_terrain(read_terrain(write_tile(terrain_folder, world.TILE, metres)), actor=None)
        for name in world.MODULATION_HZ:
            radio = evidence.add_equipment(registry.organisation(office.signer), name, actor=office.signer)
            evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=office.signer)
            office.radio_ids[name] = radio.pk
        for measurement in world.FIRST_MEASUREMENTS:
            office.add_measurement(measurement)
        for holding in world.OTHERS_HOLDINGS:
            registry.license(registry.bay, _proposal(holding, [world.CHEYENNE]))
        for holding in world.HOLDINGS:
            office.license(holding)
        terms = {"requirement": "power_limit_w", "value": CONDITION_W, "reason": "A receiver nearby."}
        waivers.impose_condition(office.licence_ids[world.COLORADO_31], **terms, actor=office.examiner)
        registry.settle()

        office.judge.notebook.power_conditions[world.COLORADO_31] = CONDITION_W
        office.judge.observe(office.in_service())
        return office

    def license(self, holding):
        """Honest sites need an examiner only where a market has no outline, or a station names no radio."""
        application = self.registry.submit(self.signer, _proposal(holding, world.first_sites()))
        listed, notebook = _sites(holding, application), self.judge.notebook
        unplaced = [] if holding.lists_counties else listed
        bare = [site for site in listed if not site.carriers[0].radio]
        assert self.registry.open_findings(application) == {
            *(("area", site.name) for site in unplaced),
            *((check, site.name) for site in bare for check in ("mask", "stability")),
        }
        self.licence_ids[holding] = self.registry.grant(application).pk
        notebook.accepted_positions |= {(holding.market, site.position) for site in unplaced}
        notebook.accepted_without_radio |= {site.id for site in bare}

    def licence(self, holding):
        return Licence.objects.get(pk=self.licence_ids[holding])

    def in_service(self):
        licences = Licence.objects.select_related("showing").in_bulk(self.licence_ids.values())
        return [site for holding, pk in self.licence_ids.items() for site in _sites(holding, licences[pk])]

    def is_before_an_examiner(self, breach):
        """Whether one of its stations has an open finding of that check, and its licence a queued case."""
        self.registry.settle()
        for site in breach.sites:
            pk = self.licence_ids[site.holding]
            findings = Finding.objects.filter(record=pk, station_id=site.id, check_name=breach.check)
            if (
                findings.filter(applies=True, standing__in=["open", "requested"]).exists()
                and Case.objects.filter(licence=pk, closed_at=None).exists()
                and cases.examiners_queue().filter(pk=pk).exists()
            ):
                return True
        return False

    # The ways into service. `edits` has rows to `put`, or ids to `remove`.

    def change_directly(self, holding, edits):
        licence = self.licence(holding)
        sites.change_sites(licence.pk, version=licence.versions.count(), **edits, actor=self.signer)

    def change_through_a_draft(self, holding, edits, remedy=None):
        """A `remedy` is applied to the draft's failures of power, if it has any."""
        draft = sites.stage_changes(self.licence_ids[holding], actor=self.signer)
        draft = drafting.edit(draft.pk, edits, version=draft.version, actor=self.signer)
        if remedy:
            self.registry.settle()
            failures = draft.findings.filter(
                applies=True, check_name="power", outcome="fail", standing="open"
            )
            if ids := list(failures.values_list("id", flat=True)):
                terms = {"version": draft.version, "where_possible": True, "actor": self.signer}
                draft = remedies.apply_remedies(draft.pk, ids, remedy, **terms).application
        sites.put_into_service(draft.pk, version=draft.version, actor=self.signer)

    def change_by_modification(self, holding, edits, waiver_terms=None):
        """The examiner accepts only that a site is in its market, and grants if nothing else is open."""
        before = self.in_service()
        application = self.registry.file_change(self.licence(holding), "modification", self.signer, **edits)
        proposed = _sites(holding, application)
        after = [*(site for site in before if site.holding != holding), *proposed]
        granted = [self._waive(application, after, holding, **waiver_terms)] if waiver_terms else []
        self.registry.settle()
        in_market = {site.id: site.position for site in proposed if world.is_in(holding.state, site.position)}
        reviews = application.findings.filter(
            applies=True, check_name="area", outcome="review", standing="open", station_id__in=in_market
        )
        accepted = dict(reviews.values_list("id", "station_id"))
        run = self.registry.run_of(application)
        granting.grant(application.pk, check_run=run, accept=[*accepted], reason="Seen.", actor=self.examiner)

        self.judge.saw_granted(before, proposed)
        self.judge.notebook.waivers += granted
        self.judge.notebook.accepted_positions |= {
            (holding.market, in_market[pk]) for pk in accepted.values()
        }

    def waive_as_things_stand(self, holding, waiver_terms):
        granted = self._waive(self.licence(holding), self.in_service(), holding, **waiver_terms)
        self.judge.notebook.waivers.append(granted)

    def _waive(self, record, facts, holding, check, name, paragraphs, limit):
        """For the station of that `name`, or a blanket waiver. Returns what it allows."""
        station = next((site for site in facts if (site.holding, site.name) == (holding, name)), None)
        allowed = self.judge.waiver_on(facts, holding, check, station, paragraphs, limit)
        for breach in filter(allowed.concerns, self.judge.unexcused(facts)):
            if breach.measured and breach.measured > MODEST.get(check, 2 * breach.limit):
                raise Conflict("The examiner waives nothing so far from the rule.")
        self.registry.waive(
            record,
            self.signer,
            check,
            stations=[station.id] if station else [],
            paragraphs=[f"24.132{paragraph}" for paragraph in paragraphs],
            substitute_limit=limit,
        )
        return allowed

    # Evidence

    def add_measurement(self, measurement):
        radio_id, output_dbm = self.radio_ids[measurement.radio], 10 * math.log10(measurement.power_w) + 30
        sweeps = measurement.sweeps()
        for rbw_hz, points in sweeps.items():
            lines = (f"{measurement.hertz + offset},{output_dbm - down:.2f}\n" for offset, down in points)
            evidence.add_trace(
                radio_id,
                Source("trace.csv", f"RBW,{rbw_hz}\nfrequency_hz,level_dbm\n{''.join(lines)}".encode()),
                frequency_mhz=str(measurement.hertz / 1e6),
                power_w=measurement.power_w,
                actor=self.signer,
            )
        newest = Trace.objects.filter(equipment=radio_id).order_by("-id")[: len(sweeps)]
        self.trace_ids[measurement] = [trace.pk for trace in newest]
        self.judge.notebook.measurements.append(measurement)
        self.judge.notebook.on_file.append(measurement)

    def withdraw_measurement(self, measurement):
        for trace_id in self.trace_ids[measurement]:
            evidence.withdraw_trace(self.radio_ids[measurement.radio], trace_id, actor=self.signer)
        self.judge.notebook.on_file.remove(measurement)


def rows_of(site):
    shared = {"station": site.name, "class": site.kind, **site.figures}
    shared |= {"latitude": site.position[0], "longitude": site.position[1]}
    shared |= {"id": site.id} if site.id else {}
    return [
        shared
        | {
            "frequency_mhz": carrier.hertz / 1e6,
            "erp_w": carrier.erp_w,
            "emission": f"{carrier.width_hz / 1000:.1f}".replace(".", "K")[:4] + "F1D",
            "equipment": carrier.radio,
        }
        for carrier in site.carriers
    ]


def _proposal(holding, all_sites):
    return {
        "market": holding.market,
        "counties": counties_of(holding.state) if holding.lists_counties else [],
        "channels": [holding.channel],
        "stations": [row for site in all_sites if site.holding == holding for row in rows_of(site)],
    }


def _sites(holding, record):
    listed = []
    for station in stations_of(record.showing):
        carriers = tuple(
            Carrier(row.frequency_hz, row.erp_w, row.emission.bandwidth_millihertz // 1000, row.equipment)
            for row in station.transmitters
        )
        position = station.latitude, station.longitude
        site = Site(holding, station.name, position, carriers, station.kind.value, id=station.id)
        listed.append(replace(site, **{name: getattr(station, name) for name in site.figures}))
    return listed
