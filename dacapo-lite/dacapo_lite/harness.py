"""Running the harness jar: one invocation of one VM, and what it measured."""

import ctypes
import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from dacapo_lite import vms
from dacapo_lite.files import JAR, Json, Mistake, java

PASSED, OUT_OF_MEMORY, TIMEOUT, WRONG, CRASHED = (
    "passed", "out-of-memory", "timeout", "wrong-result", "crashed")

HEAP_IS_FULL = re.compile(r"OutOfMemoryError|Too small (maximum|initial) heap"
                          r"|GC triggered before VM initialization|heap .*too small"
                          r"|too little memory to start")
WRONG_RESULT_STATUS = 254

# A line of this log comes as a pause ends, and its time is on the clock of System.nanoTime().
HOTSPOT_LOG = "-Xlog:gc,gc+phases:file=gc.log:timenanos:filecount=0"
HOTSPOT_PAUSE = re.compile(r"^\[(\d+)ns\] GC\((\d+)\) Pause .* (\d+[.,]\d+)ms$", re.MULTILINE)

PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Configuration:
    """One way to run a VM, and one line in a figure."""

    name: str
    program: str
    collector: str | None
    flags: list[str]
    iterations: int
    replay: bool = False
    copies: int = 1  # of each measured run, at once

    def vm_flags(self) -> list[str]:
        return [*vms.collector_flags(self.program, self.collector), *self.flags]


@dataclass(frozen=True)
class Work:
    workload: str  # a shipped workload's name, or the whole path of a file
    size: str
    threads: int | None

    @property
    def name(self) -> str:
        return Path(self.workload).name.removesuffix(".toml")

    def arguments(self) -> list[str]:
        threads = ["-t", str(self.threads)] if self.threads else []
        return [f"--size={self.size}", *threads, self.workload]


@dataclass(frozen=True)
class Outcome:
    command: list[str]
    status: str
    exit_code: int | None  # None after a timeout; negative for a signal
    seconds: float
    output: str
    measured: Json  # of the timed iteration; empty unless it passed

    def mistake(self, what: str) -> Mistake:
        return Mistake("\n  ".join([f"{what} ({self.status}):", *self.output.splitlines()[-12:]]))


def workload_argument(text: str, folder: Path) -> str:
    is_file = text.endswith(".toml") or "/" in text
    return os.path.abspath(folder / os.path.expanduser(text)) if is_file else text


def ask(arguments: Sequence[str], folder: str | None = None) -> None:
    """Has the harness do something other than measure."""
    ended = subprocess.run([java(), "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-jar", JAR,
                            *arguments], cwd=folder, env=vms.environment(), capture_output=True,
                           stdin=subprocess.DEVNULL, errors="replace")
    if ended.returncode != 0:
        raise Mistake((ended.stderr + ended.stdout).replace("dacapo-lite: ", "").strip())


def describe(workloads: Sequence[str]) -> list[Json]:
    """With no names, all that are shipped."""
    with tempfile.TemporaryDirectory(prefix="dacapo-lite-") as folder:
        ask(["--information", "--json=list.json", *workloads], folder)
        return list(json.loads(Path(folder, "list.json").read_bytes())["workloads"])


def prepare(work: Work) -> None:
    """Makes the inputs and the reference result now, so that no run's time limit covers that."""
    ask(["--prepare", *work.arguments()])


def command(configuration: Configuration, work: Work, heap_mb: int | None,
            vm_flags: Sequence[str] = (), harness_flags: Sequence[str] = ()) -> list[str]:
    heap = [f"-Xms{heap_mb}m", f"-Xmx{heap_mb}m"] if heap_mb else []
    return [configuration.program, *heap, *configuration.vm_flags(), *vm_flags, "-jar", str(JAR),
            "-n", str(configuration.iterations), *harness_flags, *work.arguments()]


