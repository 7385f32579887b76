"""Check the concurrent collectors' protocols with SPIN.

A search of a whole protocol must find no error. One with a duty removed must find one.
"""

import argparse
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import process, suite
from tools.project import ROOT, Failure, install, positive
from tools.suite import Test

PACKAGES = ("spin", "clang-22")

# For each model in tests/models, the macros of each search. One that has NO_ in it must fail.
SEARCHES = {
    "interheap": (
        "RING STEPS=2 DETECT", "CHAIN STEPS=2 DETECT", "FRESH STEPS=2 DETECT",
        "LOOSE STEPS=2 DETECT", "NEAR STEPS=3 DETECT", "CHAIN STEPS=2 PROGRESS", "LOOSE STEPS=3",
        "FRESH STEPS=1 DETECT NO_DESCENDANTS", "CHAIN STEPS=2 NO_TOUCH_OLD",
        "LOOSE STEPS=2 NO_TOUCH_NEW", "NEAR STEPS=3 DETECT NO_TOUCH_AT_PUBLISH",
        "LOOSE STEPS=3 NO_CAS", "CHAIN STEPS=2 NO_THIRD_EPOCH", "CHAIN STEPS=2 NO_LOCAL_BUFFER",
        "CHAIN STEPS=2 NO_REMOTE_BUFFER", "CHAIN STEPS=1 NO_SECOND_PHASE",
        "CHAIN STEPS=1 NO_LAST_REPORT", "CHAIN STEPS=2 PROGRESS NO_DECREMENTS",
        "RING STEPS=1 PROGRESS NO_DETECTOR", "RING STEPS=2 DETECT NO_SHADE_OLD",
        "LOOSE STEPS=2 DETECT NO_SHADE_NEW", "FRESH STEPS=1 DETECT NO_SHADE_AT_PUBLISH",
        "CHAIN STEPS=2 DETECT NO_TOUCH_HELD",
    ),
    "otf": (
        "TSO STORES=2", "TSO AGING STORES=2", "FULL STORES=2", "FULL AGING STORES=2",
        "TSO WEAK STORES=1", "FULL WEAK STORES=1", "STORES=3",
        "STORES=2 NO_SHADE_OLD_IN_SYNC", "STORES=2 NO_SHADE_OLD_IN_TRACE", "STORES=2 NO_SHADE_NEW",
        "STORES=2 NO_SHADE_YELLOW", "STORES=1 NO_CARD", "STORES=2 NO_SYNC1",
        "STORES=2 NO_CARD_AT_BLACKENING", "STORES=2 NO_FLUSH", "STORES=2 FULL NO_SECOND_ROUND",
        "STORES=1 AGING NO_CARD_IN_SYNC", "STORES=1 AGING NO_CARD_AFTER_STORE",
        "STORES=1 AGING NO_THIRD_STEP", "STORES=1 AGING NO_CARD_AT_PROMOTION",
        "STORES=2 AGING TSO NO_FENCE",
        "STORES=0 WEAK NO_WEAK_SHADE", "STORES=0 WEAK NO_WEAK_DISTURBANCE",
        "STORES=0 WEAK NO_WEAK_REFUSAL",
    ),
    "workers": (
        "WORKERS=3 TEAMS=1 PHASES=2 TASKS=1", "WORKERS=3 TEAMS=2 PHASES=2 TASKS=1",
        "WORKERS=3 TEAMS=2 PHASES=1 TASKS=3", "WORKERS=3 TEAMS=3 PHASES=1 TASKS=4",
        "WORKERS=2 TEAMS=2 PHASES=3 TASKS=3", "WORKERS=3 TEAMS=2 PHASES=2 TASKS=1 MONITOR",
        "WORKERS=2 TEAMS=1 PHASES=2 TASKS=1 NO_TIMESTAMP",
        "WORKERS=2 TEAMS=2 PHASES=2 TASKS=1 NO_TIMESTAMP",
        "WORKERS=2 TEAMS=1 PHASES=2 TASKS=1 NO_PHASE_CHECK",
        "WORKERS=2 TEAMS=1 PHASES=1 TASKS=1 NO_SECOND_LOOK",
        "WORKERS=2 TEAMS=2 PHASES=1 TASKS=1 NO_MESSAGE_COUNT",
        "WORKERS=2 TEAMS=2 PHASES=1 TASKS=1 NO_MESSAGE_RING",
        "WORKERS=2 TEAMS=1 PHASES=2 TASKS=1 MONITOR NO_BARRIER",
    ),
    "tgc": (
        "WRITES=2", "WRITES=2 CYCLES=2",
        "WRITES=2 NO_SHADE_PROMOTED", "WRITES=1 NO_PRIVATE_ROOTS", "WRITES=1 NO_SHADE_OLD",
        "WRITES=2 NO_SHADE_NEW", "WRITES=2 NO_SYNC", "WRITES=1 NO_GIVING_UP_BLOCKS",
        "WRITES=1 NO_YELLOW_IN_SWEEP", "WRITES=2 NO_WHITENING", "WRITES=2 NO_SECOND_ROUND",
    ),
}


def search(model: str, macros: str, seconds: float) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        folder = Path(scratch)
        definitions = [f"-D{macro}" for macro in macros.split()]
        process.run(["spin", "-Pclang-22 -E -x c", *definitions, "-a",
                     ROOT / f"tests/models/{model}.pml"], cwd=folder).require_exit()
        # A search that fails is short, so compiling and clearing a large table would be most of it.
        level, table = ("-O0", "-w22") if "NO_" in macros else ("-O2", "-w26")
        process.run(["clang-22", level, "-w", "-DSAFETY", "-DNOFAIR", "-DMEMLIM=4096", "-o", "pan",
                     "pan.c"], cwd=folder).require_exit()
        result = process.run([folder / "pan", "-m1000000", table, "-n"], cwd=folder,
                             timeout=seconds).require_exit()
    caught = "assertion violated" in result.stdout
    whole = "errors: 0" in result.stdout and not re.search("not completed|too small", result.stdout)
    if not (caught if "NO_" in macros else whole):
        raise result.failure(*result.stdout.splitlines()[:12])
    states = re.findall(r"(\S+) states, stored", result.stdout)
    if not states:
        raise Failure("SPIN does not say how many states it has searched")
    print(f"{model} {macros}: {'an error within' if caught else 'no error in all'} "
          f"{int(float(states[0])):,} states", flush=True)


def tests(seconds: float) -> Iterator[Test]:
    for model, searches in SEARCHES.items():
        for macros in searches:
            yield Test(f"model/{model}[{macros.replace(' ', ',')}]",
                       partial(search, model, macros, seconds))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("patterns", nargs="*", metavar="PATTERN",
                        help="run only the searches whose names have all of its words")
    parser.add_argument("--seconds", type=positive(float), default=600, metavar="S",
                        help="the time limit of each search (default: 600)")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    install(PACKAGES)
    report = suite.Report(options)
    report.run(test for test in tests(options.seconds)
               if not options.patterns or any(map(test.matches, options.patterns)))
    return report.finish()
