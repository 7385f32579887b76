"""The tests of dacapo-lite and of the Java API: tests/harness, and every workload on both VMs."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import apps, process
from tools.project import COLLECTORS, JAVA, ROOT, cached, files, fingerprint, winnow
from tools.suite import Test

PACKAGES = ("chromium", "parallel")
FOLDER = ROOT / "tests/harness"


def jar(build: Path) -> Path:
    return build / "share/winnow/dacapo-lite.jar"


def test_classes(build: Path) -> Path:
    sources = files("tests/harness/*.java")
    return cached(build / "tests-harness" / fingerprint(*sources),
                  lambda draft: process.javac(sources, draft, "-Xlint:all", "-Werror", "-cp",
                                              str(jar(build))))


def run_module(build: Path, module: str) -> None:
    result = process.run([sys.executable, "-B", "-m", "unittest", module], env={
        "PYTHONPATH": f"{FOLDER}:{jar(build).parent}", "TEST_CLASSES": str(test_classes(build))})
    if result.exit_code != 0:
        raise result.failure(result.ending, *result.stderr.splitlines()[12:80])


def run_workload(build: Path, name: str, vms: list[list[str]]) -> None:
    for vm in vms:
        result = process.run([*vm, "-jar", jar(build), "-n", "2", "-s", "small", "-t", "3", name],
                             env={"DACAPO_LITE_CACHE": str(build / "tests-harness/cache")})
        if f" {name} PASSED in " not in result.require_exit().stdout:
            raise result.failure("it did not print PASSED")


def tests(build: Path, flags: list[str]) -> Iterator[Test]:
    for path in files("tests/harness/test_*.py"):
        yield Test(f"harness/{path.stem.removeprefix('test_')}",
                   partial(run_module, build, path.stem))
    real = {app.name for app in apps.select([])}
    for turn, path in enumerate(files("dacapo-lite/workloads/*.toml")):
        vm = winnow(build, f"-XX:GC={COLLECTORS[turn % len(COLLECTORS)]}", *flags)
        # HotSpot runs a real application anyway, to make its reference.
        vms = [vm] if path.stem in real else [vm, [JAVA, "-XX:TieredStopAtLevel=1"]]
        yield Test(f"harness/workloads/{path.stem}", partial(run_workload, build, path.stem, vms))


def check_drivers(classes: Path) -> None:
    """Those that only the harness uses; the others are in bench/."""
    sources = files("dacapo-lite/workloads/*/*.java")
    jars = [jar for app in apps.select([source.parent.name for source in sources])
            for jar in app.jars()] + [str(apps.JARS / name) for name in ("jython.jar", "js.jar")]
    process.javac(sources, classes, "-Xlint:all,-path", "-Werror", "-cp", ":".join(jars))
