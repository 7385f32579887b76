"""Run the linters and all tests.

A test has a name such as java/lang/ClassInit[ps,int]. A pattern selects the tests whose names
have all of its words: `ClassInit`, `java/gc,ms` or `llvm`. The first words are lint, c, java,
apps, harness, fuzz, jni, cache, kit, manual, install, checked, asan and tsan.
"""

import argparse
import re
import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import (apps, build, cases, check_collector, code_cache, fuzz, harness, installed,
                   launcher, lint, manual, package, parsers, process, programs, suite, verify)
from tools.cases import Case, Workspace
from tools.project import (COLLECTORS, MODES, OWN_MODES, Failure, files, install, mode_flags,
                           winnow)
from tools.suite import Test

TIERS = ("int", "baseline", "llvm")
SEEDS = range(1, 201)
APPLICATION_SCALE = 0.3

# On one node naps is nearly ps, so these runs emulate several.
NODES = {("naps", mode): ("-XX:NumaNodes=4", f"-XX:NumaSpaces={spaces}") for mode, spaces in
         (("baseline", "fragmented"), ("llvm", "segregated"), ("stress", "fragmented"))}


def c_tests(folder: Path, kind: str, wanted: str = r"[\w-]+") -> Iterator[Test]:
    """Their names come from the sources, so that they can be chosen before the build."""
    programs = {name for path in files("tests/*/CMakeLists.txt")
                for name in re.findall(rf"add_executable\(({wanted}-tests)\b", path.read_text())}
    for name in sorted(programs - {"gc-tests"}):
        yield Test(f"{kind}/{name}", partial(run_c_test, folder / "bin" / name))
    yield Test(f"{kind}/gc-tests[common]", partial(run_c_test, folder / "bin/gc-tests", "common"))
    for path in files("gc/*/fast_paths.c"):
        yield Test(f"{kind}/gc-tests[{path.parent.name}]",
                   partial(run_c_test, folder / "bin/gc-tests", path.parent.name, ""))


def run_c_test(*command: str | Path) -> None:
    result = process.run(command, timeout=600)
    if result.exit_code != 0:
        lines = [line for line in result.stdout.splitlines() if not line.endswith("passed")]
        raise result.failure(result.ending, *[line for line in lines if line][2:40])


def in_turn(turn: int, count: int) -> list[str]:
    return [COLLECTORS[(turn + step) % len(COLLECTORS)] for step in range(count)]


def configurations(case: Case, turn: int, full: bool) -> Iterator[tuple[str, str]]:
    """Pairs of a collector and a mode. Unless all are asked for, the collectors take turns: one
    at each mode, but all at the default in the cases that are about collection."""
    if cases.has_own_collector(case):
        yield COLLECTORS[0], "default"
        return
    modes = ["default"]
    if not case.name.startswith("winnow/"):  # these choose their own
        modes += [*TIERS, *(tag for tag in case.tags if tag in MODES)]
    is_about_collection = case.name.startswith(("gc/", "winnow/"))
    for step, mode in enumerate(modes):
        takes_all = full or (is_about_collection and mode == "default")
        for collector in COLLECTORS if takes_all else in_turn(turn + step, 1):
            yield collector, mode
    for collector, own in OWN_MODES.items() if len(modes) > 1 else ():
        for step, mode in enumerate(own):
            if full or (is_about_collection and step == turn % len(own)):
                yield collector, mode


def is_full(options: argparse.Namespace) -> bool:
    return bool(options.full or options.patterns)


def java_tests(workspace: Workspace, options: argparse.Namespace) -> Iterator[Test]:
    all_cases = [*workspace.cases(), *launcher.cases(workspace), verify.image_case(workspace)]
    for turn, case in enumerate(all_cases):
        for collector, mode in configurations(case, turn, is_full(options)):
            choice = [] if cases.has_own_collector(case) else [f"-XX:GC={collector}"]
            vm = winnow(options.build, *choice, *mode_flags(collector, mode),
                        *NODES.get((collector, mode), ()), *options.flags)
            yield Test(f"java/{case.name}[{collector},{mode}]", partial(workspace.check, case, vm))


