"""Run the linters, and check that the parts depend only downward."""

import argparse
import json
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import apps, build, cases, harness, process, suite
from tools.project import ROOT, Failure, files, install
from tools.suite import Test

PACKAGES = ("clang-format-22", "clang-tidy-22", "shellcheck", "flake8", "mypy")
PARTS = ("base", "gc", "vm", "jit", "classlib", "launcher")  # from the bottom up
C_FOLDERS = (*PARTS, "tests", "examples")
PYTHON = ("tools", "dacapo-lite/command.py", "dacapo-lite/dacapo_lite", "tests/harness")
SCRIPTS = ("dev", ".ci/run", "tools/install-packages")


def c_files(*folders: str) -> list[Path]:
    return [path for folder in folders for path in files(f"{folder}/**/*.[ch]")]


def run_linter(*command: str | Path) -> None:
    result = process.run(command, cwd=ROOT)
    if result.exit_code != 0:
        findings = [line for line in (result.stdout + result.stderr).splitlines()
                    if "] Processing file " not in line]
        raise Failure("\n".join(findings[:40] or [result.ending]))


def run_clang_tidy(folder: Path, part: str) -> None:
    """Only the files that the build compiles have flags to be checked with."""
    commands = json.loads((folder / "compile_commands.json").read_text())
    compiled = {Path(command["file"]) for command in commands}
    if sources := [path for path in c_files(part) if path in compiled]:
        run_linter("clang-tidy-22", "--quiet", "-p", folder, *sources)


def layering_faults(part: str, line: str, collectors: str) -> Iterator[str]:
    if include := re.match(r'\s*#\s*include "([^"/]+)/', line):
        if include[1] not in PARTS[:PARTS.index(part) + 1] and (ROOT / include[1]).is_dir():
            yield f"{part}/ may not include from {include[1]}/"
    mention = rf'\b({collectors})_\w|"({collectors})"|gc/({collectors})/|GC=({collectors})\b'
    if part != "gc" and re.search(mention, line):
        yield "a collector is named outside gc/"


def check_layering() -> None:
    names = {path.parent.name for path in files("gc/*/*.c")} - {"common"}
    faults = [f"{path.relative_to(ROOT)}:{number}: {fault}"
              for part in PARTS for path in c_files(part)
              for number, line in enumerate(path.read_text().splitlines(), 1)
              for fault in layering_faults(part, line, "|".join(names) or "(?!)")]
    if faults:
        raise Failure("\n".join(faults))


def check_java() -> None:
    """The tests and the applications' drivers are always compiled with -Xlint:all -Werror."""
    with tempfile.TemporaryDirectory() as classes:
        process.javac([*cases.sources(), *files("tests/fuzz/*.java"), *files("tests/probes/*.java"),
                       *files("tests/install/*.java"), *files("tests/cache/*.java")], Path(classes),
                      *cases.JAVAC_OPTIONS)
        for app in apps.select([]):
            app.compile_driver(Path(classes))
        harness.check_drivers(Path(classes))


def tests(folder: Path) -> list[Test]:
    return [
        *(Test(f"lint/clang-tidy/{part}-sources", partial(run_clang_tidy, folder, part))
          for part in C_FOLDERS),
        Test("lint/clang-format", partial(run_linter, "clang-format-22", "--dry-run", "--Werror",
                                          *c_files(*C_FOLDERS))),
        Test("lint/layering", check_layering),
        Test("lint/javac-warnings", check_java),
        Test("lint/shellcheck", partial(run_linter, "shellcheck", *SCRIPTS)),
        Test("lint/flake8", partial(run_linter, "flake8", *PYTHON, "bench", "tests/programs")),
        Test("lint/mypy", partial(run_linter, "mypy", *PYTHON)),
    ]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", action="store_true", help="first reformat the C files in place")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    install([*build.PACKAGES, *PACKAGES, *apps.packages(apps.select([]))])
    if options.format:
        run_linter("clang-format-22", "-i", *c_files(*C_FOLDERS))
    build.configure(options.build)
    report = suite.Report(options)
    report.run(tests(options.build))
    return report.finish()
