"""Compare the verifier's verdicts with those of `java`.

It links every class of the JDK's image under -Xverify:all, every class in the applications' jars,
and class files that tests/java/verify/Mutants.java has damaged by a seed.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tools import apps, build, cases, fuzz, suite
from tools.cases import Case, Workspace
from tools.project import Failure, install, winnow
from tools.suite import Test

SEEDS_IN_A_RUN = 10_000
EVERY_MODULE = "--add-modules=ALL-SYSTEM,jdk.incubator.vector,jdk.incubator.foreign"


def image_case(workspace: Workspace) -> Case:
    return Case("verify/image", ["-Xverify:all", EVERY_MODULE, "-cp", str(workspace.classes),
                                 "LinkAll"], expect=[r"\A\d{5} classes link$"])


def check_jars(workspace: Workspace, app: apps.App, vm: list[str]) -> None:
    """Some classes need a jar that is not there. Both VMs must refuse just the same ones."""
    jars = app.jars() + [word for word in app.args if word.endswith(".jar")]
    case = Case(f"verify/{app.name}", ["-cp", str(workspace.classes), "LinkAll", *jars])
    workspace.check(case, vm)
    if "VerifyError" in workspace.oracle(case):
        raise Failure(f"a class of {app.name} does not verify")


def tests(workspace: Workspace, folder: Path, seeds: range) -> Iterator[Test]:
    vm = winnow(folder)
    yield Test("image", partial(workspace.check, image_case(workspace), vm))
    for app in apps.select([]):
        if app.classpath or "-jar" in app.args:
            yield Test(f"jars/{app.name}", partial(check_jars, workspace, app, vm))
    for first in seeds[::SEEDS_IN_A_RUN]:
        last = min(first + SEEDS_IN_A_RUN - 1, seeds[-1])
        case = Case(f"verify/{first}..{last}",
                    ["-cp", str(workspace.classes), "Mutants", str(first), str(last)])
        yield Test(f"mutants/{first}..{last}", partial(workspace.check, case, vm))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=fuzz.seed_range, default=range(1, 40_001),
                        metavar="FIRST..LAST", help="the mutants (default: 1..40000)")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    install(apps.packages(apps.select([])))
    build.build(options.build)
    cases.require_winnow(winnow(options.build))
    workspace = Workspace(options.build)
    workspace.compile()
    report = suite.Report(options)
    report.run(tests(workspace, options.build, options.seeds))
    return report.finish()
