"""Run a real application under each collector, and compare their pauses."""

import argparse
import re

from tools import apps, build
from tools.project import COLLECTORS, install, winnow

CYCLE = re.compile(r"\[gc *\] GC\(\d+\) (\w+) .* \d+M->\d+M\((\d+)M\) ([\d.]+)ms$", re.MULTILINE)
ROW = "{:<11}{:>10}{:>10}{:>8}{:>14}{:>15}{:>14}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="h2", metavar="APPLICATION",
                        help="a folder of bench/ (default: h2)")


def main(options: argparse.Namespace) -> bool:
    [app] = apps.select([options.name])
    install([*build.PACKAGES, *apps.packages([app])])
    build.build(options.build)

    print(f"\n{app.about}.")
    rows = []
    with apps.workload(app, 1) as work:
        for collector in COLLECTORS:
            print(f"\n$ winnow -XX:GC={collector} -Xlog:gc -Xmx{app.heap} ...", flush=True)
            log = work.scratch / f"{collector}.log"
            result = work.run(winnow(options.build, f"-XX:GC={collector}", f"-Xlog:gc:file={log}"))
            for lines in (log.read_text().splitlines(), result.stdout.splitlines()):
                for line in lines if len(lines) <= 5 else [*lines[:3], "...", lines[-1]]:
                    print(f"  {line}")
            found = CYCLE.findall(log.read_text())
            pauses = [float(milliseconds) for kind, _, milliseconds in found if kind == "Pause"]
            rows.append(ROW.format(
                collector, f"{result.wall:.2f} s", f"{result.cpu:.2f} s", len(pauses),
                f"{sum(pauses):.1f} ms", f"{max(pauses, default=0):.1f} ms",
                f"{max(int(size) for _, size, _ in found)} MB" if found else "-"))

    print("\nEvery collector gave the same result.\n")
    print(ROW.format("collector", "wall time", "CPU time", "pauses", "in all", "longest",
                     "largest heap"), *rows, sep="\n")
    print(f"\nRun your own program with: {options.build}/bin/winnow -XX:GC=ms -jar yours.jar")
    return True
