"""Random actions of every kind, by the right people, on a small and crowded part of the map."""

from collections import defaultdict
from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import product

from django.utils import timezone

from compliance import InputError, Source, read_terrain
from compliance.files.stations.export import station_rows
from licensing.accounts import members
from licensing.applications import decisions, drafting, filing, granting
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import gather
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.licences import cases, ending, sites
from licensing.licences.build_out import filings
from licensing.licences.calendar.daily import advance_calendar
from licensing.licences.duties import recording
from licensing.models import Agreement, Application, Condition, Equipment, Licence, Record, Trace, Waiver
from licensing.reference import updates
from licensing.stations.showings import stations_of
from licensing.terms import agreements, waivers
from tests.data import (
    BOSTON,
    CONNECTICUT,
    HARTFORD,
    MASSACHUSETTS,
    NEW_HAVEN,
    SPRINGFIELD,
    WORCESTER,
    invented_county_file,
    stability_rows,
    trace_file,
)
from tests.licensing.random_lives.witness import Sight
from tests.proposals import row

PLACES = {
    "MTA001": (CONNECTICUT, [HARTFORD, NEW_HAVEN, (41.35, -72.1)]),
    "MTA008": (MASSACHUSETTS, [WORCESTER, BOSTON, SPRINGFIELD]),
}
FREQUENCIES = {28: 940.425, 29: 930.825, 31: 930.925}
OPEN = ("draft", "submitted", "returned", "active")
CHAIN = ("new", "assignment", "modification")
"""A licence is granted, then sold, and then its buyer changes its sites, with or without an examiner."""


class NothingToActOn(Exception):
    pass


def has_other_sites(licence, before):
    now, then = Licence.objects.get(pk=licence.pk).showing, before.showings[0]
    return list(stations_of(now)) != list(stations_of(then))


