"""The programs in tests/java. Comment lines at the head of each are directives:

    // options: -Xmx64m     flags for the VM, where {build} stands for the build directory
    // memory: 3000         a cap on its address space, in MB; it also gets a minute of CPU time
    // exit: 1              the exit code (default: 0)
    // tags: stress comp    further ways to run it; see tools/test.py
    // expect: REGEX        must match somewhere in stdout or stderr, where ^ and $ bound a line
    // reject: REGEX        must not

A case with no `expect` must print on stdout exactly what `java` prints.
"""

import re
import shlex
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from tools import process
from tools.project import JAVA, Failure, cached, files, fingerprint

JAVAC_OPTIONS = ("-Xlint:all", "-Werror", "--add-exports",
                 "java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED")
DIRECTIVES = ("options", "memory", "exit", "tags", "expect", "reject")
TIMEOUT = 180

# On a small machine `java` would choose a collector that counted loops can hold up.
ORACLE = (JAVA, "-XX:+UseG1GC")


@dataclass(frozen=True)
class Case:
    name: str
    arguments: list[str]
    exit_code: int = 0
    tags: list[str] = field(default_factory=list)
    expect: list[str] = field(default_factory=list)
    reject: list[str] = field(default_factory=list)
    env: dict[str, str] = field(default_factory=dict)
    cwd: Path | None = None
    memory: int = 0  # MB

    def run(self, vm: list[str]) -> process.Result:
        caps = ["prlimit", f"--as={self.memory << 20}", "--cpu=60"] if self.memory else []
        return process.run([*caps, *vm, *self.arguments], cwd=self.cwd, env=self.env,
                           timeout=TIMEOUT)


def has_own_collector(case: Case) -> bool:
    """The cases of these folders try the default collector, and any case may name one."""
    general = ("launcher/", "verify/", "tools/")
    return case.name.startswith(general) or "-XX:GC=" in " ".join(case.arguments)


def sources() -> list[Path]:
    return [*files("tests/java/**/*.java"), *files("classlib/api/java/winnow/*.java")]


class Workspace:
    """A folder with the compiled cases and the answers of `java`, kept until a source changes."""

    def __init__(self, build: Path) -> None:
        recipes = (Path(__file__), Path(__file__).with_name("launcher.py"))
        self.build = build
        self.folder = build / "tests-java" / fingerprint(*sources(), *recipes)
        self.classes = self.folder / "classes"
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def compile(self) -> None:
        cached(self.classes, lambda draft: process.javac(sources(), draft, *JAVAC_OPTIONS))

    def cases(self) -> list[Case]:
        return [self._read_case(path) for path in files("tests/java/*/*.java")
                if path.parent.name != "support"]

    def _read_case(self, source: Path) -> Case:
        head: dict[str, list[str]] = {name: [] for name in DIRECTIVES}
        for line in source.read_text().splitlines():
            if not (directive := re.fullmatch(r"// (\w+): (.*)", line)):
                break
            if directive[1] not in head:
                raise Failure(f"{source}: unknown directive '{directive[1]}'")
            head[directive[1]].append(directive[2])
        options = [option.replace("{build}", str(self.build))
                   for option in shlex.split(" ".join(head["options"]))]
        return Case(f"{source.parent.name}/{source.stem}",
                    [*options, "-cp", str(self.classes), source.stem],
                    exit_code=int("".join(head["exit"]) or 0), tags=" ".join(head["tags"]).split(),
                    expect=head["expect"], reject=head["reject"],
                    memory=int("".join(head["memory"]) or 0))

    def oracle(self, case: Case) -> str:
        """What `java` prints."""

        def ask(draft: Path) -> None:
            answer = case.run(list(ORACLE)).require_exit(case.exit_code)
            (draft / "stdout").write_bytes(answer.stdout.encode())

        with self._locks[case.name]:
            folder = cached(self.folder / "oracle" / case.name, ask)
        return (folder / "stdout").read_bytes().decode()

    def check(self, case: Case, vm: list[str]) -> None:
        expected = None if case.expect else self.oracle(case)
        result = case.run(vm)
        output = result.stdout + result.stderr
        problems = [] if expected is None else process.first_difference(expected, result.stdout)
        problems += [f"nothing matches {pattern}" for pattern in case.expect
                     if not re.search(pattern, output, re.MULTILINE)]
        problems += [f"'{match[0][:200]}' matches {pattern}" for pattern in case.reject
                     if (match := re.search(pattern, output, re.MULTILINE))]
        if result.exit_code != case.exit_code:
            problems.insert(0, f"{result.ending}, expected {case.exit_code}")
        if problems:
            tail = result.stdout.splitlines()[-5:] if case.expect else []
            raise result.failure(*problems, *(f"stdout: {line[:200]}" for line in tail))


def require_winnow(vm: list[str]) -> None:
    """Several mistakes make the JDK's launcher start HotSpot, which would pass every test."""
    result = process.run([*vm, "-XshowSettings:properties", "-version"]).require_exit()
    if not re.search(r"^ *java\.vm\.name = Winnow VM$", result.stderr, re.MULTILINE):
        raise result.failure("java.vm.name is not Winnow VM")
