"""What a report is made of, as plain data: sections.py fills these in, and others draw them."""

from dataclasses import dataclass, field

from dacapo_lite.stats import Estimate

Cell = str | float | Estimate | None
Curve = list[tuple[float, Estimate | None]]  # a point with no estimate leaves a gap


@dataclass
class Table:
    name: str  # of its file
    title: str
    header: list[str]
    rows: list[list[Cell]]
    folded: bool = True  # the page shows it only on request


@dataclass
class Panel:
    title: str
    curves: dict[str, Curve]  # by configuration
    stacked: dict[str, Curve] = field(default_factory=dict)  # the upper parts, if these are bars


@dataclass
class Figure:
    name: str  # of its files
    title: str
    x_label: str
    y_label: str
    panels: list[Panel]
    ticks: dict[float, str] = field(default_factory=dict)
    log_x: bool = False
    log_y: bool = False
    from_zero: bool = True
    percent: bool = False  # the y axis runs to 100
    marked: bool = True  # each point has a marker and an interval
    names: list[str] = field(default_factory=list)  # of the curves, if they are not configurations


@dataclass
class Section:
    title: str
    text: str
    figures: list[Figure]
    tables: list[Table]