class RandomLife:
    def __init__(self, registry, chance, time_machine, terrain_folder, witness):
        self.registry, self.chance, self.clock, self.terrain_folder = (
            registry,
            chance,
            time_machine,
            terrain_folder,
        )
        self.signers = {
            next(iter(user.roles)): user for user in (registry.sound, registry.bay, registry.third)
        }
        self.examiner, self.witness = registry.examiner, witness
        self.links = defaultdict(int)
        """How far along `CHAIN` each licence has come in this life, by its id."""

    def note(self, licence, step):
        reached = self.links[licence.pk]
        if reached < len(CHAIN) and CHAIN[reached] == step:
            self.links[licence.pk] += 1

    @property
    def has_whole_chain(self):
        return len(CHAIN) in self.links.values()

    def pick(self, model, *statuses, **filters):
        rows = list(
            model.objects.filter(**filters, **({"status__in": statuses} if statuses else {})).order_by("pk")
        )
        if not rows:
            raise NothingToActOn
        return self.chance.choice(rows)

    def owner(self, record):
        return self.signers[record.organisation_id]

    def someone(self):
        return self.chance.choice(list(self.signers.values()))

    def stations(self, market, channels):
        chance = self.chance
        return [
            row(
                name,
                chance.choice(PLACES[market][1]),
                FREQUENCIES[chance.choice(channels)] + chance.choice([0] * 7 + [0.02]),
                chance.choice([0.001] * 6 + [3000]),
            )
            | {"equipment": chance.choice(["", "Radio"]), "antenna_height_m": chance.choice([None, 20])}
            for name in chance.sample("ABC", chance.randint(1, 2))
        ]

    def changes(self, record):
        channels = self.chance.sample(sorted(FREQUENCIES), self.chance.choice([1, 1, 2]))
        return {
            "channels": channels,
            "stations": self.stations(record if isinstance(record, str) else record.showing.market, channels),
        }

    def dates(self):
        starts = timezone.localdate() + timedelta(self.chance.choice([0, 0, 20]))
        return {"starts_on": starts, "ends_on": self.chance.choice([None, starts + timedelta(20)])}

    def do_draft(self):
        market = self.chance.choice(sorted(PLACES))
        counties = self.chance.choice([PLACES[market][0]] * 3 + [[], PLACES[market][0][:4]])
        return self.registry.draft(
            self.someone(), {"market": market, "counties": counties, **self.changes(market)}
        )

    def do_file(self):
        application = self.do_draft()
        return filing.submit(application.pk, actor=self.owner(application))

    def do_edit(self):
        application = self.pick(Application, "draft", "returned", purpose__in=["new", "modification"])
        drafting.edit(
            application.pk,
            self.changes(application),
            version=application.version,
            actor=self.owner(application),
        )

    def do_submit(self):
        self.do_draft()
        application = self.pick(Application, "draft", "returned")
        filing.submit(application.pk, actor=self.owner(application))

    def do_amend(self):
        application = self.pick(Application, "submitted", purpose__in=["new", "modification"])
        filing.amend(
            application.pk,
            self.changes(application),
            version=application.version,
            actor=self.owner(application),
        )

    def do_draft_amendment(self):
        application = self.pick(Application, "submitted")
        drafting.draft_amendment(application.pk, actor=self.owner(application))

    def do_withdraw(self):
        application = self.pick(Application, *OPEN)
        filing.withdraw(application.pk, actor=self.owner(application))

    def do_return(self):
        decisions.return_application(
            self.pick(Application, "submitted").pk, reason="Incomplete.", actor=self.examiner
        )

    def do_dismiss(self):
        decisions.dismiss(
            self.pick(Application, "submitted", "returned").pk, reason="No.", actor=self.examiner
        )

    def look(self, record):
        """The examiner reads the page. Now and then something changes before they act on it."""
        self.registry.settle()
        run, sight = self.registry.run_of(record), Sight.of(record)
        reviews = list(record.findings.filter(applies=True, outcome="review", standing="open"))
        if self.chance.random() < 0.2:
            self.meddle(record)
        return run, sight, reviews

    def do_review(self, record=None):
        record = record or self.pick(Record, "submitted", "active")
        (run, sight, reviews), accepted = self.look(record), self.chance.random() < 0.85
        cases.take(record.pk, actor=self.examiner)
        decisions.decide_reviews(
            record.pk,
            [one.pk for one in reviews],
            accepted=accepted,
            reason="Seen.",
            check_run=run,
            actor=self.examiner,
        )
        self.witness.saw_accepted(sight, reviews if accepted else [])

    @staticmethod
    def as_found(licence):
        """Whatever its workers have got round to."""
        sight = Sight.of(licence)
        sight.findings = {key: one.as_dict() for key, one in evaluate(gather(licence)).findings.items()}
        return sight

    def do_grant(self, application=None, accepting=True):
        application = self.registry.fresh(application or self.pick(Application, "submitted"))
        run, sight, reviews = self.look(application)
        reviews = reviews if accepting else []
        before = self.as_found(application.base_licence) if application.purpose == "modification" else None
        granted = granting.grant(
            application.pk,
            check_run=run,
            accept=[one.pk for one in reviews],
            reason="Seen.",
            actor=self.examiner,
        )
        self.witness.saw_accepted(sight, reviews)
        for licence in {granted.granted_licence, granted.base_licence} - {None}:
            self.witness.attest(licence, before)
        if not before or has_other_sites(granted.granted_licence, before):
            self.note(granted.granted_licence, application.purpose)

    def altered(self, record):
        """Its stations, one of them moved, renamed or given other figures."""
        rows, chance = list(station_rows(stations_of(record.showing))), self.chance
        if not rows:
            raise NothingToActOn
        one = chance.choice(rows)
        one |= chance.choice(
            [
                {"latitude": one["latitude"] + chance.choice([-0.02, 0.02])},
                {"erp_w": one["erp_w"] * chance.choice([0.9, 1.1])},
                {"haat_m": one["haat_m"] + chance.choice([-5, 5])},
                {"frequency_mhz": FREQUENCIES[chance.choice(record.showing.channels)]},
                {"emission": chance.choice(["44K0F1D", "46K0F1D", "48K0F1D"])},
                {"equipment": chance.choice(["", "Radio", "Other"])},
                {"station": f"{one['station']} renamed"},
            ]
        )
        twin = one | {
            "station": f"Twin {len(rows)}",
            "id": None,
            "longitude": one["longitude"] + chance.choice([-0.05, 0.05]),
        }
        return {"stations": [*rows, twin] if chance.random() < 0.25 else rows}

    def do_alter(self, record=None):
        record = self.registry.fresh(
            record or self.pick(Application, "submitted", purpose__in=["new", "modification"])
        )
        if record.is_licence:
            return self.registry.file_change(
                record, "modification", self.owner(record), **self.altered(record)
            )
        return filing.amend(record.pk, self.altered(record), version=record.version, actor=self.owner(record))

    def meddle(self, record):
        """With the record itself, its evidence, or a neighbour."""
        with suppress(Conflict, InputError, NothingToActOn):
            self.chance.choice(
                [partial(self.do_alter, record)] * 5
                + [
                    partial(self.do_evidence, record),
                    self.do_withdraw_trace,
                    self.do_alter,
                    self.do_move_a_licence,
                    self.do_rename,
                    self.do_terrain,
                ]
            )()

    def waive_failures(self, application):
        self.registry.settle()
        failing = application.findings.filter(applies=True, outcome="fail", standing="open").exclude(
            check_name="channel"
        )
        for check in sorted(set(failing.values_list("check_name", flat=True))):
            stations = list(failing.filter(check_name=check).values_list("station_id", flat=True))
            self.waive(application, check=check, stations=stations if self.chance.random() < 0.7 else [])

    def decide_everything(self, application):
        self.waive_failures(application)
        with suppress(InputError):  # there is no review
            self.do_review(application)

    def do_move_a_licence(self):
        change = self.do_alter(self.pick(Licence, "active"))
        self.decide_everything(change)
        self.do_grant(change)

    def do_decide_meddle_and_grant(self):
        """The examiner decides all that is open, something changes, and they grant without deciding again."""
        application = self.do_alter(self.pick(Record, "submitted", "active"))
        self.decide_everything(application)
        self.meddle(application)
        self.do_grant(application, accepting=False)

    def do_rename(self):
        organisation, name = self.registry.organisation(self.someone()), f"Example {self.chance.random()}"
        members.rename_organisation(organisation.pk, name, actor=None)
        for radio in organisation.equipment.filter(is_listed=True)[:1]:
            evidence.rename_equipment(radio.pk, name, actor=self.owner(radio))

    def do_license(self):
        self.do_grant(self.do_file())

    def _file_change(self, licence, purpose, **changes):
        taker = None
        if purpose not in ("modification", "renewal"):
            taker = self.chance.choice(
                [user for user in self.signers.values() if user != self.owner(licence)]
            )
            changes["holder"] = self.registry.organisation(taker).name
        return self.registry.file_change(licence, purpose, self.owner(licence), taker, **changes)

    def _change(self, licence, purpose, **changes):
        application = self._file_change(licence, purpose, **changes)
        if self.chance.random() < 0.7:
            self.do_grant(application)

    def do_modify(self):
        licence = self.pick(Licence, "active")
        self._change(licence, "modification", **self.changes(licence))

    def do_follow_a_licence(self):
        """The next link of `CHAIN`, which chance alone would seldom reach the end of."""
        if self.has_whole_chain:
            raise NothingToActOn
        active = list(Licence.objects.filter(status="active").order_by("pk"))
        licence = next((one for one in active if self.links[one.pk]), None)
        if licence is None:
            application = self._file_for_a_free_channel(active)
        elif CHAIN[self.links[licence.pk]] == "assignment":
            application = self._file_change(licence, "assignment")
        else:
            with suppress(Conflict, InputError):
                self.do_change_sites(licence)
            if self.has_whole_chain:
                return
            application = self.do_alter(licence)
        self.waive_failures(application)
        self.do_grant(application)

    def _file_for_a_free_channel(self, licences):
        held = {(one.showing.market, channel) for one in licences for channel in one.showing.channels}
        free = sorted(set(product(PLACES, FREQUENCIES)) - held)
        if not free:
            raise NothingToActOn
        market, channel = self.chance.choice(free)
        proposal = {"market": market, "counties": PLACES[market][0], "channels": [channel]}
        return self.registry.submit(self.someone(), proposal, stations=self.stations(market, [channel]))

    def do_change_sites(self, licence=None):
        """Directly, or from a draft."""
        licence = licence or self.pick(Licence, "active")
        rows = self.chance.choice([self.altered(licence)["stations"], self.changes(licence)["stations"]])
        gone = stations_of(licence.showing).names[: self.chance.choice([0, 0, 1])]
        changes = self.chance.choice([{"put": rows}, {"put": rows}, {"remove": gone}])
        before = self.as_found(licence)
        others = self.failures_beside(licence)
        if self.chance.random() < 0.5:
            sites.change_sites(
                licence.pk, version=licence.versions.count(), **changes, actor=self.owner(licence)
            )
        else:
            draft = sites.stage_changes(licence.pk, actor=self.owner(licence))
            draft = drafting.edit(draft.pk, changes, version=draft.version, actor=self.owner(licence))
            sites.put_into_service(draft.pk, version=draft.version, actor=self.owner(licence))
        self.registry.settle()
        self.witness.attest(licence, before)
        assert self.failures_beside(licence) <= others
        if has_other_sites(licence, before):
            self.note(licence, "modification")

    def failures_beside(self, licence):
        others = (
            Record.objects.filter(status__in=("submitted", "active"))
            .exclude(pk=licence.pk)
            .exclude(family=licence.pk)
        )
        return {
            (one.pk, key)
            for one in others
            for key, finding in evaluate(gather(one)).findings.items()
            if finding.mark in ("fail", "requested")
        }

    def do_record_duty(self):
        record = self.pick(Record, *OPEN, showing__station_count__gt=0)
        done = {"duty": "exposure", "done_on": timezone.localdate(), "reference": "Study"}
        [duty] = recording.record_duty(
            record.pk, stations=stations_of(record.showing).keys[:1], **done, actor=self.owner(record)
        )
        assert duty.status == "done"

    def do_build_out(self):
        licence = self.pick(Licence, "active")
        until = filings.next_milestone(licence).due_on + timedelta(100)
        file = self.chance.choice(
            [
                filings.notify_build_out,
                filings.elect_substantial_service,
                partial(filings.request_extension, until=until),
            ]
        )
        filed = file(licence.pk, statement="Hills.", actor=self.owner(licence))
        if filed.status == "submitted":
            decide = self.chance.choice([filings.accept_filing, filings.deny_filing])
            decide(filed.pk, reason="Seen.", actor=self.examiner)

    def do_renew(self):
        licence = self.pick(Licence, "active")
        self.do_wait(max((licence.expires_on - timezone.localdate()).days - 30, 0))
        self._change(licence, "renewal")

    def do_assign(self):
        self._change(self.pick(Licence, "active"), "assignment")

    def do_partition(self):
        licence = self.pick(Licence, "active")
        self._change(licence, "partition", counties=self.chance.sample(PLACES[licence.showing.market][0], 2))

    def do_disaggregate(self):
        licence = self.pick(Licence, "active", showing__channels__len=2)
        self._change(licence, "disaggregation", channels=[self.chance.choice(licence.showing.channels)])

    def do_cancel(self):
        ending.cancel(self.pick(Licence, "active").pk, reason="Not built.", actor=self.examiner)

    def do_surrender(self):
        licence = self.pick(Licence, "active")
        ending.surrender(licence.pk, actor=self.owner(licence))

    def waive(self, record, **terms):
        limit = self.chance.choice([None, 3200]) if terms["check"] == "power" else None
        asked = waivers.request_waiver(
            record.pk, **terms, substitute_limit=limit, justification="Hills.", actor=self.owner(record)
        )
        run, sight, _ = self.look(record)
        self.witness.saw_waived(
            sight, waivers.grant_waiver(asked.pk, check_run=run, reason="So decided.", actor=self.examiner)
        )

    def do_waive(self):
        record = self.pick(Record, "submitted", "active")
        stations = stations_of(record.showing).keys[: self.chance.randint(0, 2)]
        self.waive(
            record,
            check=self.chance.choice(["power", "separation", "bandwidth", "mask"]),
            stations=stations,
            **self.dates(),
        )

    def do_deny_waiver(self):
        record = self.pick(Record, "submitted", "active")
        asked = waivers.request_waiver(
            record.pk, check="power", justification="Hills.", actor=self.owner(record)
        )
        if self.chance.random() < 0.5:
            waivers.deny_waiver(asked.pk, reason="No.", actor=self.examiner)

    def do_end_waiver(self):
        waivers.end_waiver(
            self.pick(Waiver, "in_force", "scheduled").pk, reason="No longer.", actor=self.examiner
        )

    def do_condition(self):
        terms = {
            "requirement": self.chance.choice(Condition.Kind.values),
            "value": 30,
            "ends_on": self.dates()["ends_on"],
        }
        record = self.pick(Record, "submitted", "active")
        if record.version % 3:  # takes no chance, so that each seed keeps its walk
            terms["stations"] = stations_of(record.showing).keys[:1]
        waivers.impose_condition(record.pk, **terms, reason="Canada.", actor=self.examiner)

    def do_lift_condition(self):
        waivers.lift_condition(self.pick(Condition, "in_force").pk, reason="Settled.", actor=self.examiner)

    def do_agree(self):
        ours, theirs = self.chance.sample(list(self.signers.values()), 2)
        terms = {
            "counterparty": self.registry.organisation(theirs).name,
            "distance_km": self.chance.choice([10, 10, 95, 300]),
            **self.dates(),
        }
        proposed = agreements.propose_agreement(
            self.registry.organisation(ours),
            channels=self.chance.sample(sorted(FREQUENCIES), 2),
            **terms,
            actor=ours,
        )
        self.chance.choice([agreements.accept_agreement] * 4 + [agreements.decline_agreement])(
            proposed.pk, actor=theirs
        )

    def do_end_agreement(self):
        agreement = self.pick(Agreement, "in_force", "scheduled")
        agreements.end_agreement(agreement.pk, actor=self.signers[self.chance.choice(agreement.parties)])

    def do_evidence(self, record=None):
        whose = {"organisation": record.organisation_id} if record else {}
        radio, ppm = self.pick(Equipment, is_listed=True, **whose), self.chance.choice([0.1, 0.5, 2])
        if self.chance.random() < 0.5:
            evidence.add_stability(
                radio.pk, stability_rows(lambda t, v: ppm), frequency_mhz="930.825", actor=self.owner(radio)
            )
        else:
            evidence.add_trace(
                radio.pk,
                trace_file(300, 200, floor_dbm=20 * ppm - 45),
                frequency_mhz="930.825",
                power_w=100,
                actor=self.owner(radio),
            )

    def do_withdraw_trace(self):
        trace = self.pick(Trace, withdrawn_at=None)
        evidence.withdraw_trace(trace.equipment_id, trace.pk, actor=self.owner(trace.equipment))

    def do_policy(self):
        updates.set_policy(
            **self.chance.choice(
                [
                    {"border": "outline"},
                    {"border": "land"},
                    {"international_km": 320},
                    {"join_own_areas": True},
                ]
            ),
            actor=None,
        )

    def do_markets(self):
        updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)

    def do_terrain(self):
        updates.load_terrain(
            read_terrain(self.chance.choice(sorted(self.terrain_folder.iterdir()))), actor=None
        )

    def do_wait(self, days=None):
        self.clock.move_to(
            timezone.now() + timedelta(self.chance.choice([15, 25, 25, 70, 3700]) if days is None else days)
        )
        advance_calendar()


ACTIONS = [name for name in vars(RandomLife) if name.startswith("do_")]
