"""Draws a figure with matplotlib. A configuration has one look in all figures, even in grey."""

import io
import math
from typing import Any

import matplotlib
import matplotlib.figure
import matplotlib.lines
import matplotlib.ticker

from dacapo_lite.exhibits import Curve, Figure, Panel

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
COLUMNS = 3

STYLE = {
    "font.size": 9, "axes.titlesize": 9.5, "axes.spines.top": False, "axes.spines.right": False,
    "axes.grid": True, "axes.axisbelow": True, "grid.color": "#e6e6e6", "lines.linewidth": 1.3,
    "lines.markersize": 4, "legend.frameon": False, "hatch.linewidth": 0.7,
    "text.parse_math": False,  # a name is text, whatever dollars it has
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "dacapo-lite",  # the same results give the same file
}


def look(index: int, marked: bool) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)],
            "marker": MARKERS[index % len(MARKERS)] if marked else ""}


def heights(curve: Curve) -> list[float]:
    return [point.value if point else math.nan for _, point in curve]


def draw_curves(axes: Any, figure: Figure, panel: Panel, names: list[str]) -> None:
    for name, curve in panel.curves.items():
        style = look(names.index(name), figure.marked)
        axes.plot([x for x, _ in curve], heights(curve), **style)
        for x, point in curve if figure.marked else ():
            if point and point.low is not None and point.high is not None:
                axes.plot([x, x], [point.low, point.high], color=style["color"], marker="_",
                          linewidth=0.8, markersize=6, alpha=0.7)
    for axis, is_log, scale in ((axes.xaxis, figure.log_x, axes.set_xscale),
                                (axes.yaxis, figure.log_y, axes.set_yscale)):
        if is_log:
            scale("log")
            label_logarithms(axis)
    if figure.marked:  # every heap has its place, even one at which nothing passed
        axes.dataLim.update_from_data_x(list(figure.ticks), ignore=False)
        axes.autoscale_view(scaley=False)
    low, high = axes.get_xlim()
    if figure.ticks:
        shown = {x: label for x, label in figure.ticks.items() if low <= x <= high}
        axes.set_xticks(list(shown), list(shown.values()))
        axes.xaxis.set_minor_locator(matplotlib.ticker.NullLocator())


def label_logarithms(axis: Any) -> None:
    """In plain decimals, and more densely if the axis spans little."""
    low, high = axis.get_view_interval()
    marks = (1,) if high / low > 300 else (1, 2, 5) if high / low > 5 else range(1, 10)
    axis.set_major_locator(matplotlib.ticker.LogLocator(subs=marks))
    axis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(matplotlib.ticker.NullFormatter())


def draw_bars(axes: Any, figure: Figure, panel: Panel, names: list[str]) -> None:
    width = 0.8 / len(names)
    for name, curve in panel.curves.items():
        colour = look(names.index(name), False)["color"]
        places = [group - 0.4 + width * (names.index(name) + 0.5) for group in range(len(curve))]
        bar = {"width": 0.9 * width, "edgecolor": colour, "linewidth": 0.6}
        axes.bar(places, heights(curve), color=colour, **bar)
        axes.bar(places, heights(panel.stacked[name]), bottom=heights(curve), color="white",
                 hatch="//////", **bar)
    axes.set_xticks(range(len(figure.ticks)), list(figure.ticks.values()))
    axes.set_xlim(-0.6, len(figure.ticks) - 0.4)
    axes.grid(axis="x", visible=False)


def lay_out(figure: Figure, names: list[str]) -> Any:
    count = len(figure.panels)
    columns = 2 if count == 4 else min(COLUMNS, count)
    rows = math.ceil(count / columns)
    width, height = (5.0, 3.1) if count == 1 else (3.3 * columns, 2.5 * rows)
    shown = [name for name in names if any(name in panel.curves for panel in figure.panels)]
    legend_columns = max(1, min(len(shown), int(width / (0.65 + 0.075 * max(map(len, shown))))))
    legend_height = 0.1 + 0.2 * math.ceil(len(shown) / legend_columns)

    page = matplotlib.figure.Figure(figsize=(width, height + legend_height))
    for number, panel in enumerate(figure.panels):
        axes = page.add_subplot(rows, columns, number + 1, title=panel.title)
        (draw_bars if panel.stacked else draw_curves)(axes, figure, panel, names)
        if figure.from_zero and not figure.log_y:
            axes.set_ylim(0, 103 if figure.percent else None)
        axes.set_xlabel(figure.x_label if number + columns >= count else "")
        axes.set_ylabel(figure.y_label if number % columns == 0 else "")
    page.tight_layout(rect=(0, 0, 1, height / (height + legend_height)))

    samples = [matplotlib.lines.Line2D([], [], **look(names.index(name), figure.marked))
               for name in shown]
    # A legend drops a label that begins with an underscore; with a space before it, it stays.
    page.legend(samples, [" " + name for name in shown], loc="upper center", ncol=legend_columns,
                handlelength=2.6, handletextpad=0.3)
    return page


def draw(figure: Figure, names: list[str]) -> dict[str, bytes]:
    """The figure's files, by suffix. `names` are all the configurations, in order."""
    files = {}
    with matplotlib.rc_context(STYLE):
        page = lay_out(figure, names)
        for suffix, dateless in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            page.savefig(buffer, format=suffix, metadata=dateless)
            files[suffix] = buffer.getvalue()
    return files
