"""Seeded sequences of every action, with the clock moving and the checks often behind."""

import random
from collections import Counter
from itertools import combinations

import pytest
from django.db import transaction
from django.utils import timezone

from compliance import InputError
from licensing.core.errors import Conflict
from licensing.equipment import evidence
from licensing.models import Licence
from licensing.reference import updates
from tests.data import BOSTON, HARTFORD, SPRINGFIELD, WORCESTER, write_tile
from tests.licensing.random_lives.life import ACTIONS, NothingToActOn, RandomLife
from tests.licensing.random_lives.witness import Witness
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

pytestmark = pytest.mark.slow
SEQUENCES, STEPS = 18, 18
STEPS_BETWEEN_AUDITS = 6
"""A later step can check a record again, and so hide that an earlier one left it stale."""
COMMON = ["do_file", "do_grant", "do_grant", "do_license", "do_wait", "do_agree", "do_waive"]
COMMON += ["do_follow_a_licence"] * 24


def assert_no_channel_is_licensed_twice():
    for a, b in combinations([licence.showing for licence in Licence.objects.filter(status="active")], 2):
        same_place = set(a.counties) & set(b.counties) or (
            a.market == b.market and not (a.counties and b.counties)
        )
        assert not (same_place and set(a.channels) & set(b.channels))


@pytest.fixture
def live(registry, time_machine, tmp_path):
    """Runs seeded sequences from one start, and gives what was done and what the grants rested on."""
    for name in ("N41W073", "N42W072", "N42W073"):
        write_tile(tmp_path, name, lambda north, east: 300 * north)
    registry.radio(registry.sound)
    for user in (registry.bay, registry.third):
        evidence.add_equipment(registry.organisation(user), "Radio", actor=user)
    first = RandomLife(registry, random.Random(0), time_machine, tmp_path, Witness())
    first.meddle = lambda record: None
    hartford = [row("A", HARTFORD, watts=0.001, equipment="Radio", antenna_height_m=20)]
    first.do_grant(registry.submit(registry.sound, IN_HARTFORD, channels=[28, 29], stations=hartford))
    first.do_grant(
        registry.submit(
            registry.bay, IN_WORCESTER, channels=[29], stations=[row("B", BOSTON, 930.825, 0.001)]
        )
    )
    adverse = [
        row("Worcester", WORCESTER, watts=3000, equipment="Radio"),
        row("Wide", SPRINGFIELD, watts=0.001, emission="47K0F1D"),
    ]
    registry.submit(registry.bay, IN_WORCESTER, stations=adverse)

    def run(seeds, actions, steps, first_terms=(), leaning=0):
        """An action that no sequence has yet done is drawn as if it were listed `leaning` more times."""
        for term in first_terms:
            getattr(first, term)()
        registry.settle()
        start, done, upheld = timezone.now(), Counter(), set()
        for seed in seeds:
            chance, witness, story = random.Random(seed), Witness(first.witness.decisions), []
            time_machine.move_to(start)
            life = RandomLife(registry, chance, time_machine, tmp_path, witness)
            with transaction.atomic():
                for length in (*range(STEPS_BETWEEN_AUDITS, steps, STEPS_BETWEEN_AUDITS), steps):
                    while len(story) < length:
                        undone = sorted(set(actions) - done.keys())
                        story.append(action := chance.choice(actions + undone * leaning))
                        print(f"Seed {seed}: {story}")
                        try:
                            getattr(life, action)()
                            done[action] += 1
                        except NothingToActOn:
                            story.pop()
                        except (Conflict, InputError):
                            done[f"refused {action}"] += 1
                        if chance.random() < 0.4:
                            registry.settle()
                    registry.assert_invariant()
                    assert_no_channel_is_licensed_twice()
                transaction.set_rollback(True)
            done["whole chain"] += life.has_whole_chain
            upheld |= witness.upheld
        print(dict(done))
        return done, upheld

    return run


def test_the_invariants_hold_after_every_sequence(live):
    first_terms = ("do_waive", "do_condition", "do_agree") * 2
    done, _ = live(range(SEQUENCES), ACTIONS + COMMON, STEPS, first_terms, leaning=6)
    assert {*ACTIONS, "refused do_grant"} <= done.keys()
    assert done["whole chain"] >= 3, "Too few sequences granted a licence, sold it and changed its sites."


def test_no_site_goes_into_service_on_facts_that_no_examiner_saw(live):
    done, _ = live(range(25), ["do_change_sites"] * 5 + ["do_alter", "do_waive", "do_agree", "do_modify"], 4)
    assert min(done["do_change_sites"], done["refused do_change_sites"]) >= 10


def test_no_grant_rests_on_facts_that_no_examiner_saw(live):
    updates.set_policy(international_km=400, actor=None)
    done, upheld = live(range(30), ["do_decide_meddle_and_grant"], 2)
    assert min(done["do_decide_meddle_and_grant"], done["refused do_decide_meddle_and_grant"]) >= 10
    waived = {(check, "waived") for check in ("power", "separation", "bandwidth")}
    assert waived | {(check, "accepted") for check in ("stability", "mask", "international")} <= upheld
