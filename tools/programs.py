"""Run other people's programs, from Debian, and compare their results with those on `java`.

Each is a folder of tests/programs, laid out as tools/apps.py describes, whose app.toml has a
`script`. A shell runs that with JAVA_HOME and PATH leading to one VM and then to the other, as a
user's would. $APP is the folder, and $IN has the inputs. The packages take about 700 MB.
"""

import argparse
import shlex
from functools import partial
from pathlib import Path

from tools import apps, build, process, suite
from tools.project import Failure, install, winnow

FOLDER = "tests/programs"

# Only its results are wanted, and it gives them soonest without its optimizing compiler.
REFERENCE = [*apps.PEER, "-XX:TieredStopAtLevel=1"]

# `./dev test` runs these, which use JNI libraries, while objects move often.
WITH_JNI = ["codecs", "jna", "sqlite"]
MOVING = ("-XX:GC=ps", "-XX:GCStress=1m", "-XX:+VerifyHeap")


class Script(apps.Workload):
    def launch(self, vm: list[str]) -> process.Result:
        home = Path(vm[0]).parent.parent
        return process.run(
            ["bash", "-e", "-o", "pipefail", "-c", self.app.script], cwd=self.cwd,
            timeout=apps.TIMEOUT,
            env={**{name.upper(): value for name, value in self.values.items()},
                 "HOME": str(self.cwd), "JAVA_HOME": str(home), "CLASSPATH": self.classpath,
                 "PATH": f"{home / 'bin'}:/usr/bin:/bin",
                 "JAVA_TOOL_OPTIONS": shlex.join([*self.flags, *vm[1:]])})


def compare(app: apps.App, vm: list[str]) -> str:
    """Returns a row of the table. The logs show that Winnow ran, and how far its code got."""
    with apps.workload(app, 1, Script) as work:
        work.run(REFERENCE)
        ours = work.run([*vm, f"-Xlog:jit+compilation:file={work.scratch}/%p.log:none"])
        logs = [path.read_text(errors="replace") for path in work.scratch.glob("*.log")]
        if not logs:
            raise Failure("the script did not start Winnow")
        optimized = sum(line.startswith("llvm ") for log in logs for line in log.splitlines())
        return f"{app.name:<12}{ours.cpu:>8.1f}{len(logs):>6}{optimized:>7}"


def show(app: apps.App, vm: list[str]) -> None:
    print(compare(app, vm), flush=True)


def jni_packages() -> list[str]:
    return apps.packages(apps.select(WITH_JNI, FOLDER))


def jni_tests(folder: Path) -> list[suite.Test]:
    return [suite.Test(f"jni/{app.name}", partial(compare, app, winnow(folder, *MOVING)))
            for app in apps.select(WITH_JNI, FOLDER)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="PROGRAM", help="default: all")
    parser.add_argument("--flags", type=shlex.split, default=[],
                        help="more flags for Winnow, as --flags='-XX:GC=ms'")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    chosen = apps.select(options.names, FOLDER)
    install(apps.packages(chosen))
    build.build(options.build)
    vm = winnow(options.build, *options.flags)
    print("Seconds of CPU time on Winnow; VMs started; methods compiled by LLVM")
    report = suite.Report(options)
    report.run(suite.Test(app.name, partial(show, app, vm)) for app in chosen)
    return report.finish()
