"""Run the linters and all tests.

A test has a name such as java/lang/ClassInit[ps,int]. A pattern selects the tests whose names
have all of its words: `ClassInit`, `java/gc,ms` or `llvm`. The first words are lint, c, java,
apps, harness, fuzz, jni, cache, kit, install, checked, asan and tsan.
"""

import argparse
import re
import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import (apps, build, cases, check_collector, code_cache, fuzz, harness, installed,
                   launcher, lint, package, parsers, process, programs, suite, verify)
from tools.cases import Case, Workspace
from tools.project import (COLLECTORS, MODES, OWN_MODES, Failure, files, install, mode_flags,
                           winnow)
from tools.suite import Test

TIERS = ("int", "baseline", "llvm")
SEEDS = range(1, 201)
APPLICATION_SCALE = 0.3
ON_REQUEST = ("asan", "tsan")  # these run only if a pattern names them

# On one node naps is nearly ps, so these runs emulate several.
NODES = {("naps", mode): ("-XX:NumaNodes=4", f"-XX:NumaSpaces={spaces}") for mode, spaces in
         (("baseline", "fragmented"), ("llvm", "segregated"), ("stress", "fragmented"))}


def c_tests(folder: Path) -> list[Test]:
    """Their names come from the CMake files, so that they can be chosen before the build."""
    names = {name for path in files("tests/*/CMakeLists.txt")
             for name in re.findall(r"add_executable\(([\w-]+-tests)\b", path.read_text())}
    names |= {path.name for path in folder.glob("bin/*-tests")}
    return [Test(f"c/{name}", partial(run_c_test, folder / "bin" / name)) for name in sorted(names)]


def run_c_test(program: Path) -> None:
    process.run([program], timeout=600).require_exit()


def configurations(case: Case, turn: int, full: bool) -> Iterator[tuple[str, str]]:
    """Pairs of a collector and a mode. Unless all are asked for, the collectors take turns at
    the modes other than the default, except in the cases that are about collection."""
    if cases.has_own_collector(case):
        yield COLLECTORS[0], "default"
        return
    yield from ((collector, "default") for collector in COLLECTORS)
    if case.name.startswith("winnow/"):  # these choose their own modes
        return
    for step, mode in enumerate([*TIERS, *(tag for tag in case.tags if tag in MODES)]):
        if full or (case.name.startswith("gc/") and mode != "int"):
            yield from ((collector, mode) for collector in COLLECTORS)
        else:
            yield COLLECTORS[(turn + step) % len(COLLECTORS)], mode
    for collector, modes in OWN_MODES.items() if full or case.name.startswith("gc/") else ():
        for step, mode in enumerate(modes):
            if full or step == turn % len(modes):
                yield collector, mode


def java_tests(workspace: Workspace, options: argparse.Namespace) -> Iterator[Test]:
    all_cases = [*workspace.cases(), *launcher.cases(workspace), verify.image_case(workspace)]
    for turn, case in enumerate(all_cases):
        for collector, mode in configurations(case, turn, options.full or bool(options.patterns)):
            choice = [] if cases.has_own_collector(case) else [f"-XX:GC={collector}"]
            vm = winnow(options.build, *choice, *mode_flags(collector, mode),
                        *NODES.get((collector, mode), ()), *options.flags)
            yield Test(f"java/{case.name}[{collector},{mode}]", partial(workspace.check, case, vm))


def application_tests(options: argparse.Namespace) -> Iterator[Test]:
    for app in apps.select([]):
        vms = [winnow(options.build, f"-XX:GC={name}", *options.flags) for name in COLLECTORS]
        yield Test(f"apps/{app.name}", partial(apps.check, app, APPLICATION_SCALE, vms))


def checked_tests(workspace: Workspace, options: argparse.Namespace) -> Iterator[Test]:
    folder = options.build / "checked"
    for test in c_tests(folder):
        yield Test(f"checked/{test.name}", test.check)
    for case in workspace.cases():
        for collector in COLLECTORS if "checked" in case.tags else ():
            vm = winnow(folder, f"-XX:GC={collector}", *options.flags)
            yield Test(f"checked/{case.name}[{collector}]", partial(workspace.check, case, vm))


def sanitized_tests(folder: Path) -> list[Test]:
    programs = [("asan", "base-tests"), ("asan", "gc-tests"), ("tsan", "gc-tests")]
    return [*(Test(f"{kind}/{name}", partial(run_c_test, folder / kind / "bin" / name))
              for kind, name in programs), *parsers.tests(folder)]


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
            if (any(chosen(test, p) for p in options.patterns) if options.patterns
                else kind_of(test) not in ON_REQUEST)
            and not any(map(test.matches, options.skip))]


def prepare(kinds: set[str], workspace: Workspace, folder: Path) -> None:
    install([*build.PACKAGES, *(lint.PACKAGES if "lint" in kinds else ()),
             *(harness.PACKAGES if "harness" in kinds else ()),
             *(programs.jni_packages() if "jni" in kinds else ()),
             *(package.PACKAGES if "install" in kinds else ()),
             *(apps.packages(apps.select([])) if kinds & {"lint", "apps", "harness"} else ())])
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
        help="run each Java test under every collector in every mode, as a pattern does")
    add("--flags", type=shlex.split, default=[], help="more flags for Winnow, as --flags='-Xss2m'")
    add("--list", action="store_true", help="print the names of the tests, and run none")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    workspace = Workspace(options.build)
    # The long tests come first, so that the short ones fill the processors at the end.
    tests = select([*fuzz.tests(options.build, SEEDS, options.flags), *c_tests(options.build),
                    *sanitized_tests(options.build),
                    *lint.tests(options.build), *application_tests(options),
                    *harness.tests(options.build, options.flags), *installed.tests(options.build),
                    *programs.jni_tests(options.build), *code_cache.tests(options.build),
                    *check_collector.tests(options.build),
                    *checked_tests(workspace, options), *java_tests(workspace, options)], options)
    if options.list:
        print("\n".join(test.name for test in tests))
        return True
    prepare({kind_of(test) for test in tests}, workspace, options.build)
    print(f"Running {len(tests)} tests", flush=True)
    report = suite.Report(options)
    report.run(tests)
    return report.finish()
