"""The sections of a report: which figures and tables it has, and what is in them."""

import math
import re
import shlex
import statistics
from collections import Counter
from collections.abc import Iterator

from dacapo_lite import stats
from dacapo_lite.exhibits import Cell, Curve, Figure, Panel, Section, Table
from dacapo_lite.files import Json
from dacapo_lite.harness import PASSED
from dacapo_lite.results import Metric, Point, Results, counter, cpu_time, peak_memory, wall_time
from dacapo_lite.stats import Estimate

Summary = dict[tuple[str, float], Estimate]
Histogram = list[tuple[float, int]]

TAILS = {2: "50%", 10: "90%", 100: "99%", 1000: "99.9%", 10_000: "99.99%"}  # by one in how many
BUSY = 0.5  # of one processor
UNSETTLED = ("compiled.baseline", "compiled.llvm", "deoptimizations", "classes.defined",
             "cpu.interpreting")


# ---- Anything against heap size ----

def heap_label(r: Results, heap: float) -> str:
    return f"{heap:g}\u00d7" if r.plan.heaps_are_multiples else f"{heap:g} MB"


def against_heap(r: Results, name: str, title: str, y_label: str, panels: list[Panel],
                 from_zero: bool = True) -> Figure:
    x_label = "Heap size / minimum heap" if r.plan.heaps_are_multiples else "Heap size (MB)"
    return Figure(name, title, x_label, y_label, panels, from_zero=from_zero,
                  ticks={heap: f"{heap:g}" for heap in r.plan.heaps})


def curves(r: Results, values: Summary) -> dict[str, Curve]:
    return {name: [(heap, values.get((name, heap))) for heap in r.plan.heaps]
            for name in r.configurations if any(key[0] == name for key in values)}


def curves_of(r: Results, workload: str, means: dict[Point, Estimate]) -> dict[str, Curve]:
    return curves(r, {point[1:]: mean for point, mean in means.items() if point[0] == workload})


def by_workload(r: Results, means: dict[Point, Estimate]) -> list[Panel]:
    return [Panel(workload, curves_of(r, workload, means)) for workload in r.workloads]


def summary_table(r: Results, name: str, title: str, values: Summary) -> Table:
    rows: list[list[Cell]] = [
        [configuration, *(values.get((configuration, heap)) for heap in r.plan.heaps)]
        for configuration in r.configurations]
    header = ["configuration", *(heap_label(r, heap) for heap in r.plan.heaps)]
    return Table(name, title, header, rows if values else [], folded=False)


def point_table(r: Results, name: str, title: str,
                columns: dict[str, dict[Point, Estimate] | dict[Point, float]]) -> Table:
    columns = {heading: values for heading, values in columns.items() if values}
    rows: list[list[Cell]] = [[*point, *(values.get(point) for values in columns.values())]
                              for point in r.passed
                              if any(point in values for values in columns.values())]
    return Table(name, title, ["workload", "configuration", heap_heading(r), *columns], rows)


def heap_heading(r: Results) -> str:
    return "heap / minimum" if r.plan.heaps_are_multiples else "heap (MB)"


def plain_means(r: Results, metric: Metric) -> dict[Point, float]:
    return {point: mean.value for point, mean in r.means(metric).items()}


def time_section(r: Results) -> Section:
    times, baseline = r.samples(wall_time), r.plan.baseline
    overall = Panel("", curves(r, r.summarize(r.over_least(wall_time))))
    spread = {point: 100 * statistics.stdev(values) / statistics.fmean(values)
              for point, values in times.items() if len(values) > 1}
    return Section(
        "Time against heap size",
        "The time of each run's last iteration; lower is better. Bars and brackets are 95% "
        "intervals over invocations. A point is left out if any of its runs failed, and a "
        "geometric mean if it would miss a workload that others have.",
        [against_heap(r, "time", "Geometric mean of all workloads", "Time / best time", [overall],
                      from_zero=False),
         against_heap(r, "time-by-workload", "Each workload", "Time (ms)",
                      by_workload(r, r.means(wall_time)))],
        [summary_table(r, "time-ratios", f"Time over that of {baseline}, by geometric mean",
                       r.summarize(times, baseline)),
         summary_table(r, "cpu-ratios", f"CPU time over that of {baseline}, by geometric mean",
                       r.summarize(r.samples(cpu_time), baseline)),
         summary_table(r, "memory-ratios",
                       f"Peak resident memory over that of {baseline}, by geometric mean",
                       r.summarize(r.samples(peak_memory), baseline)),
         point_table(r, "time", "Times, and their spread between invocations", {
             "runs": {point: float(len(values)) for point, values in times.items()},
             "time (ms)": r.means(wall_time), "deviation (%)": spread,
             "CPU time (ms)": r.means(cpu_time),
             "peak resident (MB)": plain_means(r, peak_memory)})])


