"""The arithmetic behind the report."""

import math
import random
import unittest

from dacapo_lite import cluster, harness, minheap, stats


class Intervals(unittest.TestCase):
    def test_students_t_is_that_of_the_tables(self) -> None:
        for freedom, t in {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 9: 2.262, 120: 1.980}.items():
            self.assertAlmostEqual(stats.student(freedom), t, places=3)

    def test_a_mean(self) -> None:
        mean = stats.mean([9, 10, 11])
        self.assertAlmostEqual(mean.high or 0, 10 + 4.303 / math.sqrt(3), places=3)
        self.assertEqual(stats.mean([5]), stats.Estimate(5))

    def test_a_ratios_interval_holds_the_truth_19_times_in_20(self) -> None:
        chance = random.Random(1)

        def runs(mean: float) -> list[float]:
            return [chance.gauss(mean, mean / 20) for _ in range(5)]

        ratios = [stats.geometric_mean([runs(200), runs(80)], [runs(100), runs(10)])
                  for _ in range(1000)]
        held = sum((ratio.low or 0) < 4 < (ratio.high or 0) for ratio in ratios)
        self.assertAlmostEqual(held, 950, delta=25)


class Distributions(unittest.TestCase):
    def test_percentiles_follow_dacapos_rule(self) -> None:
        values = sorted(random.Random(2).choices(range(300), k=2500))
        histogram = [(value, values.count(value)) for value in sorted(set(values))]
        for one_in in (2, 10, 100, 10_000):
            self.assertEqual(stats.percentile(histogram, one_in), values[-1 - 2500 // one_in])

    def test_minimum_utilization_is_that_of_the_worst_window(self) -> None:
        chance = random.Random(3)
        for _ in range(100):
            pauses = [(start + chance.randrange(5), chance.randrange(1, 6))
                      for start in range(0, 100, 10) if chance.random() < 0.6]
            running = [not any(0 <= t - start < length for start, length in pauses)
                       for t in range(100)]
            for window in (1, 7, 25, 100):
                worst = min(sum(running[t:t + window]) for t in range(101 - window))
                self.assertAlmostEqual(stats.minimum_utilization(pauses, 100, window),
                                       worst / window)


class Pieces(unittest.TestCase):
    def test_bisection_finds_the_least(self) -> None:
        for least in (1, 15, 16, 17, 700):
            self.assertEqual(minheap.bisect(least.__le__), least)

    def test_hotspots_log_gives_the_pauses_of_the_timed_iteration(self) -> None:
        log = ("[900000ns] GC(0) Pause Full (System.gc()) 3M->1M(30M) 0.500ms\n"
               "[4000000ns] GC(1) Pause Mark Start 1.000ms\n"
               "[6000000ns] GC(1) Concurrent Mark 2.000ms\n"
               "[8000000ns] GC(1) Pause Mark End 0,500ms\n")
        self.assertEqual(harness.read_hotspot_log(log, 1_000_000, 11_000_000), (
            [[3_000_000, 4_000_000], [7_500_000, 8_000_000]],
            {"GC": 1, "time.other": 8.5, "time.stw": 1.5, "pauses": 2}))

    def test_slurm_ranges(self) -> None:
        self.assertEqual(cluster.ranges([1, 2, 3, 7, 9, 10]), "1-3,7-7,9-10")
