"""A change costs what it touches, and the findings are still those of a computation from nothing."""

import json
import random
from contextlib import suppress

import pytest
from django.db import connection

from compliance import InputError
from licensing.applications import drafting, filing
from licensing.checking import checker, nearby
from licensing.checking.inputs import gather
from licensing.checking.verify import verify
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.models import CheckState, Station
from licensing.reference import updates
from licensing.stations import cache
from licensing.stations.showings import stations_of
from licensing.terms import agreements, waivers
from tests.data import BOSTON, HARTFORD, NEW_HAVEN, WORCESTER, counties_of, stability_rows, trace_file
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

SITES = network(300, (41.45, -73.0), equipment="Radio")


def post(registry, application, **body):
    body = {"version": registry.fresh(application).version, **body}
    return registry.api(registry.sound).post(f"/api/v1/applications/{application.pk}/stations/", body)


def names(registry, application):
    return stations_of(registry.fresh(application).showing).names


def last_run(registry, record):
    registry.settle()
    return record.check_runs.latest("id")


@pytest.fixture
def draft(registry):
    application = registry.draft(registry.sound, IN_HARTFORD, stations=SITES)
    registry.settle()
    return application


def test_put_and_remove(registry, draft):
    key = stations_of(draft.showing)[2].id
    put = [
        SITES[1] | {"station": "SITE 1", "erp_w": 2},
        SITES[2] | {"station": "Renamed", "id": key},
        row("New", HARTFORD),
    ]
    answer = post(registry, draft, put=put, remove=["site 0", stations_of(draft.showing)[3].id]).json()
    assert ("stations" in answer, answer["station_count"], answer["version"]) == (
        False,
        299,
        draft.version + 1,
    )
    assert names(registry, draft) == ["SITE 1", "Renamed", *(f"Site {n}" for n in range(4, 300)), "New"]
    assert registry.finding(draft, "power", "Renamed").station_id == key
    assert post(registry, draft, put=[SITES[0]]).status_code == 200
    assert registry.finding(draft, "power", "Site 0").station_id == stations_of(draft.showing)[0].id
    registry.assert_invariant()


@pytest.mark.parametrize(
    "body, status, says",
    [
        ({"remove": ["Site 1", "Nowhere"]}, 400, 'row 2, column remove: No station is called "Nowhere"'),
        ({"remove": [10**9]}, 400, "No station has the id"),
        ({"put": [SITES[0]], "remove": ["Site 0"]}, 400, "both put and removed"),
        ({"put": [SITES[0], SITES[1] | {"erp_w": "much"}]}, 400, "put, row 2, column erp_w"),
        ({"put": [SITES[0] | {"id": "first"}]}, 400, "is not a station's id"),
        ({"stations": []}, 400, "no such field"),
        ({"put": [SITES[0]], "version": 0}, 409, "Someone changed"),
    ],
)
def test_a_bad_edit_says_where_and_saves_nothing(registry, draft, body, status, says):
    answer = post(registry, draft, **body)
    assert (answer.status_code, says in answer.json()["detail"]) == (status, True), answer.json()
    assert registry.fresh(draft).showing_id == draft.showing_id


def test_a_station_cannot_be_renamed_onto_another(registry, draft):
    answer = post(registry, draft, put=[SITES[1] | {"id": stations_of(draft.showing)[0].id}])
    assert (answer.status_code, "Another station is called" in answer.json()["detail"]) == (400, True)


@pytest.mark.parametrize("how", ["put", "the whole list"])
def test_one_stations_edit_stores_and_computes_one_station(registry, draft, how):
    stored, changed = Station.objects.count(), SITES[150] | {"erp_w": 5000}
    changes = {"put": [changed]} if how == "put" else {"stations": [*SITES[:150], changed, *SITES[151:]]}
    drafting.edit(draft.pk, changes, version=draft.version, actor=registry.sound)
    run = last_run(registry, draft)
    assert (Station.objects.count() - stored, run.findings_computed, run.findings_written) == (1, 8, 1)
    assert (run.counts["fail"], sum(run.counts.values()), run.items) == (1, 2400, {"fail": 1, "review": 2})


def test_a_neighbour_costs_the_stations_near_it_and_its_power_costs_nothing(registry):
    ours = registry.submit(registry.sound, IN_HARTFORD, stations=[*SITES, row("Hartford", HARTFORD)])
    registry.settle()
    theirs = registry.submit(registry.bay, IN_WORCESTER)
    assert last_run(registry, ours).findings_computed == 1
    registry.amend(theirs, registry.bay, put=[row("Worcester", WORCESTER, watts=20)])
    assert registry.settle() == {theirs.pk}


def test_a_grant_computes_only_what_differs_on_the_licence(registry):
    registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_HARTFORD, stations=SITES)
    assert (licence.check_runs.first().findings_computed, licence.findings.count()) == (0, 2400)
    change = registry.file_change(licence, "modification", registry.sound, put=[SITES[7] | {"haat_m": 20}])
    registry.grant(change)
    assert [run.findings_computed for run in licence.check_runs.order_by("id") if run.findings_written] == [
        0,
        8,
    ]
    registry.assert_invariant()