def collector_share(measured: Json) -> float | None:
    stopped = counter("time.stw")(measured)
    return None if stopped is None else 100 * stopped / wall_time(measured)


def shares_section(r: Results) -> Section:
    mutator, collector = r.means(counter("time.other")), r.means(counter("time.stw"))
    panels = [Panel(name, curves_of(r, name, mutator), curves_of(r, name, collector))
              for name in r.workloads]
    return Section(
        "Mutator and collector",
        "Collector time is time with the world stopped. Barriers, allocation, lazy sweeping and "
        "concurrent work fall in the mutator's part.",
        [against_heap(r, "shares", "Mutator (solid) and collector (hatched)", "Time (ms)", panels)],
        [point_table(r, "shares", "Mutator and collector time", {
            "mutator (ms)": mutator, "collector (ms)": collector,
            "collector's share (%)": r.means(collector_share),
            "collections": plain_means(r, counter("GC"))})])


def overhead_section(r: Results) -> Section:
    overheads = {"wall time": r.over_least(wall_time, counter("time.stw")),
                 "CPU time": r.over_least(cpu_time, counter("cpu.stw"))}
    summaries = {kind: r.summarize(samples) for kind, samples in overheads.items()}
    panels = [Panel(kind, curves(r, summary)) for kind, summary in summaries.items()]
    return Section(
        "Lower-bound overhead",
        "Cost over the least that any configuration spent outside pauses on that workload. So 1.2 "
        "means at least 20% more than with a collector that costs nothing. Between different VMs "
        "it also holds the difference between their compilers.",
        [against_heap(r, "overhead", "Geometric mean of all workloads",
                      "Cost / least distilled cost", panels, from_zero=False)],
        [*(summary_table(r, "overhead-" + kind.split()[0].lower(), f"Overhead in {kind}", summary)
           for kind, summary in summaries.items()),
         point_table(r, "overhead", "Overhead on each workload", {
             kind: {point: stats.mean(values) for point, values in samples.items()}
             for kind, samples in overheads.items()})])


def counter_section(r: Results, number: int, name: str) -> Section:
    samples = r.samples(counter(name))
    file = f"counter-{number}-" + re.sub(r"[^A-Za-z0-9]+", "-", name)[:40]
    unit = " (ms)" if name.startswith(("time.", "cpu.")) else ""
    return Section(
        f"Counter {name}",
        "A column of the statistics block." if samples else "No run reported this counter.",
        [against_heap(r, file, name, name + unit, by_workload(r, r.means(counter(name))))],
        [summary_table(r, file + "-ratios", f"Over that of {r.plan.baseline}, by geometric mean",
                       r.summarize(samples, r.plan.baseline)),
         point_table(r, file, f"{name} on each workload", {name + unit: r.means(counter(name))})])


# ---- Against the number of workers ----

def throughput(measured: Json) -> float | None:
    allocated, stopped = counter("allocated.bytes")(measured), counter("time.stw")(measured)
    return allocated / stopped / 1e6 if allocated and stopped else None


def scaling_sections(r: Results) -> Iterator[Section]:
    """One, if `scale_workers` has made the configurations."""
    series: dict[str, dict[int, str]] = {}
    for name in r.configurations:
        if not (match := re.fullmatch(r"(.*), (\d+) workers?", name)):
            return
        series.setdefault(match[1], {})[int(match[2])] = name

    def against_workers(file: str, title: str, y_label: str, metric: Metric) -> Figure:
        means = r.means(metric)
        panels = []
        for workload in r.workloads:
            lines = {label: [(float(count), means.get((workload, name, r.focus(workload))))
                             for count, name in names.items()] for label, names in series.items()}
            panels.append(Panel(focus_title(r, workload), lines))
        ticks = {float(count): str(count) for names in series.values() for count in names}
        return Figure(file, title, "Workers", y_label, panels, ticks, names=list(series))

    yield Section(
        "Scalability",
        "The collector's throughput is the bytes allocated over the time in pauses; higher is "
        "better. The program has the same number of threads at every point.",
        [against_workers("scaling-throughput", "Collector", "Throughput (GB/s)", throughput),
         against_workers("scaling-time", "Whole program", "Time (ms)", wall_time),
         against_workers("scaling-mutator", "Outside pauses", "Time (ms)", counter("time.other"))],
        [point_table(r, "scaling", "The collector's throughput",
                     {"throughput (GB/s)": r.means(throughput)})])


# ---- Distributions ----

def focus_title(r: Results, workload: str) -> str:
    return f"{workload} at {heap_label(r, r.focus(workload))}"


def pause_histogram(runs: list[Json]) -> Histogram:
    return sorted(Counter(length for run in runs for _, length in run["pauses_ms"]).items())


