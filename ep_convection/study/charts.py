"""The charts of a study: the panels of the opening chart, and then the small charts of each case."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import filterfalse, groupby
from typing import TYPE_CHECKING

import numpy as np

from ..figures import figure_bytes, new_figure
from ..geometry.surface import KINDS
from .findings import is_nil
from .metrics import ALL_METRICS, Metric, Quantity, in_percent
from .records import StoredRun
from .results import Band, Case, Saving, Study, StudyRun
from .spread import AUTO, BAND_RUNS, MIXES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe and Ito's colours, which stay apart with colour blindness. The baseline is black.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
#: Lengths of dashes and gaps, in line widths. They keep lines apart on a grey print.
_DASHES = ((), (4, 1.5), (1.2, 1.2), (5, 1.2, 1.2, 1.2), (8, 2))
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_H_AXIS = "h (W/m²K)"
BAND_COLOUR = "#8ec5e8"
_MOST_PIXELS = 30_000
_SIZE_INCHES = (4.0, 2.7)
_STYLE = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
}


@dataclass(frozen=True)
class Style:
    colour: str
    dashes: Sequence[float] = ()


AIR = Style("#999999")


def styles_of(labels: Iterable[str]) -> dict[str, Style]:
    """Return the style of each set to be shown. The band's mixes are only a means to it, and get none."""
    shown = [label for label in labels if label not in MIXES.values()]
    return {
        label: Style(_COLOURS[position % len(_COLOURS)], _DASHES[position % len(_DASHES)])
        for position, label in enumerate(shown)
    }


@dataclass(frozen=True)
class Row:
    """One result in one case."""

    case: str
    metric: Metric
    #: By set, its place on the axis, and its value in words.
    marks: Mapping[str, float]
    cells: Mapping[str, str]
    #: The band's ends on the axis, and in words. An end that was added up has a star.
    ends: tuple[float, float] | None = None
    band: str = ""
    shares: Mapping[str, float] = field(default_factory=dict)
    is_added_up: bool = False
    #: By set, its change in percent, if the cells are changes.
    percents: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ChartPanel:
    """Rows on one axis. They are the results of one case, or else the cases of one result."""

    #: What the axis measures, such as "saving", and in which unit.
    axis: str
    unit: str
    rows: Sequence[Row]
    by_case: bool

    @property
    def heading(self) -> str:
        subject = f"{self.rows[0].metric.noun}: {self.axis}" if self.by_case else self.axis
        return f"{subject[0].upper()}{subject[1:]} ({self.unit})"

    def label(self, row: Row) -> str:
        return row.case if self.by_case else row.metric.noun.capitalize()

    @cached_property
    def ticks(self) -> list[float]:
        """At most seven even ticks, from one end of the axis to the other. Zero is among them."""
        values = [value for row in self.rows for value in (*row.marks.values(), *(row.ends or ()))]
        low, high = min([0.0, *values]), max([0.0, *values])
        if high - low < 0.2:
            low, high = low - 0.1, high + 0.1
        power = 10.0 ** math.floor(math.log10((high - low) / 5))
        step = next(size * power for size in (1, 2, 5, 10) if 5 * size * power >= high - low - 1e-9)
        return [round(n * step, 9) for n in range(math.floor(low / step), math.ceil(high / step) + 1)]

    def share(self, value: float) -> float:
        """Return how far along the axis a value lies, 0 to 1."""
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def opening_panels(study: Study, quantity: Quantity) -> list[ChartPanel]:
    """Return the panels of the savings, or else those of the bands, or else those of the changes."""
    if study.savings:
        return saving_panels(study.savings)
    return band_panels(study.bands, study.runs) if study.bands else _change_panels(study, quantity)


def stars_note(panels: Iterable[ChartPanel]) -> str:
    """Say which ends of the bands were simulated. Without a band there is nothing to say."""
    rows = [row for panel in panels for row in panel.rows if row.ends]
    if any(row.is_added_up for row in rows):
        return "* This end was added up from the effects of single parts. The others were simulated."
    return "All ends were simulated." if rows else ""


