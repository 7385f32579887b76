"""Carrying out a plan: first what the runs depend on, then every run that has no result yet."""

import sys
from dataclasses import asdict, replace
from datetime import datetime, timezone

from dacapo_lite import advice, harness, minheap, store, vms
from dacapo_lite.files import Mistake
from dacapo_lite.harness import Work
from dacapo_lite.plan import Plan
from dacapo_lite.progress import Progress
from dacapo_lite.store import Run, Store

MINHEAP_ITERATIONS = 2  # the second shows what the first leaves behind


def say(text: str) -> None:
    print(text, file=sys.stderr)


def find_minheap(plan: Plan, work: Work, results: Store) -> int:
    """The baseline's minimum is the unit for all, so that equal multiples are equal heaps."""
    baseline = plan.configuration(plan.baseline)
    baseline = replace(baseline, iterations=min(baseline.iterations, MINHEAP_ITERATIONS))
    path = results.minheap_path(work, baseline)
    if not path.exists():
        say(f"Finding the minimum heap of {work.name}")
        megabytes = minheap.measure(baseline, work, plan.timeout)
        store.write_json(path, {**store.settings(work, baseline), "megabytes": megabytes})
    return int(store.read_json(path, "megabytes")["megabytes"])


def find_advice(plan: Plan, work: Work, results: Store) -> None:
    """One recording serves every collector, so that all run the same code."""
    replaying = [c for c in plan.configurations if c.replay]
    path = results.advice_path(plan, work)
    if replaying and not path.exists():
        say(f"Recording advice for {work.name}")
        advice.record(replaying[0], work, plan.heap_mb(work, plan.heaps[-1]),
                      plan.timeout * advice.ITERATIONS, plan.recordings, path)
    for configuration in replaying:
        advice.check(configuration, f"-XX:ReplayAdvice={path}")


def check_builds(plan: Plan, results: Store) -> None:
    """Or a sweep after a change to the VM would find nothing to do, and report the old figures."""
    for run in filter(results.has, store.runs(plan)):
        if results.result(run)["vm"]["build"] != vms.identify(run.configuration.program).build:
            raise Mistake(f"{results.folder} has results from another build of "
                          f"{run.configuration.program}; choose a new --output, or --mix-builds")


def prepare(plan: Plan, results: Store, mix_builds: bool) -> Plan:
    """Returns the plan with every minimum heap filled in, as it is stored."""
    results.folder.mkdir(parents=True, exist_ok=True)
    for work in plan.works:
        say(f"Preparing {work.name}")
        harness.prepare(work)
    if plan.heaps_are_multiples:
        plan = replace(plan, minheaps={
            work.name: plan.minheaps.get(work.name) or find_minheap(plan, work, results)
            for work in plan.works})
    if not mix_builds:
        check_builds(plan, results)
    for work in plan.works:
        find_advice(plan, work, results)
    results.save_plan(plan)
    return plan


def perform(plan: Plan, run: Run, results: Store) -> harness.Outcome:
    configuration = run.configuration
    flags = [f"-XX:ReplayAdvice={results.advice_path(plan, run.work)}"] * configuration.replay
    started = datetime.now(timezone.utc).isoformat(timespec="seconds")
    others = vms.others_cpu_seconds()
    outcome = harness.invoke(configuration, run.work, run.heap_mb, plan.timeout, flags,
                             configuration.copies)
    results.save(run, {
        "status": outcome.status, "exit_code": outcome.exit_code, "command": outcome.command,
        "started": started, "seconds": round(outcome.seconds, 3), "machine": vms.machine(),
        "others_cpu_seconds": round(max(0, vms.others_cpu_seconds() - others), 2),
        "vm": asdict(vms.identify(configuration.program)), "measured": outcome.measured,
    }, outcome.output)
    return outcome


def perform_all(plan: Plan, runs: list[Run], results: Store) -> None:
    runs = list({run.key: run for run in runs}.values())  # two multiples may round to one heap
    progress = Progress(runs)
    for run in filter(results.has, runs):
        progress.count(run, results.result(run)["seconds"])
    for run in runs:
        if not results.has(run):
            progress.begin(run)
            outcome = perform(plan, run, results)
            progress.end(run, outcome.status, outcome.seconds)


def perform_block(number: int, results: Store) -> None:
    """One task of a cluster. Its machine may have a cache of its own, still empty."""
    plan = results.plan()
    blocks = store.blocks(plan)
    if number > len(blocks):
        raise Mistake(f"the sweep has only {len(blocks)} tasks")
    harness.prepare(blocks[number - 1][0].work)
    perform_all(plan, blocks[number - 1], results)
