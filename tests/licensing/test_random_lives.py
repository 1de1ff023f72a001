"""Hundreds of seeded sequences of every action, with the clock moving and the checks often behind."""

import random
from collections import Counter
from itertools import combinations

import pytest
from django.db import transaction
from django.utils import timezone

from compliance import InputError
from licensing.errors import Conflict
from licensing.models import Licence
from licensing.workflow import equipment
from tests.data import BOSTON, HARTFORD, write_tile
from tests.licensing.random_life import ACTIONS, NothingToActOn, RandomLife
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

SEQUENCES_IN_A_BATCH, STEPS = 100, 5
COMMON = ["do_file", "do_grant", "do_license", "do_wait", "do_agree", "do_waive"]


def assert_no_channel_is_licensed_twice():
    for a, b in combinations([licence.showing for licence in Licence.objects.filter(status="active")], 2):
        same_place = set(a.counties) & set(b.counties) or (
            a.market == b.market and not (a.counties and b.counties)
        )
        assert not (same_place and set(a.channels) & set(b.channels))


@pytest.mark.parametrize("batch", range(2))
def test_the_invariants_hold_after_every_sequence(registry, time_machine, tmp_path, batch):
    for name in ("N41W073", "N42W072", "N42W073"):
        write_tile(tmp_path, name, lambda north, east: 300 * north)
    registry.radio(registry.sound)
    for user in (registry.bay, registry.third):
        equipment.add_equipment(registry.organisation(user), "Radio", actor=user)
    registry.license(
        registry.sound,
        IN_HARTFORD,
        channels=[28, 29],
        stations=[row("A", HARTFORD, watts=0.001, equipment="Radio", antenna_height_m=20)],
    )
    registry.license(registry.bay, IN_WORCESTER, channels=[29], stations=[row("B", BOSTON, 930.825, 0.001)])
    registry.submit(registry.bay, IN_WORCESTER)
    life = RandomLife(registry, random.Random(0), time_machine, tmp_path)
    for term in (life.do_waive, life.do_condition, life.do_agree) * 2:
        term()
    registry.settle()

    start, done = timezone.now(), Counter()
    for seed in range(batch * SEQUENCES_IN_A_BATCH, (batch + 1) * SEQUENCES_IN_A_BATCH):
        chance = random.Random(seed)
        time_machine.move_to(start)
        life, story = RandomLife(registry, chance, time_machine, tmp_path), []
        with transaction.atomic():
            while len(story) < STEPS:
                story.append(action := chance.choice(ACTIONS + COMMON))
                try:
                    getattr(life, action)()
                    done[action] += 1
                except NothingToActOn:
                    story.pop()
                except (Conflict, InputError):
                    done[f"refused {action}"] += 1
                if chance.random() < 0.4:
                    registry.settle()
            print(f"Seed {seed}: {story}")
            registry.assert_invariant()
            assert_no_channel_is_licensed_twice()
            transaction.set_rollback(True)
    assert {*ACTIONS, "refused do_grant"} <= done.keys()
