"""Measure Java VMs and their collectors, from a plan to a report. See docs/measuring.md."""

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from dacapo_lite import advice, cluster, harness, minheap, plan, report, store, sweep, vms
from dacapo_lite.files import Mistake
from dacapo_lite.harness import Configuration, Work
from dacapo_lite.results import Results
from dacapo_lite.store import Store

Options = argparse.Namespace
VM_FLAGS = "Whatever follows -- goes to the VM, as in: -- -XX:ParallelGCThreads=2"


# ---- The commands. Each returns its exit status. ----

def list_command(_: Options) -> int:
    """List the workloads and the shipped plans."""
    print("Workloads, in sizes small, default and large:")
    for about in harness.describe([]):
        print(f"  {about['name']:<12} {about['about']}")
        if about["lack"]:
            print(f"  {'':<12} {about['lack']}")
    print("\nPlans:")
    for path in plan.shipped():
        print(f"  {path.stem:<12} {plan.parse(path).get('title', str, '')}")
    return 0


def configuration_of(options: Options) -> Configuration:
    program = vms.locate(options.vm, Path.cwd())
    return Configuration(options.gc or options.vm, program, options.gc, options.rest,
                         options.iterations)


def works_of(options: Options) -> list[Work]:
    return [Work(harness.workload_argument(name, Path.cwd()), options.size, options.threads)
            for name in options.workloads]


def prepared_works(options: Options) -> list[Work]:
    works = works_of(options)
    for work in works:
        harness.prepare(work)
    return works


def run_command(options: Options) -> int:
    """Run workloads, each in a new VM, and show the harness's output."""
    if options.replay and options.iterations < 2:
        raise Mistake("replay compiles after the first iteration, so it needs at least 2")
    configuration = configuration_of(options)
    for work in works_of(options):
        file = options.replay and (options.replay / f"{work.name}.advice"
                                   if options.replay.is_dir() else options.replay)
        with tempfile.TemporaryDirectory(prefix="dacapo-lite-") as scratch:
            words = harness.command(configuration, work, options.heap,
                                    [f"-XX:ReplayAdvice={file}"] if file else [])
            print(shlex.join(words), file=sys.stderr)
            folder = options.keep or scratch
            status = subprocess.run([*words, f"--scratch-directory={folder}",
                                     *["--preserve"] * bool(options.keep)]).returncode
        if status != 0:
            return status if status > 0 else 128 - status
    return 0


def record_command(options: Options) -> int:
    """Record advice for replay, and keep the fastest of several recordings."""
    configuration = configuration_of(options)
    advice.check(configuration, "-XX:RecordAdvice=trial.advice")
    options.output.mkdir(parents=True, exist_ok=True)
    for work in prepared_works(options):
        path = options.output / f"{work.name}.advice"
        best = advice.record(configuration, work, options.heap, options.timeout,
                             options.recordings, path, options.iterations)
        print(f"{path}: {best:.0f} ms")
    return 0


def minheap_command(options: Options) -> int:
    """Find the smallest heap in which workloads pass, and print it for a plan."""
    configuration = configuration_of(options)
    vms.start(configuration.program, configuration.vm_flags())
    works = prepared_works(options)
    print("[minheap]  # megabytes", flush=True)
    for work in works:
        key = work.name if re.fullmatch(r"[\w-]+", work.name, re.ASCII) else f"'{work.name}'"
        print(f"{key} = {minheap.measure(configuration, work, options.timeout, options.trials)}",
              flush=True)
    return 0


def sweep_command(options: Options) -> int:
    """Run a plan, or resume it, and write its report."""
    if options.rest and not options.on:
        raise Mistake("what follows -- is for the scheduler of --on; a VM's flags go in the plan")
    path = plan.find(options.plan)
    wanted = plan.read(path)
    if options.check:
        for c in wanted.configurations:
            print(f"{c.name}: {shlex.join([c.program, *c.vm_flags()])}, {c.iterations} iterations"
                  + ", replay" * c.replay)
        print(f"{wanted.title}: {wanted.invocations} invocations of "
              f"{', '.join(f'{work.name} ({work.size})' for work in wanted.works)} at "
              f"{', '.join(f'{heap:g}' for heap in wanted.heaps)} "
              + ("times the minimum heap" if wanted.heaps_are_multiples else "MB"))
        return 0
    if options.on:
        cluster.require(options.on)
    if not options.shard and not options.prepare_only:
        report.require_matplotlib()
    results = Store(options.output or Path("results", path.stem))
    ready = sweep.prepare(wanted, results, options.mix_builds)
    if options.prepare_only:
        return 0
    if options.on:
        cluster.submit(options.on, options.rest, ready, results)
    else:
        part, parts = options.shard or (1, 1)
        runs = [run for block in store.blocks(ready)[part - 1::parts] for run in block]
        sweep.perform_all(ready, runs, results)
    if not options.shard:
        report.write(Results(results), results.folder / "report")
    return 0


def task_command(options: Options) -> int:
    """Run one block of a prepared sweep; this is what a scheduler starts."""
    sweep.perform_block(options.number, Store(options.folder))
    return 0


