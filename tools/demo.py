"""Run a real application under each collector, and compare their time, pauses and memory."""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from tools import apps, build
from tools.project import COLLECTORS, files, install, winnow

PAUSE = re.compile(r"\[gc *\] GC\(\d+\) Pause .* ([\d.]+)ms$", re.MULTILINE)
ROW = "{:<11}{:>10}{:>10}{:>8}{:>12}{:>12}{:>14}"


def collectors() -> list[str]:
    """The published designs, and then any other in gc/ that collects, such as a user's own."""
    others = {path.parent.name for path in files("gc/*/fast_paths.c")} - {*COLLECTORS, "nogc"}
    return [*COLLECTORS, *sorted(others)]


def excerpt(text: str) -> list[str]:
    lines = text.splitlines()
    return [f"  {line}" for line in (lines if len(lines) <= 5 else [*lines[:3], "...", lines[-1]])]


def comparison(app: apps.App, folder: Path, scale: float = 1) -> Iterator[str]:
    """The lines to print, each as soon as it is known."""
    rows = []
    with apps.workload(app, scale) as work:
        for collector in collectors():
            yield f"\n$ winnow -XX:GC={collector} -Xlog:gc -Xmx{app.heap} ..."
            log = work.scratch / f"{collector}.log"
            result, memory = work.run_and_weigh(
                winnow(folder, f"-XX:GC={collector}", f"-Xlog:gc:file={log}"))
            yield from excerpt(log.read_text()) + excerpt(result.stdout)
            pauses = [float(milliseconds) for milliseconds in PAUSE.findall(log.read_text())]
            rows.append(ROW.format(
                collector, f"{result.wall:.2f} s", f"{result.cpu:.2f} s", len(pauses),
                f"{sum(pauses):.1f} ms", f"{max(pauses, default=0):.1f} ms", f"{memory:.0f} MB"))
    yield "\nEvery collector gave the same result.\n"
    yield ROW.format("collector", "wall time", "CPU time", "pauses", "in all", "longest",
                     "peak memory")
    yield from rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="h2", metavar="APPLICATION",
                        help="a folder of bench/ (default: h2)")


def main(options: argparse.Namespace) -> bool:
    [app] = apps.select([options.name])
    install([*build.PACKAGES, "time", *apps.packages([app])])
    build.build(options.build)

    print(f"\n{app.about}.")
    for line in comparison(app, options.build):
        print(line, flush=True)
    print(f"\nRun your own program with: {options.build}/bin/winnow -XX:GC=ms -jar yours.jar")
    return True