def test_a_modification_starts_from_its_licences_findings(registry):
    registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_HARTFORD, stations=SITES)
    change = drafting.draft_change(
        licence.pk,
        "modification",
        {"put": [SITES[7] | {"erp_w": 5000}]},
        actor=registry.sound,
    )
    run = last_run(registry, change)
    assert (run.findings_computed, run.counts["fail"], sum(run.counts.values())) == (8, 1, 2400)
    registry.assert_invariant()


def test_a_licence_that_is_checked_meanwhile_is_not_copied(registry, monkeypatch):
    radio = registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_HARTFORD, stations=SITES[:10])
    registry.settle()
    change = drafting.draft_change(licence.pk, "modification", {}, actor=registry.sound)

    def revise_then_measure(inputs, earlier):
        monkeypatch.undo()
        result = checker.evaluate_changes(inputs, earlier)
        evidence.add_stability(
            radio.pk,
            stability_rows(lambda t, v: 2),
            frequency_mhz="930.825",
            actor=registry.sound,
        )
        checker.bring_up_to_date(registry.fresh(licence))
        return result

    monkeypatch.setattr(checker, "evaluate_changes", revise_then_measure)
    registry.settle()
    assert change.check_runs.earliest("id").findings_computed == 80
    registry.assert_invariant()


@pytest.mark.parametrize("name", ["e", "§", 'Mast "1" \\ é', "km"])
def test_a_name_that_is_also_a_word_of_its_findings_reads_back(registry, name):
    stations = [*SITES[:5], row(name, HARTFORD, watts=5000)]
    application = registry.draft(registry.sound, IN_HARTFORD, stations=stations)
    assert registry.finding(application, "power", name).message.startswith(f"{name} transmits 5,000 W ERP")
    registry.assert_invariant()


def test_an_ordered_check_computes_everything_and_mends_the_totals(registry, draft):
    CheckState.objects.update(totals=CheckState.objects.get().totals | {"breaches": 5})
    assert "The totals" in verify().errors[0]
    updates.recheck(draft, actor=None)
    assert last_run(registry, draft).findings_computed == 2400
    registry.assert_invariant()


@pytest.mark.parametrize("seed", range(3))
def test_a_list_reads_back_as_it_was_sent_from_any_cache(registry, seed):
    chance, rows = random.Random(seed), network(120)
    application = registry.draft(registry.sound, IN_HARTFORD, stations=rows)
    sent = {}
    for turn in range(40):
        rows = [
            one | {"erp_w": turn + 1} if chance.random() < 0.02 else one
            for one in rows
            if chance.random() > 0.01
        ]
        for new in range(chance.randint(0, 2)):
            rows.insert(chance.randint(0, len(rows)), row(f"New {turn}-{new}", HARTFORD))
        if chance.random() < 0.2:
            rows.insert(chance.randrange(len(rows)), rows.pop(chance.randrange(len(rows))))
        application = drafting.edit(
            application.pk, {"stations": rows}, version=application.version, actor=registry.sound
        )
        sent[application.showing] = [(one["station"], one["erp_w"]) for one in rows]
    assert {bool(showing.parent_id) for showing in sent} == {True, False}
    for read in (cache.station_lists, cache._StationCache().get_many):
        for showing in chance.sample(list(sent), len(sent)):
            stations = read([showing.pk])[str(showing.pk)]
            assert list(zip(stations.names, stations.erp_w.tolist(), strict=True)) == sent[showing]