def band_panels(bands: Sequence[Band], runs: Sequence[StudyRun]) -> list[ChartPanel]:
    """Return the bands on axes in percent of the result with auto."""
    marked: dict[str, list[StudyRun]] = {}
    for run in runs:
        if _is_marked(run.set) and run.values:
            marked.setdefault(run.case, []).append(run)
    rows = []
    for band in bands:
        values = {run.set: run.values[band.result] or 0.0 for run in marked[band.case]}
        row = _row(band, values)
        low, high = band.percent(band.low), band.percent(band.high)
        if low is None or high is None:  # the result with auto is zero
            rows.append(replace(row, marks={}, ends=None))
        else:
            marks = {label: band.percent(value) or 0.0 for label, value in values.items()}
            words = _ends_in_words(band, in_percent(low), in_percent(high))
            rows.append(replace(row, marks=marks, ends=(low, high), band=words))
    return _panels(rows, "change from auto", "%")


def saving_panels(savings: Sequence[Saving]) -> list[ChartPanel]:
    """Return the savings on axes in their own units. Those that are zero with every set are left out."""
    has_bands = any(saving.low is not None for saving in savings)
    rows = []
    for saving in filterfalse(is_nil, savings):
        values = {
            label: value for label, value in saving.by_set.items() if _is_marked(label) or not has_bands
        }
        rows.append(_row(saving, values))
    return _panels(rows, "saving")


def _change_panels(study: Study, quantity: Quantity) -> list[ChartPanel]:
    """Return the changes from the baseline on axes in percent."""
    rows = []
    for case, group in groupby(study.runs, lambda run: run.case):
        baseline, *others = group
        runs = [run for run in others if run.changes]
        for metric in (quantity.metrics[key] for key in quantity.saved):
            if all(metric.shows_zero(run.values[metric.key]) for run in runs):
                continue
            cells = {run.set: metric.show_change(run.changes[metric.key], None) for run in runs}
            marks = {}
            if not quantity.is_minor(metric.key, baseline.values):  # its percentage would fill the axis
                percents = {run.set: run.percent_changes[metric.key] for run in runs}
                marks = {label: percent for label, percent in percents.items() if percent is not None}
            words = {label: in_percent(percent) for label, percent in marks.items()}
            rows.append(Row(case, metric, marks, cells, percents=words))
    return _panels(rows, f"change from {study.sets[0]}", "%")


def _is_marked(label: str) -> bool:
    """Tell whether a set gets a mark beside a band. The band itself stands for its other runs."""
    return label == AUTO or label not in BAND_RUNS


def _row(item: Band | Saving, values: Mapping[str, float]) -> Row:
    """Return the row of a band or a saving, in the result's own unit. `values` are those of the sets."""
    metric = ALL_METRICS[item.result]
    row = Row(item.case, metric, values, {label: metric.show(value) for label, value in values.items()})
    if item.low is None or item.high is None:
        return row
    words = _ends_in_words(item, metric.show(item.low), metric.show(item.high))
    is_added_up = not (item.low_simulated and item.high_simulated)
    return replace(row, ends=(item.low, item.high), band=words, shares=item.shares, is_added_up=is_added_up)


def _ends_in_words(item: Band | Saving, low: str, high: str) -> str:
    return f"{low}{'' if item.low_simulated else '*'} to {high}{'' if item.high_simulated else '*'}"


def _panels(rows: Sequence[Row], axis: str, unit: str = "") -> list[ChartPanel]:
    """Give each result a panel if there are several cases. Otherwise the results share one for each unit.

    Without a `unit`, each result has its own.
    """
    by_case = len({row.case for row in rows}) > 1
    groups: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: list(ALL_METRICS).index(row.metric.key)):
        groups.setdefault(row.metric.key if by_case else unit or row.metric.unit, []).append(row)
    return [ChartPanel(axis, unit or members[0].metric.unit, members, by_case) for members in groups.values()]