def die_with_parent() -> None:
    """A VM that outlived a killed sweep would disturb the one that resumes."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


@contextmanager
def started(words: list[str], folder: Path) -> Iterator[Callable[[float], tuple[int | None, str]]]:
    """Gives a function that waits for the exit code and the output, until a monotonic deadline."""
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        process = subprocess.Popen(words, cwd=folder, env=vms.environment(), stdout=output,
                                   stderr=output, stdin=subprocess.DEVNULL, process_group=0,
                                   preexec_fn=die_with_parent)

        def kill() -> None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

        def finish(deadline: float) -> tuple[int | None, str]:
            exit_code = None
            with suppress(subprocess.TimeoutExpired):
                exit_code = process.wait(max(0, deadline - time.monotonic()))
            kill()
            output.seek(0)
            return exit_code, output.read()

        try:
            yield finish
        finally:
            if process.returncode is None:
                kill()


def judge(exit_code: int | None, output: str) -> str:
    if exit_code == 0 and " PASSED in " in output:
        return PASSED
    if HEAP_IS_FULL.search(output):
        return OUT_OF_MEMORY
    if exit_code is None:
        return TIMEOUT
    return WRONG if exit_code == WRONG_RESULT_STATUS else CRASHED


def read_hotspot_log(log: str, start: int, end: int) -> tuple[list[list[int]], Json]:
    """The pauses that ended in the timed iteration, and what they give of a statistics block."""
    pauses: list[list[int]] = []
    cycles = set()
    for ended, cycle, milliseconds in HOTSPOT_PAUSE.findall(log):
        if start <= int(ended) <= end:
            begun = int(ended) - round(float(milliseconds.replace(",", ".")) * 1e6)
            pauses.append([max(begun, pauses[-1][1] if pauses else start), int(ended)])
            cycles.add(cycle)
    stopped = sum(last - first for first, last in pauses)
    return pauses, {"GC": len(cycles), "time.other": (end - start - stopped) / 1e6,
                    "time.stw": stopped / 1e6, "pauses": len(pauses)}


def read_measurements(folder: Path) -> Json:
    written = json.loads((folder / "result.json").read_bytes())
    measured: Json = written["workloads"][0]
    start, end, pauses = (measured.pop(key) for key in ("start_ns", "end_ns", "pauses_ns"))
    if (folder / "gc.log").exists() and not measured["statistics"]:
        log = (folder / "gc.log").read_text(errors="replace")
        pauses, measured["statistics"] = read_hotspot_log(log, start, end)
    for key in ("workload", "size", "valid"):
        del measured[key]
    return {"time_ms": (end - start) / 1e6, "harness": written["harness"], **measured,
            "pauses_ms": [[(first - start) / 1e6, (last - first) / 1e6] for first, last in pauses]}


def combine(copies: list[Outcome]) -> Outcome:
    """The first that failed; or else the first, with the mean of their times."""
    failed = [outcome for outcome in copies if outcome.status != PASSED]
    if failed or len(copies) == 1:
        return (failed or copies)[0]
    times = [outcome.measured["time_ms"] for outcome in copies]
    return replace(copies[0], seconds=copies[-1].seconds, measured={
        **copies[0].measured, "time_ms": sum(times) / len(times), "copies_ms": times})


def invoke(configuration: Configuration, work: Work, heap_mb: int | None, timeout: float,
           vm_flags: Sequence[str] = (), copies: int = 1) -> Outcome:
    """Runs so many copies at once, each in an empty folder, which is removed afterwards."""
    log = [HOTSPOT_LOG] * vms.identify(configuration.program).is_hotspot
    words = command(configuration, work, heap_mb, [*log, *vm_flags], ["--json=result.json"])
    outcomes = []
    with ExitStack() as stack:
        folders = [Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dacapo-lite-")))
                   for _ in range(copies)]
        began = time.monotonic()
        running = [stack.enter_context(started(words, folder)) for folder in folders]
        for folder, finish in zip(folders, running):
            exit_code, output = finish(began + timeout)
            seconds = time.monotonic() - began
            if exit_code in (-signal.SIGTERM, 128 + signal.SIGTERM):
                raise KeyboardInterrupt  # a scheduler is ending the job: no fault of the VM's
            status = judge(exit_code, output)
            measured = read_measurements(folder) if status == PASSED else {}
            outcomes.append(Outcome(words, status, exit_code, seconds, output, measured))
    return combine(outcomes)