def latency_histogram(runs: list[Json], kind: str) -> Histogram:
    counts: Counter[float] = Counter()
    for run in runs:
        for nanoseconds, count in run.get("latency_ns", {}).get(kind, []):
            counts[nanoseconds / 1e6] += count
    return sorted(counts.items())


def size(histogram: Histogram) -> int:
    return sum(count for _, count in histogram)


def tail_cells(histogram: Histogram) -> list[Cell]:
    return [size(histogram), *(stats.percentile(histogram, one_in) for one_in in TAILS),
            histogram[-1][0]]


def steps(low: float, high: float, per_decade: int) -> list[float]:
    """From low to high, evenly on a logarithmic scale."""
    count = max(1, math.ceil(per_decade * math.log10(high / low)))
    return [low * math.pow(high / low, step / count) for step in range(count + 1)]


def cumulative(histogram: Histogram) -> Curve:
    curve: Curve = []
    total, seen = size(histogram), 0
    for value, count in histogram:
        curve += [(value, Estimate(100 * share / total)) for share in (seen, seen + count)]
        seen += count
    return curve


def pause_section(r: Results) -> Section:
    panels = [Panel(focus_title(r, workload),
                    {name: cumulative(histogram) for name, runs in r.at_focus(workload).items()
                     if (histogram := pause_histogram(runs))}) for workload in r.workloads]
    rows: list[list[Cell]] = [[*point, *tail_cells(histogram)] for point, runs in r.passed.items()
                              if (histogram := pause_histogram(runs))]
    return Section(
        "Pauses",
        "All pauses in the timed iterations of all invocations. Here and below, a figure shows the "
        "smallest heap at which the most configurations passed; the tables have every heap.",
        [Figure("pauses", "Distribution of pauses", "Pause (ms)", "Cumulative share (%)", panels,
                log_x=True, marked=False, percent=True)],
        [Table("pauses", "Percentiles of pauses (ms)", [
            "workload", "configuration", heap_heading(r), "pauses", *TAILS.values(), "longest"],
            rows)])


def latency_section(r: Results) -> Section:
    kinds = dict.fromkeys(kind for runs in r.passed.values()
                          for kind in runs[0].get("latency_ns", {}))

    def tail(histogram: Histogram) -> Curve:
        return [(one_in, Estimate(stats.percentile(histogram, one_in)))
                for one_in in steps(2, max(2, size(histogram)), 20)]

    panels = [Panel(f"{focus_title(r, workload)}\n{kind}",
                    {name: tail(histogram) for name, runs in r.at_focus(workload).items()
                     if (histogram := latency_histogram(runs, kind))})
              for workload in r.workloads for kind in kinds]
    rows: list[list[Cell]] = [[*point, kind, *tail_cells(histogram)]
                              for kind in kinds for point, runs in r.passed.items()
                              if (histogram := latency_histogram(runs, kind))]
    ticks = {float(one_in): label[:-1] for one_in, label in TAILS.items()} | {1e5: "99.999"}
    return Section(
        "Latency",
        "Simple latency is a request's own time. Metered latency adds the wait that it would have "
        "had if requests arrived evenly." if kinds else "No workload here reports requests.",
        [Figure("latency", "Latency of requests", "Percentile", "Latency (ms)", panels, ticks,
                log_x=True, log_y=True, marked=False)],
        [Table("latency", "Percentiles of latency (ms)", [
            "workload", "configuration", heap_heading(r), "kind", "requests", *TAILS.values(),
            "longest"], rows)])


def utilization(runs: list[Json], window: float) -> Estimate:
    return stats.mean([100 * stats.minimum_utilization(run["pauses_ms"], wall_time(run), window)
                       for run in runs])


def utilization_section(r: Results) -> Section:
    def curve(runs: list[Json]) -> Curve:
        longest = max(1, *map(wall_time, runs))
        return [(window, utilization(runs, window)) for window in steps(0.1, longest, 12)]

    panels = [Panel(focus_title(r, workload),
                    {name: curve(runs) for name, runs in r.at_focus(workload).items()
                     if runs[0]["statistics"]}) for workload in r.workloads]
    return Section(
        "Minimum mutator utilization",
        "The least share of any window of time that lies outside pauses, as a mean over "
        "invocations; higher is better.",
        [Figure("utilization", "Minimum mutator utilization", "Window (ms)", "Utilization (%)",
                panels, log_x=True, marked=False, percent=True)],
        [point_table(r, "utilization", "Minimum mutator utilization (%), by window", {
            f"{window} ms": {point: utilization(runs, window) for point, runs in r.passed.items()
                             if runs[0]["statistics"]} for window in (1, 10, 100, 1000)})])


