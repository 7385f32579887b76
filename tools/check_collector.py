"""Check one collector, and say which rule a failure breaks.

The stages go from the quickest and plainest to the slowest, and stop at the first that fails:
the C tests, the Java tests, the tests about collection in each tier and under stress, and the
applications. docs/writing-a-collector.md has the rules.
"""

import argparse
import json
import re
import shlex
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tools import apps, build, cases, process, suite
from tools.project import MODES, ROOT, Failure, install, winnow
from tools.suite import Test

# Signs in a failure's output, and the rule that each points to. The first that matches counts.
RULES = (
    (r"missed its barrier", "barrier",
     "every store of a reference goes through the barrier. Look at each store in fast_paths.c: "
     "swaps and copies too."),
    (r"a weak root refers to|the referent of", "weak",
     "each cycle updates or clears every referent and weak root. Hand them to "
     "references_discover() and references_process()."),
    (r"after a collection: a root refers to", "roots",
     "each cycle visits every root, of every thread, and stores what the visitor returns."),
    (r"after a collection: offset", "trace",
     "the trace visits every slot of each object that it reaches, and keeps what they refer to."),
    (r"damaged before a collection", "allocation",
     "between cycles, the allocator hands out only memory that is free and zeroed."),
    (r"pinning\.c", "pins", "a pinned array stays in place, and a pin never hangs a thread."),
    (r"references\.c|gc/References", "references",
     "references are cleared from the strongest to the weakest, and only once."),
    (r"OutOfMemory|exhausted|limits\.c", "exhaustion",
     "an allocation fails only after a full cycle that clears soft references, and then soon."),
    (r"timed out", "progress", "a thread that waits is blocked, so that pauses need not wait."),
    (r"Unloading|MemoryStaysLevel", "unloading",
     "a trace of the whole heap follows `struct gc_unloading` in gc/embedder.h."),
    (r"\[\w+,(baseline|llvm)\]", "shapes",
     "the shapes that the collector declares do just what its fast paths do, and those read no "
     "global variable. The compilers inline them."),
    (r"", "reachability", "whatever is reachable survives each cycle unchanged. Repeat the "
     "command with -XX:+VerifyHeap -XX:GCStress=64k to stop nearer to the fault."),
)


def explained(name: str, check: Callable[[], object]) -> Test:
    def run() -> None:
        try:
            check()
        except Failure as failure:
            _, rule, text = next(row for row in RULES if re.search(row[0], f"{name} {failure}"))
            raise Failure(f"{failure}\nbroken rule '{rule}': {text}") from failure

    return Test(name, run)


def run_scenarios(program: Path, collector: str, only: str = "") -> None:
    """The verifier's complaints come first, since they name the cause."""
    result = process.run([program, collector, *[only] * bool(only)], timeout=1200)
    if result.exit_code != 0:
        lines = [line for line in result.stdout.splitlines() if re.search("winnow:|FAILED", line)]
        lines.sort(key=lambda line: "heap is damaged" not in line)
        raise result.failure(result.ending, *lines[:1], f"and {len(lines) - 1} more lines")


def stages(folder: Path, name: str) -> Iterator[tuple[str, list[Test]]]:
    yield "the C tests", [
        explained(f"c/gc-tests[{name}]", partial(run_scenarios, folder / "bin/gc-tests", name))]

    workspace = cases.Workspace(folder)
    workspace.compile()
    general = [case for case in workspace.cases() if not cases.has_own_collector(case)]

    def java(case: cases.Case, mode: str) -> Test:
        vm = winnow(folder, f"-XX:GC={name}", *MODES[mode])
        return explained(f"java/{case.name}[{name},{mode}]", partial(workspace.check, case, vm))

    yield "the Java tests", [java(case, "default") for case in general]
    yield "each tier, and stress", [
        java(case, mode) for case in general for mode in ("int", "baseline", "llvm", "stress")
        if (mode in case.tags if mode == "stress" else case.name.startswith(("gc/", "jit/")))]

    install(apps.packages(apps.select([])))
    vms = [winnow(folder, f"-XX:GC={name}", *flags)
           for flags in (["-Xint"], ["-XX:TieredStopAtLevel=1"], ["-XX:CompileThreshold=5000"])]
    yield "the applications, in each tier", [
        explained(f"apps/{app.name}[{name}]", partial(apps.check, app, 0.3, vms))
        for app in apps.select([])]


