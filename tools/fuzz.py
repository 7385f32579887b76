"""Compare every tier with `java` on generated programs.

Many seeds share one run of javac and one of each VM. The collectors take turns, by batch and mode.
"""

import argparse
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from tools import build, cases, generator, process, suite
from tools.project import COLLECTORS, EAGER, JAVA, MODES, ROOT, Failure, winnow
from tools.suite import Test

BATCH = 100  # seeds
MOST_REPORTS = 5  # of each mode in a batch: one fault tends to show in many seeds
FUZZ_MODES = {
    "int": MODES["int"],
    "baseline": MODES["baseline"],
    "llvm": EAGER,
    "stress": (*EAGER, "-XX:GCStress=256k"),
    "deopt": (*EAGER, "-XX:DeoptimizeEvery=97"),
}


def run_seeds(vm: list[str], classes: Path, seeds: Sequence[int]) -> process.Result:
    return process.run([*vm, "-Xmx64m", "-cp", classes, "Fuzz", *map(str, seeds)],
                       timeout=60 + 3 * len(seeds))


def differences(vm: list[str], classes: Path,
                expected: dict[int, str]) -> Iterator[tuple[int, str]]:
    """A run that crashes or hangs is blamed on the seed that it had reached, and goes on after."""
    seeds = list(expected)
    while seeds:
        result = run_seeds(vm, classes, seeds)
        lines = result.stdout.splitlines()
        for seed, line in zip(seeds, lines):
            if line != expected[seed]:
                yield seed, f"expected '{expected[seed]}', got '{line[:200]}'"
        if result.exit_code != 0 or len(lines) < len(seeds):
            errors = " | ".join(result.stderr.splitlines()[:3])
            yield seeds[min(len(lines), len(seeds) - 1)], f"{result.ending}: {errors[:400]}"
        seeds = seeds[len(lines) + 1:]


def check_batch(folder: Path, seeds: range, flags: list[str], runs: list[tuple[str, str]]) -> None:
    """The sources and classes stay after a failure."""
    scratch = Path(tempfile.mkdtemp(prefix="winnow-fuzz-"))
    for seed in seeds:
        (scratch / f"Seed{seed}.java").write_text(generator.generate(seed))
    process.javac([ROOT / "tests/fuzz/Fuzz.java", *scratch.glob("*.java")], scratch, "-nowarn")
    answers = run_seeds([JAVA, "-Xint"], scratch, seeds).require_exit().stdout.splitlines()
    expected = dict(zip(seeds, answers, strict=True))

    reports = []
    for collector, mode in runs:
        vm = winnow(folder, f"-XX:GC={collector}", *FUZZ_MODES[mode], *flags)
        for _, (seed, problem) in zip(range(MOST_REPORTS), differences(vm, scratch, expected)):
            reports += [f"seed {seed} [{collector},{mode}] {problem}",
                        f"    {shlex.join(vm)} -Xmx64m -cp {scratch} Fuzz {seed}",
                        f"    ./dev fuzz --seeds {seed} --gc {collector} --mode {mode}"]
    if reports:
        raise Failure("\n".join(reports))
    shutil.rmtree(scratch)


def tests(folder: Path, seeds: range, flags: list[str], collectors: Sequence[str] = COLLECTORS,
          modes: Sequence[str] = tuple(FUZZ_MODES)) -> Iterator[Test]:
    for turn, first in enumerate(range(0, len(seeds), BATCH)):
        batch = seeds[first:first + BATCH]
        runs = [(collectors[(turn + n) % len(collectors)], mode) for n, mode in enumerate(modes)]
        yield Test(f"fuzz/{batch[0]}..{batch[-1]}",
                   partial(check_batch, folder, batch, flags, runs))


def seed_range(text: str) -> range:
    if match := re.fullmatch(r"(\d+)(?:\.\.(\d+))?", text):
        if seeds := range(int(match[1]), int(match[2] or match[1]) + 1):
            return seeds
    raise argparse.ArgumentTypeError(f"'{text}' is not a seed or a range such as 1..500")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seeds", type=seed_range, default="1..1000", metavar="A..B", help="default: 1..1000")
    add("--gc", action="append", metavar="NAME", help="only this collector; may be repeated")
    add("--mode", action="append", choices=FUZZ_MODES, help="only this mode; may be repeated")
    add("--flags", type=shlex.split, default=[], help="more flags for Winnow, as --flags='-Xss2m'")
    add("--print", action="store_true", help="print the programs, and run none")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    if options.print:
        print(*map(generator.generate, options.seeds), sep="\n", end="")
        return True
    build.build(options.build)
    cases.require_winnow(winnow(options.build))
    report = suite.Report(options)
    report.run(tests(options.build, options.seeds, options.flags, options.gc or COLLECTORS,
                     options.mode or tuple(FUZZ_MODES)))
    return report.finish()
