"""Fuzz the parsers with libFuzzer, under AddressSanitizer and UBSan.

The inputs that find new paths are kept in build/asan/corpus, and the next run starts from them.
An input that fails is kept in build/asan/findings, and the report says how to run it again.
"""

import argparse
import re
import shlex
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tools import build, process, seeds, suite
from tools.project import ROOT, Failure, cached, fingerprint, positive
from tools.suite import Test

ROUND = 300  # seconds. A new process each time, since some of the names that it meets last for ever


@dataclass(frozen=True)
class Target:
    name: str
    seeds: Callable[[Path], Iterator[bytes]]
    longest: int  # input, in bytes
    brief: int  # runs in ./dev test


TARGETS = (Target("class", seeds.class_files, 8192, 5_000),
           Target("verifier", seeds.methods, 400, 30_000),
           Target("advice", seeds.advice, 1024, 10_000),
           Target("options", seeds.options, 200, 5_000))


def subject_classes(folder: Path) -> Path:
    source = ROOT / "tests/parsers/Subject.java"
    return cached(folder / "classes" / fingerprint(source),
                  lambda draft: process.javac([source], draft, "-parameters"))


def run_round(folder: Path, target: Target, corpus: Path, *limits: str) -> tuple[int, float]:
    """Returns the number of runs, and the seconds of CPU time."""
    classes, findings = subject_classes(folder), folder / "findings"
    for directory in (corpus, findings):
        directory.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds(classes)):
        (corpus / f"seed-{number}").write_bytes(seed)
    program = folder / "bin" / f"{target.name}-fuzzer"
    result = process.run([program, corpus, f"-max_len={target.longest}", *limits,
                          f"-timeout={2 * ROUND}", "-close_fd_mask=3", "-verbosity=0",
                          "-print_final_stats=1", f"-artifact_prefix={findings}/{target.name}-"],
                         env={"WINNOW_FUZZ_CLASSES": str(classes)}, timeout=10 * ROUND)
    runs = re.search(r"number_of_executed_units: (\d+)", result.stderr)
    if result.exit_code == 0 and runs:
        return int(runs[1]), result.cpu
    if saved := re.search(r"Test unit written to (.*)", result.stderr):
        again = shlex.join([f"WINNOW_FUZZ_CLASSES={classes}", str(program), saved[1]])
        raise result.failure("an input fails; to run it again:", again)
    raise result.failure(result.ending)


def run_briefly(folder: Path, target: Target) -> None:
    with tempfile.TemporaryDirectory() as corpus:
        run_round(folder, target, Path(corpus), "-seed=1", f"-runs={target.brief}")


def tests(folder: Path) -> list[Test]:
    """They keep the targets working, and try the seeds and their nearest neighbours."""
    return [Test(f"asan/parsers/{target.name}", partial(run_briefly, folder / "asan", target))
            for target in TARGETS]


def run_long(folder: Path, target: Target, seconds: float) -> None:
    runs, used, start = 0, 0.0, time.monotonic()
    while used < seconds:
        limit = f"-max_total_time={min(ROUND, int(seconds - used) + 1)}"
        more_runs, cpu = run_round(folder, target, folder / "corpus" / target.name, limit)
        runs, used = runs + more_runs, used + cpu
        print(f"{target.name}: no fault in {runs:,} inputs, {used / 60:.1f} minutes of CPU time "
              f"and {(time.monotonic() - start) / 60:.1f} of wall time", flush=True)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("targets", nargs="*", metavar="TARGET",
                        help=f"{', '.join(target.name for target in TARGETS)} (default: all)")
    parser.add_argument("--minutes", type=positive(float), default=30, metavar="M",
                        help="of CPU time for each (default: 30)")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    if unknown := set(options.targets) - {target.name for target in TARGETS}:
        raise Failure(f"there is no target '{min(unknown)}'; --help lists them")
    folder = build.build_sanitized(options.build, "asan")
    report = suite.Report(options)
    report.run(Test(target.name, partial(run_long, folder, target, 60 * options.minutes))
               for target in TARGETS if not options.targets or target.name in options.targets)
    return report.finish()