# ---- Tests of this command: it must name the rule that each planted fault breaks ----

@dataclass(frozen=True)
class Fault:
    rule: str
    file: str
    right: str
    wrong: str
    scenario: str


FAULTS = (
    Fault("barrier", "ps/fast_paths.c", "PS_DEFINE_FAST_PATHS(ps)",
          "static void no_barrier(const struct ref_slot *slots, size_t count) {}\n"
          "#define dirty_cards no_barrier\nPS_DEFINE_FAST_PATHS(ps)", "small young"),
    Fault("roots", "semispace/semispace.c", "mutator_visit_all_roots(&forwarder);",
          "mutator_visit_root_job(0, &forwarder);", "one worker"),
    Fault("weak", "semispace/semispace.c", "!references_discover(workers_at(0), holder)", "false",
          "weak references"),
)


def build_with(fault: Fault, folder: Path, scratch: Path) -> Path:
    """Compiles the one file again, and links the C tests with it."""
    source = ROOT / "gc" / fault.file
    if fault.right not in source.read_text():
        raise Failure(f"{source} no longer has '{fault.right}'")
    (scratch / "faulty.c").write_text(source.read_text().replace(fault.right, fault.wrong))
    entry = next(entry for entry in json.loads((folder / "compile_commands.json").read_text())
                 if entry["file"] == str(source))
    words = shlex.split(entry["command"])
    process.run([*words[:words.index("-o")], "-Wno-error", "-c", scratch / "faulty.c", "-o",
                 scratch / "faulty.o"], cwd=folder).require_exit()
    commands = process.run(["ninja", "-t", "commands", "-s", "bin/gc-tests"], cwd=folder)
    link = commands.require_exit().stdout.replace(words[words.index("-o") + 1], '"$1/faulty.o"')
    process.run(["sh", "-c", link.replace("-o bin/gc-tests", '-o "$1/gc-tests"'), "-", scratch],
                cwd=folder).require_exit()
    return scratch / "gc-tests"


def check_fault(fault: Fault, folder: Path) -> None:
    with tempfile.TemporaryDirectory(prefix="winnow-") as scratch:
        program = build_with(fault, folder, Path(scratch))
        try:
            collector = fault.file.partition("/")[0]
            explained("c", partial(run_scenarios, program, collector, fault.scenario)).check()
        except Failure as failure:
            if f"broken rule '{fault.rule}'" in str(failure):
                return
            raise
    raise Failure("the fault was not noticed")


def check_guide() -> None:
    """The guide's code is the collector's own."""
    sources = "".join(path.read_text() for path in sorted(ROOT.glob("gc/semispace/*")))
    if sources.count("\n") > 300:
        raise Failure("gc/semispace has more than 300 lines")
    guide = (ROOT / "docs/writing-a-collector.md").read_text()
    for block in re.findall(r"^```c\n(.*?)^```", guide, re.MULTILINE | re.DOTALL):
        for piece in block.split("\n\n"):
            if piece not in sources:
                raise Failure(f"gc/semispace does not have this code of the guide's:\n{piece}")


def tests(folder: Path) -> list[Test]:
    return [Test("kit/guide", check_guide),
            *(Test(f"kit/fault-{fault.rule}", partial(check_fault, fault, folder))
              for fault in FAULTS)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a value of -XX:GC")
    suite.add_arguments(parser)


def main(options: argparse.Namespace) -> bool:
    build.build(options.build)
    cases.require_winnow(winnow(options.build, f"-XX:GC={options.name}"))
    report = suite.Report(options)
    for title, stage in stages(options.build, options.name):
        print(f"Running {title}", flush=True)
        report.run(stage)
        if report.failed:
            break
    return report.finish()