def merge_command(options: Options) -> int:
    """Gather the parts of a sweep in one folder."""
    copied = store.merge(Store(options.output), [Store(folder) for folder in options.folders])
    print(f"{copied} runs added to {options.output}; "
          f"{Results(Store(options.output)).missing} of the plan's are missing")
    return 0


def report_command(options: Options) -> int:
    """Write the report of a sweep, finished or not."""
    report.write(Results(Store(options.folder)), options.output or options.folder / "report")
    return 0


# ---- The command line ----

def count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= plan.LARGEST:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to {plan.LARGEST}")
    return int(text)


def megabytes(text: str) -> int:
    if not (size := re.fullmatch(r"(\d+)([mg]?)b?", text.lower())):
        raise argparse.ArgumentTypeError(f"{text} is not a size such as 64, 64m or 2g")
    return count(size[1]) * (1024 if size[2] == "g" else 1)


def shard(text: str) -> tuple[int, int]:
    if not (numbers := re.fullmatch(r"(\d+)/(\d+)", text)) or int(numbers[1]) > int(numbers[2]):
        raise argparse.ArgumentTypeError(f"{text} is not a part such as 2/3")
    return count(numbers[1]), count(numbers[2])


def add_run_arguments(parser: argparse.ArgumentParser, iterations: int, *, heap: bool = True,
                      timeout: bool = True) -> None:
    add = parser.add_argument
    add("workloads", nargs="+", metavar="WORKLOAD", help="a name, or a workload's .toml file")
    add("--vm", default="winnow", help="winnow (the default), java, or a VM's path")
    add("--gc", metavar="COLLECTOR", help="such as ms, or G1 for java")
    add("-s", "--size", default="default", help="small, default or large")
    add("-t", "--threads", type=count, metavar="N", help="(default: one for each processor)")
    add("-n", "--iterations", type=count, default=iterations, metavar="N",
        help=f"of which the last is timed (default: {iterations})")
    if heap:
        add("--heap", type=megabytes, metavar="SIZE", help="fixes the heap, as in 64m")
    if timeout:
        add("--timeout", type=count, default=1800, metavar="SECONDS", help="for each run")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dacapo-lite", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Callable[[Options], int], rest: str = "") -> argparse.ArgumentParser:
        about = function.__doc__
        own = commands.add_parser(function.__name__.removesuffix("_command"), help=about,
                                  description=about, epilog=rest)
        own.set_defaults(function=function, takes_rest=bool(rest))
        return own

    command(list_command)

    add_run_arguments(own := command(run_command, VM_FLAGS), 2, timeout=False)
    own.add_argument("--replay", type=Path, metavar="ADVICE", help="a file, or record's folder")
    own.add_argument("--keep", type=Path, metavar="DIR", help="keep the workload's files there")

    add_run_arguments(own := command(record_command, VM_FLAGS), advice.ITERATIONS)
    own.add_argument("--recordings", type=count, default=5, metavar="N", help="(default: 5)")
    own.add_argument("-o", "--output", type=Path, default=Path("advice"), metavar="DIR",
                     help="for WORKLOAD.advice (default: advice)")

    add_run_arguments(own := command(minheap_command, VM_FLAGS), sweep.MINHEAP_ITERATIONS,
                      heap=False)
    own.add_argument("--trials", type=count, default=1, metavar="N",
                     help="runs that a size must pass (default: 1)")

    own = command(sweep_command, "Whatever follows -- goes to the scheduler, as in: -- -p quiet")
    own.add_argument("plan", metavar="PLAN", help="a .toml file, or a shipped plan's name")
    own.add_argument("-o", "--output", type=Path, metavar="DIR", help="(default: results/PLAN)")
    own.add_argument("--mix-builds", action="store_true", help="resume although a VM has changed")
    mode = own.add_mutually_exclusive_group().add_argument
    mode("--check", action="store_true", help="check the plan and describe it, but run nothing")
    mode("--prepare-only", action="store_true", help="stop after the minimum heaps and the advice")
    mode("--on", choices=cluster.PROGRAMS, help="hand the runs to GNU parallel or to Slurm")
    mode("--shard", type=shard, metavar="K/N", help="run only the K-th of N parts, for merge")

    own = command(task_command)
    own.add_argument("folder", type=Path, metavar="DIR")
    own.add_argument("number", type=count, metavar="NUMBER")

    own = command(merge_command)
    own.add_argument("folders", nargs="+", type=Path, metavar="DIR")
    own.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")

    own = command(report_command)
    own.add_argument("folder", type=Path, metavar="DIR", help="a sweep's results")
    own.add_argument("-o", "--output", type=Path, metavar="DIR", help="(default: DIR/report)")
    return parser


def main() -> int:
    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    parser = make_parser()
    options = parser.parse_args(words[:end])
    options.rest = words[end + 1:]
    if options.rest and not options.takes_rest:
        parser.error("this command takes nothing after --")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if cache := os.environ.get("DACAPO_LITE_CACHE"):  # runs start in other folders
        os.environ["DACAPO_LITE_CACHE"] = os.path.abspath(cache)
    try:
        status: int = options.function(options)
        return status
    except (Mistake, OSError) as error:
        print(f"dacapo-lite: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        resumable = options.function in (sweep_command, task_command)
        print("\ndacapo-lite: stopped" + "; the same command resumes" * resumable, file=sys.stderr)
        return 130
