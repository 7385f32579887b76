"""Runs tests in parallel and reports on them."""

import argparse
import math
import re
import textwrap
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

from tools.project import PROCESSORS, Failure, positive


@dataclass(frozen=True)
class Test:
    name: str  # such as "java/lang/ClassInit[ps,int]"
    check: Callable[[], object]  # raises Failure, or passes

    def matches(self, pattern: str) -> bool:
        """Whether each word of the pattern is a word of the name."""
        return set(re.findall(r"[\w-]+", pattern)) <= set(re.findall(r"[\w-]+", self.name))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-j", "--jobs", type=positive(int), default=PROCESSORS, metavar="N",
                        help="tests run at once (default: one for each processor)")
    parser.add_argument("-v", "--verbose", action="store_true",
                        help="also list the tests that pass, with their times")


class Report:
    """Counts the verdicts of one or more rounds of tests."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.jobs: int = options.jobs
        self.verbose: bool = options.verbose
        self.passed = self.failed = 0

    def run(self, tests: Iterable[Test], deadline: float = math.inf) -> None:
        """Starts no test after the deadline, which is a time.monotonic() value."""
        pool = ThreadPoolExecutor(self.jobs)
        try:
            for future in as_completed([pool.submit(_judge, test, deadline) for test in tests]):
                if verdict := future.result():
                    self._record(*verdict)
        finally:
            pool.shutdown(cancel_futures=True)

    def _record(self, test: Test, problem: str | None, seconds: float) -> None:
        if problem is None:
            self.passed += 1
            if self.verbose:
                print(f"ok   {test.name} {seconds:.1f} s", flush=True)
        else:
            self.failed += 1
            print(f"FAIL {test.name}\n{textwrap.indent(problem, '    ')}", flush=True)

    def finish(self) -> bool:
        print(f"{self.passed} passed, {self.failed} failed")
        return self.failed == 0


def _judge(test: Test, deadline: float) -> tuple[Test, str | None, float] | None:
    start = time.monotonic()
    if start > deadline:
        return None
    try:
        test.check()
        problem = None
    except (Failure, OSError) as error:
        problem = str(error)
    return test, problem, time.monotonic() - start