class Networks:
    """A licence and three applications of some hundreds of stations, partly within reach of each other."""

    def __init__(self, registry, chance):
        self.registry, self.chance = registry, chance
        self.radios = {user: registry.radio(user) for user in (registry.sound, registry.bay, registry.third)}
        rhode_island = {"market": "MTA009", "counties": counties_of("44"), "channels": [28, 29]}
        licence = registry.license(
            registry.sound, IN_HARTFORD, channels=[28, 29], stations=self.spread(200, NEW_HAVEN, "Radio")
        )
        self.owners = {
            registry.file_change(licence, "modification", registry.sound): registry.sound,
            registry.submit(
                registry.bay, IN_WORCESTER, channels=[28, 29], stations=self.spread(200, BOSTON)
            ): registry.bay,
            registry.submit(
                registry.third, rhode_island, stations=self.spread(200, (41.75, -71.6))
            ): registry.third,
        }

    def spread(self, count, at, radio=None):
        return [
            self.site(f"Site {n}", (at[0] + 0.03 + n // 20 / 80, at[1] - 0.02 - n % 20 / 200), radio)
            for n in range(count)
        ]

    def site(self, name, at, radio=None):
        choice = self.chance.choice
        return row(
            name,
            at,
            choice([940.425, 930.825]),
            0.001,
            20,
            equipment=radio or choice(["Radio", "Radio", "Other", ""]),
        )

    def step(self):
        registry, chance = self.registry, self.chance
        record, user = chance.choice(list(self.owners.items()))
        listed = stations_of(registry.fresh(record).showing)
        one, other = chance.choice(list(listed)), chance.choice([u for u in self.radios if u != user])
        here = one.latitude, one.longitude
        elsewhere = here[0] + chance.uniform(-0.3, 0.3), here[1] + chance.uniform(-0.6, 0.6)
        adverse = list(
            record.findings.filter(applies=True, severity__lt=2).exclude(station="").order_by("id")
        )
        some, radio = chance.sample(adverse, min(len(adverse), 3)), self.radios[user]

        ppm = chance.choice([0.3, 2])

        def ask():
            named = [finding.station_id for finding in some[:1] if chance.random() < 0.8]
            check = some[0].check_name if some else "power"
            return waivers.request_waiver(
                record.pk, check=check, stations=named, justification="x", actor=user
            )

        def grant_and_modify():
            registry.settle()
            for check in set(
                record.findings.filter(applies=True, severity=0).values_list("check_name", flat=True)
            ):
                registry.waive(record, user, check)
            change = registry.file_change(registry.grant(record), "modification", user)
            self.owners[change] = self.owners.pop(record)

        def reorder():
            rows = registry.api(user).get(f"/api/v1/applications/{record.pk}/").json()["stations"]
            registry.amend(record, user, stations=rows[::-1])

        steps = {
            "move": lambda: registry.amend(record, user, put=[self.site(one.name, elsewhere)]),
            "add": lambda: registry.amend(
                record, user, put=[self.site(f"New {chance.random()}", chance.choice([here, elsewhere]))]
            ),
            "remove": lambda: registry.amend(record, user, remove=[one.id]),
            "rename": lambda: registry.amend(
                record, user, put=[self.site(f"{one.name}'", here) | {"id": one.id}]
            ),
            "raise": lambda: registry.amend(
                record, user, put=[self.site(one.name, here) | {"erp_w": 3000, "emission": "47K0F1D"}]
            ),
            "reorder": reorder,
            "decide": lambda: registry.decide(
                record, *(f for f in some if f.outcome == "review"), accepted=chance.random() < 0.8
            ),
            "ask": ask,
            "waive": lambda: waivers.grant_waiver(ask().pk, reason="x", actor=registry.examiner),
            "end a waiver": lambda: [
                waivers.end_waiver(w.pk, reason="x", actor=user)
                for w in record.waivers.filter(status__in=["requested", "in_force"])[:1]
            ],
            "measure": lambda: evidence.add_stability(
                radio.pk,
                stability_rows(lambda t, v: ppm),
                frequency_mhz="930.825",
                actor=user,
            ),
            "trace": lambda: evidence.add_trace(
                radio.pk,
                trace_file(300, 200, spur=(50_000, 0)),
                frequency_mhz="930.825",
                power_w=100,
                actor=user,
            ),
            "withdraw a trace": lambda: evidence.withdraw_trace(radio.pk, radio.traces.last().pk, actor=user),
            "agree": lambda: registry.agree(user, other, chance.choice([60, 150]), [chance.choice([28, 29])]),
            "agree and end": lambda: agreements.end_agreement(registry.agree(user, other, 30).pk, actor=user),
            "grant": grant_and_modify,
            "license next door": lambda: registry.license(
                user, IN_HARTFORD, channels=[chance.choice([30, 31])], stations=[]
            ),
            "file and withdraw": lambda: filing.withdraw(
                registry.submit(other, IN_WORCESTER).pk, actor=other
            ),
        }
        self.todo = getattr(self, "todo", None) or chance.sample(sorted(steps), len(steps))
        name = self.todo.pop()
        with suppress(Conflict, InputError):
            steps[name]()
            return name


@pytest.mark.slow
def test_every_kind_of_change_to_large_records_agrees_with_a_computation_from_nothing(registry):
    networks, done = Networks(registry, random.Random(1)), set()
    registry.settle()
    for _ in range(18):
        done.add(networks.step())
        registry.assert_invariant()
    assert len(done - {None}) >= 15
    runs = [run for record in networks.owners for run in record.check_runs.all()]
    assert sum(run.findings_computed < sum(run.counts.values()) / 4 for run in runs) > len(runs) / 2


def test_the_neighbour_query_uses_its_indexes(registry, monkeypatch):
    ours = registry.submit(registry.sound, IN_HARTFORD)
    far = registry.submit(
        registry.bay, {"market": "MTA022", "channels": [28], "stations": [row("Denver", (39.7, -105))]}
    )
    columns = "status, organisation_id, holder_id, showing_id, version, created_at, "
    columns += "public_showing_id, public_holder_id, places, extent_x, extent_y"
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO licensing_record ({columns}) SELECT {columns}"
            " FROM licensing_record, generate_series(1, 5000) WHERE id = %s",
            [far.pk],
        )
        cursor.execute("ANALYZE licensing_record")
        asked = []
        monkeypatch.setattr(nearby, "run_prepared", lambda *query: asked.append(query) or [])
        gather(ours)
        [(query, parameters)] = asked
        cursor.execute(f"EXPLAIN (FORMAT JSON) {query}", parameters)
        plan = json.dumps(cursor.fetchone()[0])
    assert ("record_places" in plan, "record_extent" in plan) == (True, True)
