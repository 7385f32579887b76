"""The report, on invented results whose figures are known, and in a real browser."""

import csv
import html
import json
import re
from pathlib import Path
from xml.etree import ElementTree

from dacapo_lite import store
from dacapo_lite.files import Json
from dacapo_lite.harness import Configuration, Work
from dacapo_lite.plan import Plan
from dacapo_lite.store import Run, Store
from support import COMMAND, Case

ODD = '=_<script>alert("$\\x$")</script>'  # a formula, markup, and mathematics that does not parse
PLAN = Plan(
    title=f"A & B {ODD}", works=[Work("one", "small", None), Work("two", "small", None)],
    configurations=[Configuration("base", "vm", None, [], 2),
                    Configuration(ODD, "vm", None, ["-Xint"], 2)],
    baseline="base", heaps=[1, 2], heaps_are_multiples=True, minheaps={"one": 10, "two": 30},
    invocations=3, timeout=1, counters=["time.stw"], recordings=1, advice=None)

# Opens the report in a frame, and writes down what the browser made of it.
INSPECTOR = """<body><iframe src="index.html" width="400" onload="
  const page = this.contentDocument;
  document.body.textContent = JSON.stringify({
    title: page.querySelector('h1').textContent, scripts: page.scripts.length,
    widths: [...page.images].map(image => image.naturalWidth),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    outside: [...page.querySelectorAll('[src], [href]')].filter(element =>
      !/^(data:|#)/.test(element.getAttribute('src') || element.getAttribute('href'))).length});
"></iframe>"""


def invent(run: Run) -> Json:
    """Base takes 100 ms, a fifth of it in one pause. The other takes 2 and 8 times as long, and at
    the small heap runs out of memory once."""
    is_base = run.configuration.name == "base"
    fails = not is_base and (run.work.name, run.heap, run.invocation) == ("two", 1, 3)
    time = (98 + run.invocation) * (1 if is_base else 2 if run.work.name == "one" else 8)
    return {
        "status": "out-of-memory" if fails else "passed", "command": ["vm", ODD], "seconds": 1,
        "started": "2026-01-01T00:00:00+00:00", "vm": {"name": "VM", "version": "1", "build": "b"},
        "others_cpu_seconds": 2 if fails else 0,
        "machine": dict.fromkeys(("host", "processor", "processors", "memory_mb", "kernel"), "x"),
        "measured": {} if fails else {
            "time_ms": time, "cpu_ms": time, "threads": 1,
            "peak_resident_kb": 2048 if is_base else 3072,
            "statistics": {"GC": 1, "time.other": time - 20, "time.stw": 20},
            "pauses_ms": [[30, 20]], "latency_ns": {"simple": [[1000, 995], [2e7, 5]]}}}


class Report(Case):
    def rows(self, name: str) -> list[dict[str, str]]:
        with (self.folder / "report" / f"{name}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    def check_numbers(self) -> None:
        base, other = self.rows("time-ratios")
        self.assertEqual(other["configuration"], "'" + ODD)
        self.assertEqual(self.rows("configurations")[1]["flags"], "'-Xint")
        self.assertEqual((base["1×"], other["1×"]), ("1", ""))
        self.assertAlmostEqual(float(other["2×"]), 4)
        self.assertTrue(3.9 < float(other["2× low"]) < 4 < float(other["2× high"]) < 4.1)
        self.assertAlmostEqual(float(self.rows("memory-ratios")[1]["2×"]), 1.5)
        self.assertAlmostEqual(float(self.rows("overhead-wall")[0]["2×"]), 100 / 80)
        self.assertAlmostEqual(float(self.rows("time")[0]["time (ms) high"]), 102.484, places=3)
        self.assertEqual(self.rows("utilization")[0]["10 ms"], "0")
        self.assertEqual([self.rows("latency")[0][tail] for tail in ("99%", "99.9%")],
                         ["0.001", "20"])
        self.assertEqual([row["status"] for row in self.rows("failures")], ["out-of-memory"])

    def check_files(self) -> int:
        figures = sorted((self.folder / "report").glob("*.svg"))
        self.assertEqual([path.stem for path in figures], [
            "counter-1-time-stw", "latency", "overhead", "pauses", "shares", "time-by-workload",
            "time", "utilization"])
        for path in figures:
            self.assertTrue(ElementTree.parse(path).getroot().tag.endswith("svg"))
            self.assertTrue(path.with_suffix(".pdf").read_bytes().startswith(b"%PDF"))
        return len(figures)

    def browse(self, page: Path) -> Json:
        """The page is first moved away from its figures. The browser is kept off the network."""
        page.rename(self.folder / "index.html")
        output = self.execute(
            "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server",
            "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
            f"--user-data-dir={self.folder / 'profile'}", "--allow-file-access-from-files",
            "--dump-dom", self.write("inspector.html", INSPECTOR).as_uri())
        return dict(json.loads(html.unescape(re.findall("<body>(.*)</body>", output)[0])))

    def test_the_report(self) -> None:
        results = Store(self.folder)
        results.save_plan(PLAN)
        for run in store.runs(PLAN):
            results.save(run, invent(run), "")
        self.assertRegex(self.execute(COMMAND, "report", "."),
                         "1 out-of-memory.\nOther programs .* during 1 of the 24 runs")
        self.check_numbers()
        figures = self.check_files()
        seen = self.browse(self.folder / "report/index.html")
        self.assertEqual([width > 0 for width in seen.pop("widths")], [True] * figures)
        self.assertEqual(seen, {"title": PLAN.title, "scripts": 0, "overflow": 0, "outside": 0})
