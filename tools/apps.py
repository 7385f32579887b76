"""The real applications in bench/. Each is a folder with an app.toml, whose keys are App's fields.

In the arguments, {app} is that folder, {in} the folder of inputs, and {n} the size times the scale.
The folder's *.java files are compiled onto the class path. Its prepare.py, if any, runs once in
{in} with {n} as its argument. Every run starts in an empty folder.
"""

import fnmatch
import hashlib
import re
import shutil
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tools import process
from tools.project import JAVA, JDK, Failure, files

JARS = Path("/usr/share/java")
PEER = [JAVA, "-XX:+UseParallelGC"]
TIMEOUT = 900


@dataclass(frozen=True)
class App:
    folder: Path
    about: str  # one line on what a run does
    heap: str  # the value of -Xmx
    args: list[str] = field(default_factory=list)  # the rest of the command line
    long_args: list[str] = field(default_factory=list)  # used instead when {n} is above 1
    script: str = ""  # for a shell, in place of the arguments; see tools/programs.py
    packages: list[str] = field(default_factory=list)  # from Debian
    classpath: list[str] = field(default_factory=list)  # patterns of jars in /usr/share/java
    size: int = 0  # the amount of work at scale 1
    sources: list[str] = field(default_factory=list)  # patterns in src.zip, for {in}/sources.txt
    outputs: list[str] = field(default_factory=list)  # patterns of files that belong to the result
    scrub: list[str] = field(default_factory=list)  # regular expressions for dates and ids in them

    @property
    def name(self) -> str:
        return self.folder.name

    def jars(self) -> list[str]:
        if missing := [pattern for pattern in self.classpath if not any(JARS.glob(pattern))]:
            raise Failure(f"{self.name} needs {JARS / missing[0]}")
        return [str(jar) for pattern in self.classpath for jar in sorted(JARS.glob(pattern))]

    def compile_driver(self, classes: Path) -> None:
        if sources := sorted(self.folder.glob("*.java")):
            # Debian's jars name others that need not be installed, which -Xlint:path reports.
            process.javac(sources, classes, "-Xlint:all,-path", "-Werror", "-cp",
                          ":".join([str(classes), *self.jars()]))


def select(names: list[str], folder: str = "bench") -> list[App]:
    known = {path.parent.name: App(path.parent, **tomllib.loads(path.read_text()))
             for path in files(f"{folder}/*/app.toml")}
    if unknown := [name for name in names if name not in known]:
        raise Failure(f"unknown application {unknown[0]}; there are {', '.join(known)}")
    return [known[name] for name in names or known]


def packages(chosen: Iterable[App]) -> list[str]:
    return [package for app in chosen
            for package in app.packages + ["openjdk-17-source"] * bool(app.sources)]


def unpack_sources(patterns: list[str], inputs: Path) -> None:
    with zipfile.ZipFile(JDK / "lib/src.zip") as archive:
        entries = archive.namelist()
        names = {name for pattern in patterns for name in fnmatch.filter(entries, pattern)}
        paths = [archive.extract(name, inputs / "src") for name in sorted(names)]
    (inputs / "sources.txt").write_text("".join(f"{path}\n" for path in paths))


class Workload:
    """An application with its inputs. Every run must give the same result as the first."""

    def __init__(self, app: App, scale: float, scratch: Path) -> None:
        self.app = app
        self.scratch = scratch
        self.cwd = scratch / "run"
        self._expected: str | None = None

        amount = max(1, round(app.size * scale))
        inputs, classes = scratch / "in", scratch / "classes"
        inputs.mkdir()
        classes.mkdir()
        app.compile_driver(classes)
        if app.sources:
            unpack_sources(app.sources, inputs)
        if (prepare := app.folder / "prepare.py").exists():
            process.run([sys.executable, "-B", prepare, str(amount)], cwd=inputs).require_exit()

        self.values = {"app": str(app.folder), "in": str(inputs), "n": str(amount)}
        self.classpath = ":".join([str(classes), *app.jars()])
        self.flags = [f"-Xmx{app.heap}", "-Djava.awt.headless=true",
                      f"-Djava.io.tmpdir={self.cwd}", f"-Duser.home={self.cwd}"]
        words = app.long_args if app.long_args and amount > 1 else app.args
        self.arguments = [*self.flags, "-cp", self.classpath,
                          *(word.format_map(self.values) for word in words)]

    def launch(self, vm: list[str]) -> process.Result:
        return process.run([*vm, *self.arguments], cwd=self.cwd, env={"HOME": str(self.cwd)},
                           timeout=TIMEOUT)

    def run(self, vm: list[str]) -> process.Result:
        shutil.rmtree(self.cwd, ignore_errors=True)
        self.cwd.mkdir()
        result = self.launch(vm).require_exit()
        actual = result.stdout + "".join(self._checksums(result))
        if not actual:
            raise result.failure("it printed nothing")
        self._expected = self._expected or actual
        if difference := process.first_difference(self._expected, actual):
            raise result.failure("the result differs from that of the first run", *difference)
        return result

    def run_and_weigh(self, vm: list[str]) -> tuple[process.Result, float]:
        """Also gives the peak of resident megabytes. It needs the package `time`."""
        # A child's peak starts at its parent's size, so the parent must be smaller than Python.
        peak = self.scratch / "peak"
        result = self.run(["/usr/bin/time", "--format=%M", f"--output={peak}", *vm])
        return result, int(peak.read_text()) / 1024

    def _checksums(self, result: process.Result) -> Iterator[str]:
        for pattern in self.app.outputs:
            paths = sorted(path for path in self.cwd.glob(pattern) if path.is_file())
            if not any(path.stat().st_size for path in paths):
                raise result.failure(f"it wrote no {pattern}")
            for path in paths:
                data = path.read_bytes()
                for varying in self.app.scrub:
                    data = re.sub(varying.encode(), b"", data)
                yield f"{hashlib.sha256(data).hexdigest()[:32]} {path.relative_to(self.cwd)}\n"


@contextmanager
def workload(app: App, scale: float, kind: type[Workload] = Workload) -> Iterator[Workload]:
    """The files stay after a failure, so that the command in its message can be repeated."""
    scratch = Path(tempfile.mkdtemp(prefix=f"winnow-{app.name}-"))
    try:
        yield kind(app, scale, scratch)
    except KeyboardInterrupt:
        shutil.rmtree(scratch)
        raise
    shutil.rmtree(scratch)


def check(app: App, scale: float, vms: Iterable[list[str]]) -> None:
    """Requires of each VM the result that HotSpot gives."""
    with workload(app, scale) as work:
        for vm in (PEER, *vms):
            work.run(vm)
