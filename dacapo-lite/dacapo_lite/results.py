"""A sweep's results, grouped for comparison."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import cast

from dacapo_lite import stats, store
from dacapo_lite.files import Json
from dacapo_lite.harness import PASSED
from dacapo_lite.stats import Estimate
from dacapo_lite.store import Store

Point = tuple[str, str, float]  # a workload, a configuration and a heap
Metric = Callable[[Json], float | None]  # of what one run measured; None if its VM does not tell


def wall_time(measured: Json) -> float:
    return float(measured["time_ms"])


def cpu_time(measured: Json) -> float:
    """Winnow's own count is exact; the kernel's, which other VMs get, moves in steps of 10 ms."""
    own = measured["statistics"]
    return float(own["cpu.other"] + own["cpu.stw"] if "cpu.stw" in own else measured["cpu_ms"])


def peak_memory(measured: Json) -> float | None:
    """In megabytes, over the whole run."""
    kilobytes = measured["peak_resident_kb"]
    return kilobytes / 1024 if kilobytes else None


def counter(name: str) -> Metric:
    return lambda measured: cast(float | None, measured["statistics"].get(name))


class Results:
    """A point counts only if all of its runs passed: a mean of the survivors would flatter it."""

    def __init__(self, folder: Store) -> None:
        self.plan = folder.plan()
        self.workloads = [work.name for work in self.plan.works]
        self.configurations = [configuration.name for configuration in self.plan.configurations]
        planned = store.runs(self.plan)
        self.runs = [(run, folder.result(run)) for run in planned if folder.has(run)]
        self.missing = len(planned) - len(self.runs)

        grouped: dict[Point, list[Json]] = defaultdict(list)
        for run, result in self.runs:
            grouped[run.work.name, run.configuration.name, run.heap].append(result)
        self.all = {point: grouped[point] for point in self.grid() if point in grouped}
        self.passed = {point: [result["measured"] for result in results]
                       for point, results in self.all.items()
                       if all(result["status"] == PASSED for result in results)}

    def grid(self) -> Iterator[Point]:
        return ((workload, configuration, heap) for workload in self.workloads
                for heap in self.plan.heaps for configuration in self.configurations)

    def samples(self, metric: Metric) -> dict[Point, list[float]]:
        """A counter that only some runs of a point list was zero in the others."""
        values = {point: [metric(run) for run in runs] for point, runs in self.passed.items()}
        return {point: [value or 0 for value in found] for point, found in values.items()
                if any(value is not None for value in found)}

    def means(self, metric: Metric) -> dict[Point, Estimate]:
        return {point: stats.mean(samples) for point, samples in self.samples(metric).items()}

    def focus(self, workload: str) -> float:
        """The heap at which distributions are compared: the smallest where the most passed."""
        return max(self.plan.heaps, key=lambda heap: sum(
            (workload, name, heap) in self.passed for name in self.configurations))

    def at_focus(self, workload: str) -> dict[str, list[Json]]:
        points = ((workload, name, self.focus(workload)) for name in self.configurations)
        return {point[1]: self.passed[point] for point in points if point in self.passed}

    def summarize(self, samples: dict[Point, list[float]],
                  baseline: str | None = None) -> dict[tuple[str, float], Estimate]:
        """Geometric means by configuration and heap, over the baseline's if one is named.

        Each covers the same workloads, those that have any point, or is left out.
        """
        usable = {point: values for point, values in samples.items() if sum(values) > 0}
        workloads = [name for name in self.workloads if any(point[0] == name for point in usable)]

        def column(configuration: str, heap: float) -> list[list[float]]:
            found = [usable.get((workload, configuration, heap), []) for workload in workloads]
            return found if all(found) else []

        means = {}
        for heap in self.plan.heaps:
            below = column(baseline, heap) if baseline else []
            for name in self.configurations:
                if (above := column(name, heap)) and (below or not baseline):
                    means[name, heap] = (Estimate(1) if name == baseline
                                         else stats.geometric_mean(above, below))
        return means

    def over_least(self, metric: Metric, part: Metric | None = None) -> dict[Point, list[float]]:
        """Each sample over its workload's least mean, after `part` is taken from that.

        With the cost of the pauses as the part, this is the lower-bound overhead of Cai, Blackburn,
        Bond and Maas: the least that remains is no less than an ideal collector would cost.
        """
        parts = self.means(part) if part else {}
        least: dict[str, float] = {}
        for point, total in self.means(metric).items():
            if (rest := total.value - parts.get(point, Estimate(0)).value) > 0:
                least[point[0]] = min(rest, least.get(point[0], rest))
        return {point: [value / least[point[0]] for value in values]
                for point, values in self.samples(metric).items() if point[0] in least}
