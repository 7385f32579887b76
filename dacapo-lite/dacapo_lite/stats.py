"""Means with 95% intervals, percentiles, and minimum mutator utilization."""

import bisect
import functools
import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A single run gives no interval."""

    value: float
    low: float | None = None
    high: float | None = None

    def over(self, divisor: float) -> "Estimate":
        if self.low is None or self.high is None:
            return Estimate(self.value / divisor)
        return Estimate(self.value / divisor, self.low / divisor, self.high / divisor)


def central_probability(angle: float, freedom: int) -> float:
    """P(|T| < sqrt(freedom) * tan(angle)) for Student's T, which is a finite series in cosines."""
    total, term = 0.0, math.cos(angle) if freedom % 2 else 1.0
    for power in range(freedom % 2, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return (angle + total) * 2 / math.pi if freedom % 2 else total


@functools.cache
def student(freedom: int) -> float:
    """The standard errors on each side of a 95% interval."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        middle = (low + high) / 2
        too_narrow = central_probability(middle, freedom) < CONFIDENCE
        low, high = (middle, high) if too_narrow else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def mean(samples: Sequence[float]) -> Estimate:
    value = statistics.fmean(samples)
    if len(samples) < 2:
        return Estimate(value)
    margin = student(len(samples) - 1) * statistics.stdev(samples) / math.sqrt(len(samples))
    return Estimate(value, value - margin, value + margin)


def geometric_mean(above: Sequence[Sequence[float]],
                   below: Sequence[Sequence[float]] = ()) -> Estimate:
    """Of the means of the sets of samples in `above`, each over the mean of its set in `below`.

    The logarithm is a weighted sum of independent terms. So their variances add, and Welch and
    Satterthwaite's formula gives the degrees of freedom. The workloads are taken as fixed: the
    interval covers the noise of runs, not the choice of programs.
    """
    logarithm = sum(sign * math.log(statistics.fmean(samples))
                    for sign, sets in ((1, above), (-1, below)) for samples in sets) / len(above)
    every = [*above, *below]
    if any(len(samples) < 2 for samples in every):
        return Estimate(math.exp(logarithm))
    parts = [statistics.variance(samples) / len(samples)
             / (statistics.fmean(samples) * len(above)) ** 2 for samples in every]
    margin = 0.0
    if variance := sum(parts):
        freedom = 1 / sum((part / variance) ** 2 / (len(samples) - 1)
                          for part, samples in zip(parts, every))
        margin = student(max(1, math.floor(freedom + 1e-9))) * math.sqrt(variance)
    return Estimate(*(math.exp(logarithm + shift) for shift in (0, -margin, margin)))


def percentile(histogram: Sequence[tuple[float, int]], one_in: float) -> float:
    """Of sorted pairs of a value and its count, by DaCapo's rule. The 99th is one in 100."""
    totals = list(itertools.accumulate(count for _, count in histogram))
    return histogram[bisect.bisect_left(totals, totals[-1] - int(totals[-1] / one_in))][0]


def minimum_utilization(pauses: Sequence[Sequence[float]], length: float, window: float) -> float:
    """The least share of any window that the mutator gets (Cheng and Blelloch's MMU).

    The pauses are pairs of a start and a duration, in order, within a run of this length. Some
    worst window begins with a pause or ends with the run, since any other can slide to there.
    """
    starts = [start for start, _ in pauses]
    before = [0, *itertools.accumulate(duration for _, duration in pauses)]

    def stopped_until(time: float) -> float:
        last = bisect.bisect_right(starts, time) - 1
        return 0 if last < 0 else before[last] + min(pauses[last][1], time - starts[last])

    window = min(window, length)
    beginnings = (min(start, length - window) for start in starts)
    worst = max((stopped_until(t + window) - stopped_until(t) for t in beginnings), default=0)
    return max(0, 1 - worst / window)
