"""Runs a program in a fixed environment, under a time limit, and measures it."""

import itertools
import os
import select
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tools.project import JDK, Failure

# Variables through which the caller's shell could change what a VM or an application does.
HIDDEN = ("CLASSPATH", "DISPLAY", "JAVA_HOME", "JAVA_TOOL_OPTIONS", "JDK_ALTERNATE_VM",
          "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")

_running: set[int] = set()  # process groups
_interrupted = threading.Event()


@dataclass(frozen=True)
class Result:
    command: str  # for a shell, to repeat the run
    exit_code: int | None  # None if it ran out of time
    stdout: str
    stderr: str
    wall: float  # seconds
    cpu: float

    @property
    def ending(self) -> str:
        if self.exit_code is None:
            return f"timed out after {self.wall:.0f} s"
        if self.exit_code < 0:
            return f"died of signal {-self.exit_code}"
        return f"exited with {self.exit_code}"

    def failure(self, *problems: str) -> Failure:
        errors = [f"stderr: {line[:200]}" for line in self.stderr.splitlines()[:12]]
        return Failure("\n".join([*problems, *errors, f"command: {self.command}"]))

    def require_exit(self, expected: int = 0) -> "Result":
        if self.exit_code != expected:
            tail = [f"stdout: {line[:200]}" for line in self.stdout.splitlines()[-12:]]
            raise self.failure(f"{self.ending}, expected {expected}", *tail)
        return self


def interrupt(*_: object) -> None:
    """A signal handler. Each child has its own session, so the terminal's signals miss it."""
    _interrupted.set()
    for group in list(_running):
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)
    raise KeyboardInterrupt


def _wait(process: "subprocess.Popen[bytes]", timeout: float) -> tuple[int | None, float]:
    """Returns the exit code and the CPU time, and leaves no descendant running."""
    _running.add(process.pid)
    try:
        with open(os.pidfd_open(process.pid), "rb", buffering=0) as handle:
            finished = not _interrupted.is_set() and select.select([handle], [], [], timeout)[0]
    finally:
        _running.discard(process.pid)
        os.killpg(process.pid, signal.SIGKILL)  # not yet reaped, so the id is still ours
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if _interrupted.is_set():
        raise KeyboardInterrupt
    return process.returncode if finished else None, usage.ru_utime + usage.ru_stime


def run(command: Sequence[str | Path], *, cwd: Path | None = None, timeout: float = 300,
        env: Mapping[str, str] | None = None) -> Result:
    """Without `cwd`, the program runs in an empty folder that is removed afterwards."""
    words = [str(word) for word in command]
    settings = [f"{name}={shlex.quote(value)}" for name, value in (env or {}).items()]
    place = [f"cd {shlex.quote(str(cwd))} &&"] if cwd else []
    inherited = {name: value for name, value in os.environ.items() if name not in HIDDEN}
    with (tempfile.TemporaryDirectory(prefix="winnow-") as scratch,
          tempfile.TemporaryFile("w+", errors="backslashreplace", newline="") as stdout,
          tempfile.TemporaryFile("w+", errors="backslashreplace", newline="") as stderr):
        start = time.monotonic()
        process = subprocess.Popen(
            words, cwd=cwd or scratch, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr,
            env={**inherited, "LC_ALL": "C.UTF-8", "TZ": "UTC", **(env or {})},
            start_new_session=True)
        exit_code, cpu = _wait(process, timeout)
        wall = time.monotonic() - start
        stdout.seek(0)
        stderr.seek(0)
        return Result(" ".join([*place, *settings, shlex.join(words)]), exit_code,
                      stdout.read(), stderr.read(), wall, cpu)


def javac(sources: Iterable[Path], classes: Path, *options: str) -> None:
    quick_start = ("-J-XX:+UseSerialGC", "-J-XX:TieredStopAtLevel=1")
    run([JDK / "bin/javac", *quick_start, "-g", "-encoding", "UTF-8", "-proc:none", *options,
         "-d", classes, *sources]).require_exit()


def first_difference(expected: str, actual: str) -> list[str]:
    """Two lines that show where the texts part, or none if they are equal."""
    pairs = itertools.zip_longest(expected.splitlines(True), actual.splitlines(True),
                                  fillvalue="(end of output)")
    for number, (want, got) in enumerate(pairs, 1):
        if want != got:
            return [f"line {number} expected: {want[:300]!r}",
                    f"line {number} actual:   {got[:300]!r}"]
    return []
