"""Writes a report: index.html, which needs no other file, and each figure and table beside it."""

import base64
import importlib.util
from html import escape
from pathlib import Path

from dacapo_lite import sections, tables
from dacapo_lite.exhibits import Figure, Section, Table
from dacapo_lite.files import Mistake, write_atomically
from dacapo_lite.results import Results

MEDIA = {"svg": "image/svg+xml", "pdf": "application/pdf", "csv": "text/csv"}
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def require_matplotlib() -> None:
    if not importlib.util.find_spec("matplotlib"):
        raise Mistake("a report needs matplotlib. Install it with: "
                      "sudo apt-get install python3-matplotlib")


def address(suffix: str, data: bytes) -> str:
    return f"data:{MEDIA[suffix]};base64,{base64.b64encode(data).decode()}"


class Page:
    def __init__(self, results: Results, folder: Path) -> None:
        self.results = results
        self.folder = folder

    def offer(self, name: str, suffix: str, data: bytes) -> str:
        """Writes a file, and returns a link that carries a copy of it."""
        write_atomically(self.folder / f"{name}.{suffix}", data)
        return f'<a download="{name}.{suffix}" href="{address(suffix, data)}">{suffix.upper()}</a>'

    def figure(self, figure: Figure) -> str:
        from dacapo_lite import drawing  # matplotlib is slow to load, and no other command needs it
        files = drawing.draw(figure, figure.names or self.results.configurations)
        links = " ".join(self.offer(figure.name, *file) for file in files.items())
        about = escape(f"{figure.title}: {figure.y_label} against {figure.x_label}")
        return (f"<figure><figcaption>{escape(figure.title)} {links}</figcaption>"
                f'<img alt="{about}" src="{address("svg", files["svg"])}"></figure>')

    def table(self, table: Table) -> str:
        link = self.offer(table.name, "csv", tables.as_csv(table))
        return (f"<details{'' if table.folded else ' open'}><summary>{escape(table.title)} {link}"
                f'</summary><div class="scroll">{tables.as_html(table)}</div></details>')

    def section(self, number: int, section: Section) -> str:
        return "\n".join([f'<section id="s{number}"><h2>{escape(section.title)}</h2>',
                          f"<p>{escape(section.text)}</p>", *map(self.figure, section.figures),
                          *map(self.table, section.tables), "</section>"])

    def html(self, parts: list[Section]) -> str:
        plan, runs = self.results.plan, self.results.runs
        days = sorted(result["started"][:10] for _, result in runs)
        about = (f"{', '.join(self.results.configurations)} on "
                 f"{', '.join(self.results.workloads)}. "
                 f"{len(runs)} runs, {plan.invocations} for each point; "
                 f"{' to '.join(dict.fromkeys([days[0], days[-1]]))}.")
        return "\n".join([
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
            f"<title>{escape(plan.title)}</title>",
            f"<style>\n{Path(__file__).with_name('report.css').read_text()}</style></head><body>",
            f"<h1>{escape(plan.title)}</h1><p>{escape(about)}</p>",
            *(f'<p class="warning">{escape(text)}</p>' for text in sections.warnings(self.results)),
            "<nav>", *(f'<a href="#s{number}">{escape(section.title)}</a>'
                       for number, section in enumerate(parts)), "</nav>",
            *(self.section(*pair) for pair in enumerate(parts)), "</body></html>\n"])


def write(results: Results, folder: Path) -> None:
    """Also prints the first table, which answers the plan's question."""
    require_matplotlib()
    if not results.runs:
        raise Mistake("the sweep has no results yet")
    parts = sections.sections(results)
    write_atomically(folder / "index.html", Page(results, folder).html(parts).encode())
    for table in parts[0].tables[:1]:
        print(tables.as_text(table))
    for warning in sections.warnings(results):
        print(warning)
    print(f"The report is {folder / 'index.html'}")
