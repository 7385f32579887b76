"""Reading a plan. docs/measuring.md has its format.

Every mistake is found here, before any run, and is reported with its file, line and cause. That
includes what only others can judge: the harness is asked about each workload, and each VM is
started once with its flags.
"""

import difflib
import math
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar, cast

from dacapo_lite import harness, vms
from dacapo_lite.files import PLANS, Json, Mistake, read_text
from dacapo_lite.harness import Configuration, Work

FORMAT = 1
KEYS = ("format", "title", "workloads", "size", "threads", "iterations", "invocations", "timeout",
        "heap_multiples", "heap_megabytes", "minheap", "flags", "baseline", "counters", "replay",
        "recordings", "advice", "scale_workers", "saturate", "vm")
VM_KEYS = ("name", "command", "collectors", "flags", "iterations", "replay")
KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false",
         list: "a list in [ ]", dict: "a table"}
LARGEST = 1_000_000
WORKER_STEPS = 6
HEAP_FLAG = re.compile(r"-Xmx|-XX:MaxHeapSize=")

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
    title: str
    works: list[Work]
    configurations: list[Configuration]
    baseline: str  # a configuration's name
    heaps: list[float]
    heaps_are_multiples: bool  # or else megabytes
    minheaps: dict[str, int]  # by workload; a sweep adds those that the plan does not give
    invocations: int
    timeout: float
    counters: list[str]
    recordings: int
    advice: str | None  # a folder; without one, a sweep records its own

    @staticmethod
    def from_json(fields: Json) -> "Plan":
        parts: Json = {"works": [Work(**work) for work in fields["works"]],
                       "configurations": [Configuration(**c) for c in fields["configurations"]]}
        return Plan(**(fields | parts))

    def configuration(self, name: str) -> Configuration:
        return next(c for c in self.configurations if c.name == name)

    def heap_mb(self, work: Work, heap: float) -> int:
        unit = self.minheaps[work.name] if self.heaps_are_multiples else 1
        return math.ceil(round(heap * unit, 6))


class Table:
    """A table of the file, with its lines. tomllib does not tell them, so they are sought."""

    def __init__(self, path: Path, lines: list[str], first: int, values: Json) -> None:
        self.path, self.lines, self.first, self.values = path, lines, first, values

    def line_of(self, pattern: str, first: int) -> int:
        found = (n for n in range(first, len(self.lines)) if re.search(pattern, self.lines[n]))
        return next(found, first)

    def key_line(self, key: str) -> int:
        if key not in self.values:
            return self.first
        return self.line_of(rf"""^(?!\s*#)(.*[\s\[{{,.])?["']?{re.escape(key)}["']?\s*[=\].]""",
                            self.first)

    def mistake(self, key: str, cause: str) -> Mistake:
        return Mistake(f"{self.path}:{self.key_line(key) + 1}: {key}: {cause}")

    @contextmanager
    def blame(self, key: str) -> Iterator[None]:
        try:
            yield
        except Mistake as mistake:
            raise self.mistake(key, str(mistake)) from None

    def allow(self, keys: tuple[str, ...]) -> None:
        for key in self.values:
            if key in KEYS and key not in keys:
                raise self.mistake(key, "this key must come before the first [table]")
            if key not in keys:
                raise self.mistake(key, "unknown key" + suggestion(key, list(keys)))

    def checked(self, key: str, value: object, kind: type[T]) -> T:
        if type(value) is not kind and not (kind is float and type(value) is int):
            raise self.mistake(key, f"expected {KINDS[kind]}, not {value!r}")
        if type(value) in (int, float) and not 0 < cast(float, value) <= LARGEST:
            raise self.mistake(key, f"{value} is not above 0 and at most {LARGEST}")
        if isinstance(value, str) and (not value.strip() or re.search(r"[\x00-\x1f]", value)):
            raise self.mistake(key, f"{value!r} is empty or has a control character")
        return cast(T, value)

    def get(self, key: str, kind: type[T], default: T) -> T:
        return self.checked(key, self.values[key], kind) if key in self.values else default

    def optional(self, key: str, kind: type[T]) -> T | None:
        return self.checked(key, self.values[key], kind) if key in self.values else None

    def items(self, key: str, kind: type[T]) -> list[T]:
        return [self.checked(key, item, kind) for item in self.get(key, list, [])]

    def distinct(self, key: str, items: list[T]) -> list[T]:
        if key in self.values and not items:
            raise self.mistake(key, "the list is empty")
        for item in items:
            if items.count(item) > 1:
                raise self.mistake(key, f"{item} comes twice")
        return items

    def table(self, key: str) -> "Table":
        return Table(self.path, self.lines, self.key_line(key), self.get(key, dict, {}))

    def tables(self, key: str) -> Iterator["Table"]:
        if not isinstance(self.values.get(key), list):
            raise self.mistake(key, f"a plan needs at least one [[{key}]], in double brackets")
        first = self.key_line(key)
        for values in self.distinct(key, self.items(key, dict)):
            first = self.line_of(rf"^\s*\[\[\s*{key}\s*]]", first)
            yield Table(self.path, self.lines, first, values)
            first = min(first + 1, len(self.lines) - 1)


