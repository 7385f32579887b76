"""A progress bar, with an estimate of the time left."""

import shutil
import statistics
import sys
from collections import defaultdict
from datetime import timedelta

from dacapo_lite.harness import PASSED
from dacapo_lite.store import Run

WIDTH = 20


class Progress:
    """On a terminal it redraws one line, and keeps the failures. Elsewhere each run has a line."""

    def __init__(self, runs: list[Run]) -> None:
        self.total = len(runs)
        self.left = {run.key: run.work.name for run in runs}
        self.seconds: dict[str, list[float]] = defaultdict(list)  # by workload

    def count(self, run: Run, seconds: float) -> None:
        self.left.pop(run.key, None)
        self.seconds[run.work.name].append(seconds)

    def estimate(self) -> float | None:
        """Workloads differ most, so each run is expected to take its workload's mean."""
        means = {name: statistics.fmean(times) for name, times in self.seconds.items()}
        if not means:
            return None
        unknown = statistics.fmean(means.values())
        return sum(means.get(name, unknown) for name in self.left.values())

    def line(self, run: Run) -> str:
        done = self.total - len(self.left)
        estimate = self.estimate()
        left = "" if estimate is None else f", {timedelta(seconds=round(estimate))} left"
        return (f"[{'#' * (WIDTH * done // self.total):<{WIDTH}}] {done}/{self.total}{left}  "
                f"{run.work.name}, {run.configuration.name}, {run.heap_mb} MB")

    def begin(self, run: Run) -> None:
        if sys.stderr.isatty():
            line = self.line(run)[:shutil.get_terminal_size().columns - 1]
            print(line, end="\r", file=sys.stderr, flush=True)

    def end(self, run: Run, status: str, seconds: float) -> None:
        self.count(run, seconds)
        if sys.stderr.isatty():
            print("\x1b[K", end="", file=sys.stderr, flush=True)
        if status != PASSED or not sys.stderr.isatty():
            print(f"{self.line(run)}: {status}", file=sys.stderr)
