"""Repeat the collectors' tests and the applications under stress, to bring out rare faults.

Each test draws a collector, a mode and a -XX:GCStress interval at random, and verifies the heap.
"""

import argparse
import random
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import apps, build, cases, suite, test
from tools.project import COLLECTORS, MODES, install, positive, winnow
from tools.suite import Test

INTERVALS = ("4m", "16m", "64m")  # the heap is verified each time, which bounds how often


def draw_round(folder: Path, workspace: cases.Workspace) -> Iterator[Test]:
    def draw() -> tuple[str, list[str]]:
        collector, interval = random.choice(COLLECTORS), random.choice(INTERVALS)
        mode = random.choice(("default", "baseline", "llvm"))
        return (f"[{collector},{mode},{interval}]",
                winnow(folder, f"-XX:GC={collector}", *MODES[mode], f"-XX:GCStress={interval}",
                       "-XX:+VerifyHeap"))

    yield from (c_test for c_test in test.c_tests(folder) if c_test.name.startswith("c/gc"))
    for case in workspace.cases():
        if case.name.startswith(("gc/", "jit/")):
            label, vm = draw()
            yield Test(f"java/{case.name}{label}", partial(workspace.check, case, vm))
    for app in apps.select([]):
        label, vm = draw()
        yield Test(f"apps/{app.name}{label}",
                   partial(apps.check, app, test.APPLICATION_SCALE, [vm]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    deadline = time.monotonic() + 60 * options.minutes
    while time.monotonic() < deadline:
        tests = list(draw_round(options.build, workspace))
        random.shuffle(tests)
        report.run(tests, deadline)
    return report.finish()
