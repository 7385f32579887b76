"""Time real applications on Winnow and on HotSpot, and print the ratios.

The two VMs take turns, and must give the same results. A ratio is Winnow's figure over the
peer's, so lower is better: the geometric mean over pairs of runs, with its 95% interval.
Write flags after an equals sign, as in --flags='-Xint'.
"""

import argparse
import json
import math
import shlex
import statistics
import textwrap
from dataclasses import asdict, dataclass
from pathlib import Path

from dacapo_lite import stats
from tools import apps, build, cases
from tools.project import JAVA, Failure, install, positive, winnow

MEASURES = ("wall", "cpu", "memory")
HELLO = "hello"  # it measures start-up alone, so it stays out of the mean
HELLO_REPEATS = 10  # its runs are short and noisy


@dataclass(frozen=True)
class Sample:
    wall: float  # seconds
    cpu: float
    memory: float  # the peak of resident megabytes


Pair = tuple[Sample, Sample]  # Winnow's, and the peer's


def sample(work: apps.Workload, vm: list[str]) -> Sample:
    result, memory = work.run_and_weigh(vm)
    return Sample(result.wall, result.cpu, memory)


def measure(app: apps.App, vm: list[str], peer: list[str], scale: float, runs: int) -> list[Pair]:
    pairs = []
    with apps.workload(app, scale) as work:
        for _ in range(runs):
            peers = sample(work, peer)
            pairs.append((sample(work, vm), peers))
    return pairs


def log_ratios(pairs: list[Pair], name: str) -> list[float]:
    return [math.log(getattr(ours, name) / getattr(peers, name)) for ours, peers in pairs]


def interval(logs: list[float]) -> str:
    mean = stats.mean(logs)
    if mean.low is None or mean.high is None:
        return f"{math.exp(mean.value):.2f}"
    return f"{math.exp(mean.value):.2f} ({math.exp(mean.low):.2f}-{math.exp(mean.high):.2f})"


def print_row(name: str, cells: list[str]) -> None:
    print(f"{name:<16}" + "".join(f"{cell:<20}" for cell in cells).rstrip(), flush=True)


def print_application(name: str, pairs: list[Pair]) -> None:
    medians = [f"{statistics.median(run.wall for run in runs):.3f} s "
               f"{statistics.median(run.memory for run in runs):.0f} MB" for runs in zip(*pairs)]
    print_row(name, [*(interval(log_ratios(pairs, measure)) for measure in MEASURES), *medians])


def print_mean(results: list[list[Pair]]) -> None:
    """The n-th runs of all applications together give one sample of the geometric mean."""
    rounds = [list(pairs) for pairs in zip(*results)]
    print_row("geometric mean",
              [interval([statistics.fmean(log_ratios(pairs, measure)) for pairs in rounds])
               for measure in MEASURES])


def peer_command(text: str) -> list[str]:
    program, *flags = shlex.split(text)
    if program == "java":
        return [JAVA, *flags]
    return [str(Path(program).resolve()) if "/" in program else program, *flags]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="APPLICATION", help="folders of bench/ (default: all)")
    add("--scale", type=positive(float), default=1, metavar="K", help="multiplies the work")
    add("--runs", type=positive(int), default=5, metavar="N", help="on each VM (default: 5)")
    add("--flags", type=shlex.split, default=[], help="flags for both VMs")
    add("--winnow-flags", type=shlex.split, default=[], metavar="FLAGS", help="for Winnow alone")
    add("--peer-flags", type=shlex.split, default=[], metavar="FLAGS", help="for the peer alone")
    add("--peer", type=peer_command, default=apps.PEER, metavar="COMMAND",
        help="the VM to compare with (default: java -XX:+UseParallelGC)")
    add("--json", type=Path, metavar="FILE", help="write every run's figures there")


def main(options: argparse.Namespace) -> bool:
    chosen = sorted(apps.select(options.names), key=lambda app: app.name != HELLO)
    install([*build.PACKAGES, "time", *apps.packages(chosen)])
    build.build(options.build)
    vm = winnow(options.build, *options.flags, *options.winnow_flags)
    peer = [*options.peer, *options.flags, *options.peer_flags]
    cases.require_winnow(vm)

    print(f"{shlex.join(vm)} over {shlex.join(peer)}, scale {options.scale:g}")
    print_row("", ["wall time", "CPU time", "peak memory", "Winnow", "peer"])
    results: dict[str, list[Pair]] = {}
    for app in chosen:
        runs = options.runs * (HELLO_REPEATS if app.name == HELLO else 1)
        try:
            results[app.name] = measure(app, vm, peer, options.scale, runs)
            print_application(app.name, results[app.name])
        except Failure as failure:
            print_row(app.name, ["FAIL\n" + textwrap.indent(str(failure), "    ")])

    complete = len(results) == len(chosen)
    if complete and (counted := [pairs for name, pairs in results.items() if name != HELLO]):
        print_mean(counted)
    if options.json:
        figures = {name: [{"winnow": asdict(ours), "peer": asdict(peers)} for ours, peers in pairs]
                   for name, pairs in results.items()}
        report = {"winnow": vm, "peer": peer, "scale": options.scale, "runs": figures}
        options.json.write_text(json.dumps(report, indent=2) + "\n")
    return complete
