"""Repeat the collectors' tests and the applications under stress, to bring out rare faults.

Each run verifies the heap, and draws a -XX:GCStress interval at random; half of them share a code
cache. A test meets every pair of a collector and a tier, in a random order, before it meets any
pair again.
"""

import argparse
import itertools
import math
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from tools import apps, build, cases, suite, test
from tools.project import COLLECTORS, OWN_MODES, Failure, install, mode_flags, positive, winnow
from tools.suite import Test

INTERVALS = ("4m", "16m", "64m")  # the heap is verified each time, which bounds how often
PAIRS = [*itertools.product(COLLECTORS, ("default", *test.TIERS)),
         *((collector, mode) for collector, modes in OWN_MODES.items() for mode in modes)]


def draw_flags(collector: str) -> list[str]:
    if collector != "otf":
        return []
    design = random.choice(("+Generational", "-Generational", "MaxTenuringThreshold=2"))
    return [f"-XX:{design}", f"-XX:GCDelaySeed={random.randrange(1 << 30)}"]


def configurations(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Endless pairs of a label and a command."""
    while True:
        for collector, mode in random.sample(PAIRS, len(PAIRS)):
            interval = random.choice(INTERVALS)
            flags = draw_flags(collector)
            if random.getrandbits(1):
                flags.append(f"-XX:CodeCache={folder}/soak")
            yield (f"[{collector},{mode},{interval}]",
                   winnow(folder, f"-XX:GC={collector}", *mode_flags(collector, mode),
                          f"-XX:GCStress={interval}", "-XX:+VerifyHeap", *flags))


def rounds(folder: Path, workspace: cases.Workspace) -> Iterator[list[Test]]:
    def check_app(app: apps.App, vm: list[str]) -> None:
        apps.check(app, test.APPLICATION_SCALE, [vm])

    checks: dict[str, Callable[[list[str]], None]] = {
        **{f"java/{case.name}": partial(workspace.check, case) for case in workspace.cases()
           if case.name.startswith(("gc/", "jit/"))},
        **{f"apps/{app.name}": partial(check_app, app) for app in apps.select([])}}
    draws = {name: configurations(folder) for name in checks}
    while True:
        tests = list(test.c_tests(folder, "c", "gc"))
        for name, check in checks.items():
            label, vm = next(draws[name])
            tests.append(Test(name + label, partial(check, vm)))
        yield random.sample(tests, len(tests))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("patterns", nargs="*", metavar="PATTERN",
                        help="the tests to repeat, as for ./dev test (default: all)")
    parser.add_argument("--once", action="store_true",
                        help="stop when each test has met each pair, however long that takes")
    parser.add_argument("--minutes", type=positive(float), default=10, metavar="M",
                        help="start no test after this long (default: 10)")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    install([*build.PACKAGES, *apps.packages(apps.select([]))])
    build.build(options.build)
    cases.require_winnow(winnow(options.build))
    workspace = cases.Workspace(options.build)
    workspace.compile()

    report = suite.Report(options)
    deadline = math.inf if options.once else time.monotonic() + 60 * options.minutes
    endless = rounds(options.build, workspace)
    while time.monotonic() < deadline:
        tests = [each for batch in itertools.islice(endless, len(PAIRS)) for each in batch
                 if not options.patterns or any(map(each.matches, options.patterns))]
        if not tests:
            raise Failure("no test matches")
        report.run(tests, deadline)
        if options.once:
            break
    return report.finish()