def application_tests(options: argparse.Namespace) -> Iterator[Test]:
    for turn, app in enumerate(apps.select([])):
        vms = [winnow(options.build, f"-XX:GC={name}", *options.flags)
               for name in (COLLECTORS if is_full(options) else in_turn(2 * turn, 2))]
        yield Test(f"apps/{app.name}", partial(apps.check, app, APPLICATION_SCALE, vms))


def checked_tests(workspace: Workspace, options: argparse.Namespace) -> Iterator[Test]:
    folder = options.build / "checked"
    if is_full(options):  # otherwise those of asan will do, which are checked too
        yield from c_tests(folder, "checked/c")
    for turn, case in enumerate(case for case in workspace.cases() if "checked" in case.tags):
        for collector in COLLECTORS if is_full(options) else in_turn(3 * turn, 3):
            vm = winnow(folder, f"-XX:GC={collector}", *options.flags)
            yield Test(f"checked/{case.name}[{collector}]", partial(workspace.check, case, vm))


def sanitized_tests(folder: Path) -> list[Test]:
    return [*c_tests(folder / "asan", "asan", "base"), *c_tests(folder / "tsan", "tsan", "gc"),
            *parsers.tests(folder)]


def kind_of(test: Test) -> str:
    return test.name.partition("/")[0]


def select(tests: list[Test], options: argparse.Namespace) -> list[Test]:
    def chosen(test: Test, pattern: str) -> bool:
        # The other builds take minutes to make, so they must be asked for by name.
        kind = kind_of(test)
        return test.matches(pattern) and (kind in pattern
                                          or kind not in ("checked", *build.SANITIZERS))

    for pattern in options.patterns:
        if not any(chosen(test, pattern) for test in tests):
            raise Failure(f"no test matches '{pattern}'; --list shows their names")
    return [test for test in tests
            if (not options.patterns or any(chosen(test, p) for p in options.patterns))
            and not any(map(test.matches, options.skip))]


def prepare(kinds: set[str], workspace: Workspace, folder: Path) -> None:
    install([*build.PACKAGES, *(lint.PACKAGES if "lint" in kinds else ()),
             *(harness.PACKAGES if "harness" in kinds else ()),
             *(programs.jni_packages() if "jni" in kinds else ()),
             *(package.PACKAGES if "install" in kinds else ()),
             *(("time",) if "manual" in kinds else ()),
             *(apps.packages(apps.select([])) if kinds & {"lint", "apps", "harness", "manual"}
               else ())])
    if "lint" in kinds:
        build.configure(folder)
    for kind in sorted(kinds & set(build.SANITIZERS)):
        build.build_sanitized(folder, kind)
    if kinds - {"lint", "checked", *build.SANITIZERS}:
        build.build(folder)
    if kinds & {"java", "apps", "harness", "fuzz"}:
        cases.require_winnow(winnow(folder))
    if "checked" in kinds:
        build.build(folder / "checked", checked=True)
        cases.require_winnow(winnow(folder / "checked"))
    if kinds & {"java", "checked"}:
        workspace.compile()
        launcher.write_fixtures(workspace)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("patterns", nargs="*", metavar="PATTERN", help="the tests to run (default: all)")
    add("--skip", action="append", default=[], metavar="PATTERN", help="tests to leave out")
    add("--full", action="store_true",
        help="run each test under every collector in every mode, as a pattern does")
    add("--flags", type=shlex.split, default=[], help="more flags for Winnow, as --flags='-Xss2m'")
    add("--list", action="store_true", help="print the names of the tests, and run none")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    workspace = Workspace(options.build)
    # The long tests come first, so that the short ones fill the processors at the end.
    tests = select([*fuzz.tests(options.build, SEEDS, options.flags), *c_tests(options.build, "c"),
                    *sanitized_tests(options.build),
                    *lint.tests(options.build), *application_tests(options),
                    *harness.tests(options.build, options.flags), *installed.tests(options.build),
                    *programs.jni_tests(options.build), *code_cache.tests(options.build),
                    *check_collector.tests(options.build), *manual.tests(options.build),
                    *checked_tests(workspace, options), *java_tests(workspace, options)], options)
    if options.list:
        print("\n".join(test.name for test in tests))
        return True
    prepare({kind_of(test) for test in tests}, workspace, options.build)
    print(f"Running {len(tests)} tests", flush=True)
    report = suite.Report(options)
    report.run(tests)
    return report.finish()
