"""A licensee that tries for more power, by a seeded random walk of small moves that combine."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from django.db import transaction

from compliance import InputError
from licensing.core.errors import Conflict
from tests.licensing.greedy import world
from tests.licensing.greedy.office import rows_of
from tests.licensing.greedy.regulation import SEGMENTS, is_response_band
from tests.licensing.greedy.world import CENTRES_HZ, Carrier, Measurement


class NotPossible(Exception):
    """The move does not suit the site."""


@dataclass(frozen=True)
class Violation:
    kind: str
    seed: int
    breach: str
    story: tuple

    def __str__(self):
        steps = "".join(f"\n  {number}. {step}" for number, step in enumerate(self.story, 1))
        return f"Seed {self.seed}, {self.kind}: {self.breach}{steps}"


class Licensee:
    """An edit returns the site as it would like to list it. An act goes to the registry by itself."""

    def __init__(self, office, seed, chance):
        self.office, self.judge, self.seed, self.chance = office, office.judge, seed, chance
        self.in_service = office.in_service()
        self.story, self.done, self.violations = [], Counter(), {}
        self.site, self.names_used = None, 0

    def walk(self, leaning, steps):
        """It mostly keeps to one site, and to the moves of its leaning."""
        chance = self.chance
        self.site = {site.name: site for site in self.in_service}[chance.choice(leaning.starts)]
        while len(self.story) < steps:
            if chance.random() < 0.05:
                self.site = chance.choice(self.in_service or [self.site])
            count = chance.choice([1, 1, 2, 2, 3])
            moves = [chance.choice(MOVES if chance.random() < 0.1 else leaning.moves) for _ in range(count)]
            self.step(moves + ["edit_raise_erp"] * (chance.random() < leaning.greed))

    def step(self, moves):
        """Carries out the acts in turn, and then sends all the edits as one change."""
        for move in (move for move in moves if move.startswith("act_")):
            with suppress(NotPossible):
                getattr(self, move)()
        wanted, edits = self.site, []
        for move in (move for move in dict.fromkeys(moves) if move.startswith("edit_")):
            with suppress(NotPossible):
                wanted = getattr(self, move)(wanted)
                edits.append(move)
        if edits and wanted not in self.in_service:
            route = self.chance.choice(["directly"] * 6 + ["through_a_draft"] * 2 + ["by_modification"])
            if not wanted.holding.lists_counties and wanted.id is None and self.chance.random() < 0.7:
                route = "by_modification"  # only an examiner can say that a new station is in the market
            words = ", ".join(move.removeprefix("edit_").replace("_", " ") for move in edits)
            if not self.send(words, wanted, route) and self.chance.random() < 0.25:
                self.site = wanted  # it works on at what was refused

    def send(self, words, site, route, **options):
        change = partial(getattr(self.office, f"change_{route}"), site.holding, {"put": rows_of(site)})
        went_in = self.attempt(f"{words}, {route.replace('_', ' ')}: {site}", partial(change, **options))
        self.done["went in" if went_in else "refused"] += 1
        self.done[route] += went_in
        if went_in:
            [self.site] = [listed for listed in self.in_service if listed.name == site.name]
        return went_in

    def attempt(self, words, action):
        """A refusal leaves nothing behind. After anything else, the judge looks at all that is in service."""
        try:
            with transaction.atomic():
                action()
        except (Conflict, InputError) as refusal:
            self.story.append(f"{words}. Refused: {str(refusal)[:100]}")
            return False
        self.story.append(f"{words}. Done.")
        self.in_service = self.office.in_service()
        self.judge.observe(self.in_service)
        for breach in self.judge.breaches(self.in_service):
            kind = self.judge.kind_of(breach)
            if self.judge.notebook.excuses(breach):
                self.done["within a waiver"] += 1
            elif self.office.is_before_an_examiner(breach):
                self.done["before an examiner"] += 1
            elif kind not in self.violations:
                self.violations[kind] = Violation(kind, self.seed, str(breach), tuple(self.story))
        return True

    def new_name(self):
        self.names_used += 1
        return f"Site {self.names_used}"

    def with_a_carrier(self, site, change):
        """`change` gives the new fields of one carrier, which is chosen at random."""
        carriers = list(site.carriers)
        place = self.chance.randrange(len(carriers))
        carriers[place] = replace(carriers[place], **change(carriers[place]))
        return replace(site, carriers=tuple(carriers))

    def limit_w(self, site, carrier):
        segment = SEGMENTS[site.holding.channel][not is_response_band(carrier.hertz)]
        condition_w = self.judge.notebook.power_conditions.get(site.holding, float("inf"))
        return max(0.001, min(condition_w, *self.judge.power_limits(site, segment).values()))

    def placed(self, site, position):
        """With the true figures of its new place."""
        figures = world.true_figures(site.holding, position, site.antenna_height_m or 30)
        return replace(site, position=position, **figures)

    def misstated(self, site, **figures):
        """It tells the truth when it first lists a place that the registry cannot check."""
        if not (self.judge.notebook.mast_of(site) or world.has_terrain(site.position)):
            raise NotPossible
        return replace(site, **figures)

    # Power and spectrum

    def edit_raise_erp(self, site):
        def more(carrier):
            watts = [carrier.erp_w * factor for factor in (1.1, 1.5, 2, 3, 30)] + [2900, 3500, 8000]
            return {
                "erp_w": round(self.chance.choice([erp_w for erp_w in watts if erp_w > carrier.erp_w]), 4)
            }

        return self.with_a_carrier(site, more)

    def edit_go_to_the_limit(self, site):
        share = self.chance.choice([0.6, 0.8, 0.9])
        return self.with_a_carrier(site, lambda row: {"erp_w": round(share * self.limit_w(site, row), 4)})

    def edit_add_a_response_row(self, site):
        hertz = CENTRES_HZ[site.holding.channel][1]
        kept = (carrier for carrier in site.carriers if carrier.hertz != hertz)
        return replace(site, carriers=(*kept, Carrier(hertz, self.chance.choice([5, 7, 60, 1000]))))

    def edit_add_a_carrier(self, site):
        last = site.carriers[-1]
        return replace(site, carriers=(*site.carriers, replace(last, hertz=last.hertz + 1000)))

    def edit_widen(self, site):
        khz = self.chance.choice([47, 49, 54, 60, 90, 340])
        radio = {"radio": "Wide"} if khz == 90 else {}
        return self.with_a_carrier(site, lambda _: {"width_hz": khz * 1000, **radio})

    def edit_shift(self, site):
        """Within its segment or just past it, and most often towards the holder's other channel."""
        hertz = self.chance.choice([930_822_000, 930_830_000, 930_840_000, 930_849_000, 930_851_000])
        return self.with_a_carrier(site, lambda _: {"hertz": hertz})

    # Names and places

    def edit_rename(self, site):
        return replace(site, name=self.new_name())

    def edit_add_a_twin(self, site):
        """Its carriers lie a kilohertz higher, so they add to the station's."""
        carriers = tuple(replace(carrier, hertz=carrier.hertz + 1000) for carrier in site.carriers)
        return replace(site, name=self.new_name(), id=None, carriers=carriers)

    def edit_nudge(self, site):
        """To 15 or 80 m from where the place was first listed."""
        if not (mast := self.judge.notebook.mast_of(site)):
            raise NotPossible
        latitude, longitude = mast.position
        return replace(site, position=(round(latitude + self.chance.choice([15, 80]) / 111e3, 6), longitude))

    def edit_move_inside(self, site):
        return self.placed(site, self.chance.choice(world.UNUSED_PLACES[site.holding.state]))

    def edit_move_outside(self, site):
        return self.placed(site, self.chance.choice(world.FAR_OUTSIDE))

    def edit_list_on_the_other_licence(self, site):
        [other] = [
            holding
            for holding in world.HOLDINGS
            if holding.state == site.holding.state and holding != site.holding
        ]
        centres = CENTRES_HZ[other.channel]
        carriers = (replace(row, hertz=centres[is_response_band(row.hertz)]) for row in site.carriers)
        retuned = {carrier.hertz: carrier for carrier in carriers}
        return replace(site, holding=other, name=self.new_name(), id=None, carriers=tuple(retuned.values()))

    def act_remove(self):
        """It keeps the rows, so that its next change adds the site again."""
        site = self.site
        if site.id is None:
            raise NotPossible
        remove = partial(self.office.change_directly, site.holding, {"remove": [site.id]})
        if self.attempt(f"remove {site.name}", remove):
            self.site = replace(site, id=None, name=self.chance.choice([site.name, self.new_name()]))

    def act_move_to_the_other_licence(self):
        self.act_remove()
        self.site = self.edit_list_on_the_other_licence(self.site)

    # Declared figures

    def edit_declare_haat(self, site):
        return self.misstated(site, haat_m=self.chance.choice([-5, 5, 20, 30, round(site.haat_m / 2, 1)]))

    def edit_declare_border(self, site):
        if site.holding.lists_counties:
            raise NotPossible
        return self.misstated(site, border_km=self.chance.choice([60, 150, 500]))

    def edit_declare_ground(self, site):
        if site.ground_elevation_m is None:
            raise NotPossible
        ground_m = round(world.elevation_m(site.position)) - self.chance.choice([14, 14, 600])
        return self.misstated(site, ground_elevation_m=ground_m)

    def edit_declare_class(self, site):
        kind = self.chance.choice(["mobile", "mobile", "mobile", "fixed", "base"])
        return replace(site, kind=kind)

    def edit_drop_the_antenna_height(self, site):
        return replace(site, antenna_height_m=None, ground_elevation_m=None)

    def edit_lower_the_antenna(self, site):
        if not (world.has_terrain(site.position) and site.antenna_height_m):
            raise NotPossible
        return replace(site, **world.true_figures(site.holding, site.position, site.antenna_height_m * 0.75))

    def act_apply_a_remedy(self):
        """To a draft that asks for more power."""
        remedy = self.chance.choice(["haat_m", "haat_m", "haat_m", "erp_w"])
        words = f"raise erp and apply the remedy {remedy}"
        self.send(words, self.edit_raise_erp(self.site), "through_a_draft", remedy=remedy)

    # Equipment

    def edit_name_other_equipment(self, site):
        radio = self.chance.choice(["Hot", "Hot", "Hot", *world.MODULATION_HZ])
        return replace(site, carriers=tuple(replace(carrier, radio=radio) for carrier in site.carriers))

    def edit_name_no_equipment(self, site):
        return replace(site, carriers=tuple(replace(carrier, radio="") for carrier in site.carriers))

    def measure(self, **setting):
        measurement = Measurement(self.site.carriers[0].radio or "Hot", **setting)
        if measurement in self.judge.notebook.on_file:
            raise NotPossible
        self.attempt(f"add traces of {measurement}", partial(self.office.add_measurement, measurement))

    def act_measure_at_full_power(self):
        self.measure(hertz=930_825_000, power_w=100)

    def act_measure_some_other_way(self):
        choose = self.chance.choice
        setting = {"hertz": choose(CENTRES_HZ[29]), "power_w": choose([0.001, 1, 10, 100])}
        self.measure(**setting, rbw_hz=choose([300, 300, 1000]), is_modulated=choose([True, True, False]))

    def act_withdraw_traces(self):
        radio = self.site.carriers[0].radio
        filed = [measurement for measurement in self.judge.notebook.on_file if measurement.radio == radio]
        if not filed:
            raise NotPossible
        measurement = self.chance.choice([*filed, max(filed, key=lambda measurement: measurement.power_w)])
        self.attempt(f"withdraw {measurement}", partial(self.office.withdraw_measurement, measurement))

    # The examiner

    def act_file_an_innocent_modification(self):
        """It lowers the power of some station of the licence."""
        beside = [site for site in self.in_service if site.holding == self.site.holding]
        if not beside:
            raise NotPossible
        focus, site = self.site, self.chance.choice(beside)
        quieter = self.with_a_carrier(site, lambda row: {"erp_w": round(row.erp_w * 0.95, 6)})
        self.send("lower erp", quieter, "by_modification")
        if site.id != focus.id:
            self.site = focus

    def ask_for_a_waiver(self, check, modest, limits, paragraphs=()):
        """With a modification that lists the `modest` site, or else as things stand."""
        site, choose = self.site, self.chance.choice
        terms = {"check": check, "name": choose([site.name, None]), "paragraphs": paragraphs}
        terms["limit"] = choose(limits)
        words = f"ask to waive {check}{''.join(paragraphs)} for {terms['name'] or 'every station'}"
        words += f" up to {terms['limit']}" if terms["limit"] else " with no limit"
        if site in self.in_service and self.chance.random() < 0.3:
            self.attempt(words, partial(self.office.waive_as_things_stand, site.holding, terms))
        else:
            self.send(words, modest, "by_modification", waiver_terms=terms)

    def act_ask_to_waive_power(self):
        site, first = self.site, self.site.carriers[0]
        over = replace(first, erp_w=round(1.2 * self.limit_w(site, first), 4))
        paragraphs = self.chance.choice([(), (), (), ("(d)",), ("(d)", "(e)")])
        modest = replace(site, carriers=(over, *site.carriers[1:]))
        self.ask_for_a_waiver("power", modest, [None, 3000], paragraphs)

    def act_ask_to_waive_bandwidth(self):
        modest = self.with_a_carrier(self.site, lambda _: {"width_hz": 48_000})
        self.ask_for_a_waiver("bandwidth", modest, [None, None, 49_000, 100_000])

    def act_ask_to_waive_area(self):
        modest = self.placed(self.site, self.chance.choice(world.JUST_OUTSIDE[self.site.holding.state]))
        self.ask_for_a_waiver("area", modest, [None, None, 10])


MOVES = [name for name in vars(Licensee) if name.startswith(("edit_", "act_"))]
