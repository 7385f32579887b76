"""A folder of results. docs/measuring.md has its format.

Each run is a file of its own, written atomically, under a name that its settings determine.
So a killed sweep loses nothing, a changed plan reuses the runs that still apply, any number of
machines can write at once, and merging is copying.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from dacapo_lite.files import Json, Mistake, digest, write_atomically
from dacapo_lite.harness import Configuration, Work
from dacapo_lite.plan import Plan

FORMAT = 1
RESULT_KEYS = ("status", "command", "started", "seconds", "others_cpu_seconds", "vm", "machine",
               "measured")


def settings(work: Work, c: Configuration) -> Json:
    """What makes runs comparable. Paths are left out, since they differ between machines."""
    return {"workload": work.name, "size": work.size, "threads": work.threads,
            "configuration": c.name, "collector": c.collector, "flags": c.flags,
            "iterations": c.iterations, "replay": c.replay}


@dataclass(frozen=True)
class Run:
    work: Work
    configuration: Configuration
    heap: float  # in the plan's unit
    heap_mb: int
    invocation: int  # from 1

    def settings(self) -> Json:
        copies = {"copies": self.configuration.copies} if self.configuration.copies > 1 else {}
        return {**settings(self.work, self.configuration), **copies, "heap_mb": self.heap_mb,
                "invocation": self.invocation}

    @property
    def key(self) -> str:
        return f"{self.work.name}-{digest(self.settings())}"


def blocks(plan: Plan) -> list[list[Run]]:
    """The plan's runs, in order. A block is one invocation of one workload at every heap size.

    Configurations take turns within a block, and another goes first in each invocation, so that a
    drift of the machine falls on all alike. For that reason a block stays on one machine.
    """
    def block(invocation: int, work: Work) -> Iterator[Run]:
        first = (invocation - 1) % len(plan.configurations)
        for heap in plan.heaps:
            for configuration in plan.configurations[first:] + plan.configurations[:first]:
                yield Run(work, configuration, heap, plan.heap_mb(work, heap), invocation)

    return [list(block(invocation, work))
            for invocation in range(1, plan.invocations + 1) for work in plan.works]


def runs(plan: Plan) -> list[Run]:
    return [run for block in blocks(plan) for run in block]


def read_json(path: Path, *keys: str) -> Json:
    try:
        value = json.loads(path.read_bytes())
    except ValueError as error:
        raise Mistake(f"{path} is damaged ({error}); delete it and sweep again") from None
    if isinstance(value, dict) and value.get("format", FORMAT) != FORMAT:
        raise Mistake(f"{path} has format {value['format']}, and this dacapo-lite reads {FORMAT}")
    if not isinstance(value, dict) or not value.keys() >= {"format", *keys}:
        raise Mistake(f"{path} was not written by dacapo-lite; delete it and sweep again")
    return value


def write_json(path: Path, value: Json) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, **value}).encode() + b"\n")


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.index = self.folder / "sweep.json"

    def save_plan(self, plan: Plan) -> None:
        write_json(self.index, {"plan": asdict(plan)})

    def plan(self) -> Plan:
        if not self.index.exists():
            raise Mistake(f"{self.folder} holds no sweep")
        try:
            return Plan.from_json(read_json(self.index, "plan")["plan"])
        except (KeyError, TypeError):
            raise Mistake(f"{self.index} is damaged; sweep again to rewrite it") from None

    def path(self, run: Run, suffix: str = ".json") -> Path:
        return self.folder / "runs" / (run.key + suffix)

    def has(self, run: Run) -> bool:
        return self.path(run).exists()

    def result(self, run: Run) -> Json:
        return read_json(self.path(run), *RESULT_KEYS)

    def save(self, run: Run, result: Json, output: str) -> None:
        write_atomically(self.path(run, ".log"), output.encode())
        write_json(self.path(run), {**run.settings(), **result})

    def minheap_path(self, work: Work, configuration: Configuration) -> Path:
        return self.folder / "minheap" / f"{work.name}-{digest(settings(work, configuration))}.json"

    def advice_path(self, plan: Plan, work: Work) -> Path:
        if plan.advice:
            return Path(plan.advice, f"{work.name}.advice")
        return self.folder / "advice" / f"{work.name}-{digest([work.size, work.threads])}.advice"


def merge(target: Store, sources: list[Store]) -> int:
    """Returns how many runs were new. Of a run that several have, the first is kept."""
    first = target if target.index.exists() else sources[0]
    plan = first.plan()
    keys = {run.key for run in runs(plan)}
    for source in sources:
        if (other := source.plan()).minheaps != plan.minheaps:
            raise Mistake(f"{source.folder} and {first.folder} have different minimum heaps; give "
                          "them in the plan, or start each part from a copy of one --prepare-only")
        if {run.key for run in runs(other)} != keys:
            raise Mistake(f"{source.folder} and {first.folder} are sweeps of different plans")
    target.save_plan(plan)
    copied = 0
    for source in sources:
        for run in runs(plan):
            if source.has(run) and not target.has(run):
                log = source.path(run, ".log")
                target.save(run, source.result(run), log.read_text() if log.exists() else "")
                copied += 1
        for path in (*source.folder.glob("minheap/*.json"), *source.folder.glob("advice/*.advice")):
            if not (copy := target.folder / path.relative_to(source.folder)).exists():
                write_atomically(copy, path.read_bytes())
    return copied