def suggestion(word: str, known: list[str]) -> str:
    near = difflib.get_close_matches(word.lower(), known, 1)
    return f"; did you mean {near[0]}?" if near else f"; there are {', '.join(known)}"


def shipped() -> list[Path]:
    return sorted(PLANS.glob("*.toml"))


def find(text: str) -> Path:
    """A file, or the name of a shipped plan."""
    for path in (Path(text), PLANS / f"{text}.toml"):
        if path.is_file():
            return path
    names = ", ".join(path.stem for path in shipped())
    raise Mistake(f"there is no plan {text}; the shipped ones are {names}")


def parse(path: Path) -> Table:
    text = read_text(path)
    lines = text.split("\n")
    try:
        return Table(path, lines, 0, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = int(place[1]) if place else len(text.rstrip().split("\n"))
        cause = str(error).partition(" (at ")[0]
        if odd := re.search("[\u2018\u2019\u201c\u201d\u00a0\u200b\ufeff]", lines[line - 1]):
            cause += f"; it has U+{ord(odd[0]):04X}, where TOML needs a plain quote or space"
        raise Mistake(f"{path}:{line}: {cause}") from None


def read_flags(table: Table) -> list[str]:
    flags = table.items("flags", str)
    for flag in flags:
        if not flag.startswith("-"):
            raise table.mistake("flags", f"{flag!r} is not a flag: it must begin with a hyphen")
        if HEAP_FLAG.match(flag):
            raise table.mistake("flags", f"the sweep sets the heap; use heap_megabytes, not {flag}")
    return flags


def read_works(top: Table) -> list[Work]:
    names = top.items("workloads", str)
    if "workloads" not in top.values:
        raise top.mistake("workloads", "a plan needs them; `dacapo-lite list` has the names")
    size = top.get("size", str, "default")
    works = [Work(harness.workload_argument(name, top.path.parent), size,
                  top.optional("threads", int)) for name in names]
    top.distinct("workloads", [work.name for work in works])
    with top.blame("workloads"):
        descriptions = harness.describe([work.workload for work in works])
    for about in descriptions:
        if size not in about["sizes"]:
            raise top.mistake("size", f"{about['name']} has no size {size}"
                              + suggestion(size, about["sizes"]))
        if about["lack"]:
            raise top.mistake("workloads", about["lack"])
    return works


def read_vm(top: Table, vm: Table) -> Iterator[Configuration]:
    vm.allow(VM_KEYS)
    command, name = vm.get("command", str, "winnow"), vm.optional("name", str)
    collectors: list[str | None] = [*vm.distinct("collectors", vm.items("collectors", str))]
    flags = read_flags(top) + read_flags(vm)
    with vm.blame("command"):
        program = vms.locate(command, top.path.parent)
        is_hotspot = vms.identify(program).is_hotspot
    replay = vm.get("replay", bool, top.get("replay", bool, False) and not is_hotspot)
    iterations = vm.get("iterations", int, top.get("iterations", int, 2 if replay else 3))
    if replay and iterations < 2:
        raise (vm if "iterations" in vm.values else top).mistake(
            "iterations", "replay compiles after the first iteration, so it needs at least 2")
    copies = len(os.sched_getaffinity(0)) if top.get("saturate", bool, False) else 1
    for collector in collectors or [None]:
        label = name or collector or Path(command).name
        if name and len(collectors) > 1:
            label = f"{name} {collector}"
        with vm.blame("collectors"):
            chosen = vms.collector_flags(program, collector)
        check_start(top, vm, program, chosen, flags)
        yield Configuration(label, program, collector, flags, iterations, replay, copies)


def check_start(top: Table, vm: Table, program: str, chosen: list[str], flags: list[str]) -> None:
    try:
        vms.start(program, chosen + flags)
    except Mistake as mistake:
        # Start it with less, to learn which key it refuses.
        with vm.blame("collectors"):
            vms.start(program, chosen)
        with top.blame("flags"):
            vms.start(program, chosen + read_flags(top))
        raise vm.mistake("flags", str(mistake)) from None


def check_replay(top: Table, vm: Table, c: Configuration, works: list[Work]) -> None:
    if (folder := advice_folder(top)) is None:
        with (vm if "replay" in vm.values else top).blame("replay"):
            vms.start(c.program, [*c.vm_flags(), "-XX:RecordAdvice=trial.advice"])
        return
    for work in works:
        with top.blame("advice"):
            vms.start(c.program, [*c.vm_flags(), f"-XX:ReplayAdvice={folder}/{work.name}.advice"])


def advice_folder(top: Table) -> str | None:
    folder = top.optional("advice", str)
    return folder and str((top.path.parent / Path(folder).expanduser()).resolve())


def read_configurations(top: Table, works: list[Work]) -> list[Configuration]:
    configurations: dict[str, Configuration] = {}
    for vm in top.tables("vm"):
        for configuration in read_vm(top, vm):
            if configurations.setdefault(configuration.name, configuration) is not configuration:
                raise vm.mistake("name", f"another configuration is called {configuration.name}")
            if configuration.replay:
                check_replay(top, vm, configuration, works)
    return list(configurations.values())


def worker_counts(processors: int) -> list[int]:
    """One, then even steps: on 48 processors, those of Gidra et al."""
    step = math.ceil(processors / WORKER_STEPS)
    return sorted({1, *range(step, processors, step), processors})


def scale_workers(top: Table, configurations: list[Configuration]) -> list[Configuration]:
    if not top.get("scale_workers", bool, False):
        return configurations
    if any("ParallelGCThreads" in flag for c in configurations for flag in c.flags):
        raise top.mistake("scale_workers", "this sets -XX:ParallelGCThreads, and so does a flag")
    return [replace(c, name=f"{c.name}, {count} worker{'s' * (count > 1)}",
                    flags=[*c.flags, f"-XX:ParallelGCThreads={count}"])
            for c in configurations for count in worker_counts(len(os.sched_getaffinity(0)))]


def read_heaps(top: Table) -> list[float]:
    if "heap_megabytes" not in top.values:
        return sorted(top.distinct("heap_multiples", top.items("heap_multiples", float))) or [2]
    for key in {"heap_multiples", "minheap"} & top.values.keys():
        raise top.mistake(key, "this has no meaning beside heap_megabytes")
    return [*sorted(top.distinct("heap_megabytes", top.items("heap_megabytes", int)))]


def read_minheaps(top: Table, works: list[Work]) -> dict[str, int]:
    """It may name more than the plan runs, so that a workload is easily left out."""
    table = top.table("minheap")
    known = [work.name for work in works]
    if table.values.keys() - known:
        known += [about["name"] for about in harness.describe([])]
    table.allow(tuple(known))
    return {name: table.get(name, int, 0) for name in table.values}


def read(path: Path) -> Plan:
    top = parse(path)
    if top.get("format", int, FORMAT) != FORMAT:
        raise top.mistake("format", f"this dacapo-lite reads only format {FORMAT}")
    top.allow(KEYS)
    heaps = read_heaps(top)
    works = read_works(top)
    minheaps = read_minheaps(top, works)
    configurations = scale_workers(top, read_configurations(top, works))
    names = [configuration.name for configuration in configurations]
    if (baseline := top.get("baseline", str, names[0])) not in names:
        raise top.mistake("baseline", f"no configuration is called {baseline}"
                          + suggestion(baseline, names))
    return Plan(title=top.get("title", str, path.stem), works=works, configurations=configurations,
                baseline=baseline, heaps=heaps, minheaps=minheaps,
                heaps_are_multiples="heap_megabytes" not in top.values,
                invocations=top.get("invocations", int, 5), timeout=top.get("timeout", float, 600),
                counters=top.distinct("counters", top.items("counters", str)),
                recordings=top.get("recordings", int, 3), advice=advice_folder(top))