def draw_panels(title: str, panels: Sequence[ChartPanel], styles: Mapping[str, Style]) -> bytes:
    """Return a study's opening chart as a PNG file."""
    heights = [0.3 * len(panel.rows) + 0.1 for panel in panels]
    inches = sum(heights) + 0.6 * len(panels) + 0.8
    with new_figure(8, inches, dpi=min(150, round(_MOST_PIXELS / inches)), style=_STYLE) as figure:
        handles = {}
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, panel in zip(grid.flat, panels, strict=True):
            for place, row in enumerate(panel.rows):
                if row.ends:
                    low, high = row.ends
                    bar = axes.barh(place, high - low, 0.5, low, color=BAND_COLOUR)
                    handles["band of the credible laws"] = bar
                for label, value in row.marks.items():
                    (dot,) = axes.plot(value, place, "o", color=styles[label].colour, markersize=4.5)
                    handles[label] = dot
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set_yticks(range(len(panel.rows)), [panel.label(row) for row in panel.rows])
            axes.set_xticks(panel.ticks, [f"{tick:z,.9g}" for tick in panel.ticks])
            axes.set(xlabel=panel.heading, ylim=(len(panel.rows) - 0.5, -0.5))
            axes.grid(axis="x")
        figure.suptitle(title)
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
        return figure_bytes(figure, ".png")


@dataclass(frozen=True)
class Chart:
    """One of the small charts of a case."""

    title: str
    #: "lines", "bars", or "rows" for bars that lie flat.
    form: str
    x_label: str
    y_label: str
    x: Sequence[float]
    #: None leaves a gap.
    series: Sequence[tuple[Style, Sequence[float | None]]]
    #: Labels along x, by position. Without any, x is numbered.
    ticks: Sequence[tuple[float, str]] = ()
    from_zero: bool = False


def change_charts(case: Case, quantity: Quantity, styles: Mapping[str, Style]) -> list[Chart]:
    """Return the changes from the baseline: by end use or by kind of surface, and then by month."""
    others = [
        (styles[run.set], case.details[run.set]) for run in case.runs if run.changes and run.set in styles
    ]
    if not others:
        return []
    baseline, axis = case.details[case.baseline.set], f"Change in {quantity.charted} (kWh)"
    changes = {
        name.capitalize(): [details.split_kwh[name] - before for _, details in others]
        for name, before in baseline.split_kwh.items()
    }
    names = [name for name, kwh in changes.items() if any(map(round, kwh))]
    series = [(style, [changes[name][index] for name in names]) for index, (style, _) in enumerate(others)]
    charts = []
    if names:
        places, ticks = list(range(len(names))), list(enumerate(names))
        charts.append(Chart(f"By {quantity.split_by}", "rows", "", axis, places, series, ticks))
    places = list(range(len(baseline.months)))
    ticks = list(enumerate(_MONTHS[month - 1] for month in baseline.months))
    for key, before in baseline.monthly_kwh.items():
        series = [
            (style, [new - old for new, old in zip(details.monthly_kwh[key], before, strict=True)])
            for style, details in others
        ]
        title = f"{quantity.metrics[key].noun.capitalize()} by month"
        charts.append(Chart(title, "bars", "Month", axis, places, series, ticks))
    return charts


def wind_charts(case: Case, styles: Mapping[str, Style]) -> list[Chart]:
    """Return h against wind for each kind of surface that the model has."""
    charts = []
    for kind in KINDS:
        # The last bin takes all stronger wind, so it has no place on the axis.
        series = [(style, record.h_by_wind_w_m2k[kind][:-1]) for style, record in _records(case, styles)]
        if any(h is not None for _, values in series for h in values):
            centres = [low + 0.5 for low in range(len(series[0][1]))]
            axis = "Wind speed in the weather file (m/s)"
            charts.append(Chart(f"{kind.capitalize()}s", "lines", axis, _H_AXIS, centres, series, (), True))
    return charts


