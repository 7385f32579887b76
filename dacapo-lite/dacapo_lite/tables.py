"""A table as CSV, as HTML and as plain text. In each, names and flags stay text."""

import csv
import html
import io
import math

from dacapo_lite.exhibits import Cell, Table
from dacapo_lite.stats import Estimate

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def number(value: float, like: float) -> str:
    """With the decimals that give `like` three digits."""
    decimals = 2 - math.floor(math.log10(abs(like))) if like else 0
    return f"{value:.{min(6, max(0, decimals))}f}"


def parts(cell: Cell) -> tuple[str, str]:
    """How a cell reads: its value, and its interval if it has one."""
    if cell is None or isinstance(cell, str):
        return "\u2013" if cell is None else cell, ""
    if not isinstance(cell, Estimate):
        short = f"{cell:.0f}" if cell == round(cell) else f"{cell:g}"
        return min(short, number(cell, cell), key=len), ""
    if cell.low is None or cell.high is None:
        return number(cell.value, cell.value), ""
    return (number(cell.value, cell.value),
            f"[{number(cell.low, cell.value)}, {number(cell.high, cell.value)}]")


def csv_field(value: str | float | None) -> str:
    """A spreadsheet would take a flag such as -Xint for a formula; an apostrophe prevents that."""
    if isinstance(value, str):
        return "'" + value if value.lstrip(" ").startswith(FORMULA_STARTS) else value
    return "" if value is None else f"{value:.12g}"


def as_csv(table: Table) -> bytes:
    """A column with intervals becomes three."""
    wide = [any(isinstance(cell, Estimate) for cell in column) for column in zip(*table.rows)]

    def fields(cell: Cell, is_wide: bool) -> list[str | float | None]:
        if isinstance(cell, Estimate):
            return [cell.value, cell.low, cell.high]
        return [cell, None, None] if is_wide else [cell]

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(csv_field(heading + end) for heading, is_wide in zip(table.header, wide)
                    for end in (("", " low", " high") if is_wide else ("",)))
    for row in table.rows:
        writer.writerow(csv_field(field) for pair in zip(row, wide) for field in fields(*pair))
    return text.getvalue().encode()


def as_html(table: Table) -> str:
    kinds = ["text" if any(isinstance(cell, str) for cell in column) else "number"
             for column in zip(*table.rows)]

    def row(tag: str, cells: list[Cell]) -> str:
        texts = (html.escape(value) + (f" <small>{interval}</small>" if interval else "")
                 for value, interval in map(parts, cells))
        return "<tr>" + "".join(f'<{tag} class="{kind}">{text}</{tag}>'
                                for kind, text in zip(kinds, texts)) + "</tr>\n"

    body = "".join(row("td", cells) for cells in table.rows)
    return f"<table><thead>{row('th', [*table.header])}</thead><tbody>{body}</tbody></table>"


def as_text(table: Table) -> str:
    rows = [table.header, *([" ".join(parts(cell)).strip() for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join([table.title, *lines])