# ---- What the figures rest on ----

def matched_share(measured: Json) -> float | None:
    match = measured.get("replay")
    return 100 * match["matched"] / max(1, match["advised"]) if match else None


def tally(name: str, title: str, header: list[str], rows: Iterator[tuple[Cell, ...]]) -> Table:
    return Table(name, title, [*header, "runs"],
                 [[*row, count] for row, count in Counter(rows).items()], folded=False)


def provenance_tables(r: Results) -> list[Table]:
    machine = ["host", "processor", "processors", "memory_mb", "kernel"]
    return [
        tally("failures", "Runs that did not pass",
              ["workload", "configuration", heap_heading(r), "status"],
              ((*point, result["status"]) for point, results in r.all.items()
               for result in results if result["status"] != PASSED)),
        tally("configurations", "Configurations",
              ["configuration", "VM", "version", "build", "collector", "flags", "iterations",
               "replay"],
              ((c.name, vm["name"], vm["version"], vm["build"], c.collector, shlex.join(c.flags),
                c.iterations, "yes" if c.replay else "no")
               for c, vm in ((run.configuration, result["vm"]) for run, result in r.runs))),
        tally("machines", "Machines", [key.replace("_mb", " (MB)") for key in machine],
              (tuple(result["machine"][key] for key in machine) for _, result in r.runs)),
        tally("workloads", "Workloads", ["workload", "size", "threads", "minimum heap (MB)"],
              ((run.work.name, run.work.size, result["measured"]["threads"],
                r.plan.minheaps.get(run.work.name))
               for run, result in r.runs if result["status"] == PASSED)),
    ]


def runs_table(r: Results) -> Table:
    rows: list[list[Cell]] = [
        [run.work.name, run.configuration.name, run.heap_mb, run.invocation, result["status"],
         result["measured"].get("time_ms"), result["machine"]["host"], run.key,
         shlex.join(result["command"])] for run, result in r.runs]
    return Table("runs", "Every run", ["workload", "configuration", "heap (MB)", "invocation",
                                       "status", "time (ms)", "host", "file", "command"], rows)


def method_section(r: Results) -> Section:
    names = dict.fromkeys(name for runs in r.passed.values() for run in runs
                          for name in run["statistics"])
    return Section(
        "Runs", "What was run, and where. The counters are means over invocations.", [],
        [*provenance_tables(r),
         point_table(r, "compilation", "Compilation in the timed iteration", {
             "advice matched (%)": plain_means(r, matched_share),
             **{name: plain_means(r, counter(name)) for name in UNSETTLED}}),
         point_table(r, "statistics", "All counters",
                     {name: plain_means(r, counter(name)) for name in names}),
         runs_table(r)])


def warnings(r: Results) -> Iterator[str]:
    statuses = Counter(result["status"] for _, result in r.runs if result["status"] != PASSED)
    if statuses:
        counts = ", ".join(f"{count} {status}" for status, count in statuses.items())
        yield f"Some runs did not pass: {counts}."
    if r.missing:
        yield f"{r.missing} of the plan's runs have no result yet."
    if absent := [name for name in r.workloads if not any(p[0] == name for p in r.passed)]:
        yield f"The geometric means leave out {', '.join(absent)}."
    builds = {(run.configuration.name, result["vm"]["build"]) for run, result in r.runs}
    if len(builds) > len({name for name, _ in builds}):
        yield "A configuration's runs come from more than one build of its VM."
    if len({(result["machine"]["processor"], result["machine"]["processors"])
            for _, result in r.runs}) > 1:
        yield "The runs come from more than one kind of machine."
    if busy := sum(result["others_cpu_seconds"] > BUSY * result["seconds"] for _, result in r.runs):
        yield f"Other programs were using the machine during {busy} of the {len(r.runs)} runs."
    replayed = [result["measured"] for run, result in r.runs
                if run.configuration.replay and result["status"] == PASSED]
    if any((matched_share(measured) or 0) < 80 for measured in replayed):
        yield "In some runs little of the advice matched."
    if any(counter(name)(measured) for measured in replayed for name in UNSETTLED[:2]):
        yield "Under replay, something was compiled in a timed iteration."


def sections(r: Results) -> list[Section]:
    """A figure or a table with nothing to show is dropped."""
    made = [time_section(r), *scaling_sections(r),
            *(counter_section(r, *pair) for pair in enumerate(r.plan.counters, 1)),
            shares_section(r), overhead_section(r), pause_section(r), utilization_section(r),
            latency_section(r), method_section(r)]
    for section in made:
        for figure in section.figures:
            figure.panels = [panel for panel in figure.panels if panel.curves]
        section.figures = [figure for figure in section.figures if figure.panels]
        section.tables = [table for table in section.tables if table.rows]
    return made
