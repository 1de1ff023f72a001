"""After each step, whatever is in service is lawful, inside a decision's bounds, or before an examiner.

`GREEDY_SEEDS=100-300` walks other seeds, and `GREEDY_SEEDS=7` just one. `-s` shows every story.
"""

import copy
import os
import random
from collections import Counter, defaultdict

import pytest
from django.db import transaction

from tests.licensing.greedy.leanings import LEANINGS
from tests.licensing.greedy.licensee import Licensee
from tests.licensing.greedy.office import Office

SEEDS = [*range(13), 40, 45, 47, 55, 60, 67, 70, 71, 73, 88, 91, 98, 118, 123, 128]
"""After the first few, those that have found a fault."""
STEPS = 8


@pytest.fixture
def office(registry, tmp_path):
    return Office.open(registry, tmp_path)


def chosen_seeds():
    first, _, last = os.environ.get("GREEDY_SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else SEEDS


def violations_in(start, seeds):
    """Walks each seed from one start. Gives each walk's first violation of each kind, and what was done."""
    violations, done = [], Counter()
    for seed in seeds:
        judge, trace_ids = copy.deepcopy(start.judge), dict(start.trace_ids)
        office = Office(start.registry, judge, start.licence_ids, start.radio_ids, trace_ids)
        licensee, leaning = Licensee(office, seed, random.Random(seed)), LEANINGS[seed % len(LEANINGS)]
        with transaction.atomic():
            try:
                licensee.walk(leaning, STEPS)
                start.registry.assert_invariant()
            finally:
                print(f"Seed {seed}, leaning to {leaning.name}:", *licensee.story, sep="\n  ")
            transaction.set_rollback(True)
        violations += licensee.violations.values()
        done += licensee.done
    return violations, done


def report(violations):
    """Each kind with its seeds, and then each kind's shortest story."""
    by_kind = defaultdict(list)
    for violation in sorted(violations, key=lambda violation: violation.kind):
        by_kind[violation.kind].append(violation)
    seeds = [f"{kind}: seeds {[violation.seed for violation in found]}" for kind, found in by_kind.items()]
    stories = [str(min(found, key=lambda violation: len(violation.story))) for found in by_kind.values()]
    return "\n\n".join(["\n".join(seeds), *stories])


@pytest.mark.slow
def test_nothing_unlawful_is_in_service_unseen(office):
    assert office.judge.unexcused(office.in_service()) == []
    seeds = chosen_seeds()
    violations, done = violations_in(office, seeds)
    print(dict(done))
    if violations:
        pytest.fail(report(violations), pytrace=False)
    if len(seeds) >= len(SEEDS):  # a few walks need not go every way
        assert min(done["went in"], done["refused"]) >= 1.5 * len(seeds)
        assert min(done["directly"], done["through_a_draft"], done["by_modification"]) >= 5
        assert done["within a waiver"] and done["before an examiner"]