def week_charts(case: Case, styles: Mapping[str, Style]) -> list[Chart]:
    """Return the roofs' temperature and h over the hottest week."""
    weeks = [(style, record.hottest_week) for style, record in _records(case, styles) if record.hottest_week]
    if not weeks:
        return []
    week = weeks[0][1]
    hours = [index + 0.5 for index in range(len(week.hour))]
    axis = "Date (ticks at 00:00 h)"
    ticks = [
        (index, f"{week.day[index]} {_MONTHS[week.month[index] - 1]}") for index in range(0, len(hours), 24)
    ]
    if len(ticks) == 1:
        axis, ticks = f"Time on {ticks[0][1]} (h)", [(hour, str(hour)) for hour in range(0, 25, 6)]
    temperatures = [(AIR, week.air_c), *((style, own.roof_c) for style, own in weeks)]
    h = [(style, own.roof_h_w_m2k) for style, own in weeks]
    return [
        Chart("Roof temperature", "lines", axis, "Temperature (°C)", hours, temperatures, ticks),
        Chart("Roof h", "lines", axis, _H_AXIS, hours, h, ticks, True),
    ]


def _records(case: Case, styles: Mapping[str, Style]) -> list[tuple[Style, StoredRun]]:
    return [
        (styles[label], item.record)
        for label, item in case.details.items()
        if item.record and label in styles
    ]


def draw_chart(chart: Chart, name: str) -> str:
    """Return an ``<svg>`` element. `name` keeps its ids apart from those of others on the page."""
    with new_figure(*_SIZE_INCHES, layout=None, style={**_STYLE, "svg.hashsalt": name}) as figure:
        from matplotlib.ticker import FuncFormatter, MaxNLocator

        # Fixed margins: an automatic layout takes as long again as the drawing.
        left = {"lines": 0.14, "bars": 0.21, "rows": 0.32}[chart.form]
        axes = figure.add_axes((left, 0.18, 0.96 - left, 0.79))
        (_draw_lines if chart.form == "lines" else _draw_bars)(axes, chart)
        along, across = (axes.yaxis, axes.xaxis) if chart.form == "rows" else (axes.xaxis, axes.yaxis)
        along.set_label_text(chart.x_label)
        across.set_label_text(chart.y_label)
        across.set_major_locator(MaxNLocator(3 if chart.form == "rows" else 5, steps=[1, 2, 5, 10]))
        across.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9):z,.9g}"))
        across.grid(True)
        if chart.ticks:
            positions, labels = zip(*chart.ticks, strict=True)
            along.set_ticks(positions, labels, fontsize=7.5 if chart.form == "bars" else 8.5)
        svg = figure_bytes(figure, ".svg").decode()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'(?<=<g) id="[^"]*"| xmlns(:\w+)?="[^"]*"|font-family: [^;"]*;?', "", svg)
    svg = re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL)  # its selector would match the whole page
    svg = re.sub(r"(?<=\.\d\d)\d+(?=[^<>]*>)", "", svg)  # two decimals are enough within a tag
    return " ".join(svg.split())


def _draw_lines(axes: "Axes", chart: Chart) -> None:
    marker = "" if chart.ticks else "o"
    for style, values in chart.series:
        y, dashes = np.array(values, float), (0, tuple(style.dashes))
        axes.plot(
            chart.x, y, color=style.colour, linestyle=dashes, linewidth=1.4, marker=marker, markersize=2.5
        )
    axes.margins(x=0.02)
    axes.set_xlim(left=0)
    if chart.from_zero:
        axes.set_ylim(0, 1.05 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)


def _draw_bars(axes: "Axes", chart: Chart) -> None:
    bar, zero = (axes.barh, axes.axvline) if chart.form == "rows" else (axes.bar, axes.axhline)
    width = 0.8 / len(chart.series)
    for number, (style, values) in enumerate(chart.series):
        centres = [x - 0.4 + width * (number + 0.5) for x in chart.x]
        bar(centres, np.array(values, float), width, color=style.colour)
    zero(0, color="black", linewidth=0.8)
    if chart.form == "rows":
        axes.invert_yaxis()
    else:
        axes.margins(x=0.01)
