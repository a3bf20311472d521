import numpy as np

from sim.checks.stopwatch import Stopwatch


def test_it_counts_each_spell_across_blocks():
    random, whole, quick, count = np.random.default_rng(0), Stopwatch(), Stopwatch(), 0
    for _ in range(300):
        condition, expected = random.random(random.integers(1, 6)) < 0.8, []
        for holds in condition:
            count = count + 1 if holds else 0
            expected.append(count)
        assert whole.ticks(condition).tolist() == expected
        assert quick.at_end(condition) == quick.running == whole.running == count
