"""The report, as headless Chromium shows it, and its charts."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import CHICAGO, write
from support.browser import CHROMIUM, look, open_page
from support.models import store, table

from ep_convection.energyplus.runtime.arrays import HOUR
from ep_convection.study import charts
from ep_convection.study.charts import ChartPanel, Row
from ep_convection.study.comparing import compare
from ep_convection.study.metrics import METRICS
from ep_convection.study.records import hottest_week
from ep_convection.study.report import Report

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="no chromium or google-chrome on PATH")

SETS = ["as-is", "low-rise", "canyon"]
MODEL = "=1+1 &amp; $x^$ {{7}} é.idf"
ROOF = "<img src=x onerror=alert(1)> $a_$"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write(tmp_path_factory.mktemp("report") / MODEL, store().replace("Sales roof", ROOF))


@pytest.fixture(scope="module")
def study(model):
    return compare(model, CHICAGO, model.parent, sets=SETS)


@needs_chromium
@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_fits_and_keeps_names_as_text(study, width):
    seen = look(study.report, width)
    assert seen["width"] <= width
    assert seen["foreign"] == 0
    assert seen["finding"] == study.finding
    assert seen["headings"][1:] == [
        "All results",
        "Changes from as-is",
        "h against wind speed",
        "The hottest week",
        "Surfaces whose heat flow changed most",
        "Which law each surface got, and why",
        "Validity audit, and each run's warnings",
        "Citations",
        "Provenance",
    ]
    assert ROOF in seen["cells"]
    assert any(cell.endswith(MODEL) for cell in seen["cells"])
    assert f"{study.runs[2].values['cooling_kwh']:,.0f}" in seen["cells"]
    change = "Change in net heat gain from as-is with canyon, from the"
    assert seen["switched"] == [
        *([f"Mean h with {name}, from the south-east"] for name in (*SETS, "canyon")),
        *([f"{change} {side}"] for side in ("south-east", "south-east", "north-west")),
    ]
    assert len(seen["charts"]) == 9
    for chart in seen["charts"][1:]:
        assert chart["width"] > 300
        assert chart["clipped"] == 0
        assert any(re.search(r"\((kWh|W/m²K|°C)\)", text) for text in chart["text"])


def test_a_name_is_no_formula_in_the_table(study):
    assert table(study.results_csv.parent)[0]["model"] == f"'{MODEL}"


def test_a_cached_repeat_draws_nothing(study, model):
    script = (
        "import sys; from ep_convection.study.comparing import compare\n"
        "compare(*sys.argv[1:4], sets=sys.argv[4:]); print({'matplotlib', 'numba'} & set(sys.modules))"
    )
    before = study.report.read_bytes()
    printed = subprocess.check_output([sys.executable, "-c", script, model, CHICAGO, model.parent, *SETS])
    assert (printed.strip(), study.report.read_bytes()) == (b"set()", before)


@needs_chromium
def test_many_models_open_with_an_overview_and_print_whole(study, model, tmp_path):
    """Copies of one model share their runs, so this simulates nothing."""
    (tmp_path / "runs").mkdir()
    for path in (model.parent / "runs").glob("*.json"):
        (tmp_path / "runs" / path.name).write_bytes(path.read_bytes())
    models = [write(tmp_path / f"copy {n}.idf", model.read_text(encoding="utf-8")) for n in range(2)]
    two = compare(models, CHICAGO, tmp_path, sets=SETS)
    seen = look(two.report, 360)
    assert seen["width"] <= 360
    assert seen["headings"][1:] == [
        *(f"{path.name}, {CHICAGO.name}" for path in models),
        "Citations",
        "Provenance",
    ]
    page = two.report.read_text(encoding="utf-8")
    assert page.count(f"kWh ({study.runs[2].percent_changes['cooling_kwh']:+.1f}%)") >= 2
    assert '<a href="#case-2">copy 1.idf' in page and 'id="case-2"' in page

    open_page(two.report, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 6 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 12


def test_the_charts_show_the_records(study, model, monkeypatch):
    drawn = {}
    monkeypatch.setattr(Report, "_chart", lambda _, chart: drawn.setdefault(chart.title, chart) and "")
    compare(
        model,
        CHICAGO,
        shutil.copytree(model.parent / "runs", model.parent / "again" / "runs").parent,
        sets=SETS,
    )
    before, _, after = (
        json.loads((model.parent / "runs" / f"{run.key}.json").read_bytes()) for run in study.runs
    )
    cooling = study.runs[2].changes["cooling_kwh"]
    assert [label for _, label in drawn["By end use"].ticks] == ["Cooling", "Total"]
    assert drawn["By end use"].series[1][1] == pytest.approx([cooling] * 2)
    assert (drawn["Cooling by month"].ticks, drawn["Cooling by month"].series[1][1]) == (
        [(0, "Jul")],
        [cooling],
    )
    walls = drawn["Walls"]
    assert (walls.x[:2], walls.series[2][1]) == ([0.5, 1.5], after["h_by_wind_w_m2k"]["wall"][:-1])
    assert "Floors" not in drawn
    hourly_h = drawn["Roof h"].series[2][1]
    assert np.mean(hourly_h) == pytest.approx(after["values"]["roof_h_w_m2k"], rel=0.02)
    assert after["values"]["roof_peak_c"] == max(
        item["peak_temperature_c"] for item in after["run"]["surfaces"]
    )
    roof = drawn["Roof temperature"]
    assert (roof.x[0], roof.ticks) == (0.5, [(0, "14 Jul"), (24, "15 Jul"), (48, "16 Jul")])
    assert [values for _, values in roof.series[:2]] == [
        before["hottest_week"][key] for key in ("air_c", "roof_c")
    ]


def test_bars_stand_side_by_side_on_their_tick_and_h_starts_at_zero(monkeypatch):
    figures = []
    monkeypatch.setattr(charts, "figure_bytes", lambda figure, _: figures.append(figure.axes[0]) or b"<svg/>")
    series = [(charts.AIR, [3, -1]), (charts.AIR, [5, None])]
    for form in ("bars", "rows", "lines"):
        charts.draw_chart(charts.Chart("", form, "along", "across", [0, 1], series, (), True), "")
    bars, rows, lines = figures
    assert all(axes.get_position().width > 0.6 for axes in figures)  # the labels leave room for the data
    expected = np.array([(-0.4, 0, 3), (0.6, 1, -1), (0, 0.4, 5)])
    assert [(*bar.get_bbox().intervalx, bar.get_height()) for bar in bars.patches[:3]] == pytest.approx(
        expected
    )
    assert [(*bar.get_bbox().intervaly, bar.get_width()) for bar in rows.patches[:3]] == pytest.approx(
        expected
    )
    assert [(axes.get_xlabel(), bool(axes.yaxis_inverted())) for axes in figures] == [
        ("along", False),
        ("across", True),
        ("along", False),
    ]
    assert (lines.get_ylim(), list(lines.lines[0].get_ydata())) == ((0, 5.25), [3, -1])


def test_the_chart_of_savings_draws_each_band_and_mark(monkeypatch):
    figures = []
    monkeypatch.setattr(charts, "figure_bytes", lambda figure, _: figures.append(figure))
    rows = [
        Row(case, METRICS["cooling_kwh"], {"auto": high - 1}, {}, (2, high))
        for case, high in (("a", 7), ("b", 4))
    ]
    charts.draw_panels("", [ChartPanel("saving", "kWh", rows, True)], charts.styles_of(["auto"]))
    (axes,) = figures[0].axes
    assert [list(bar.get_bbox().extents) for bar in axes.patches] == [[2, -0.25, 7, 0.25], [2, 0.75, 4, 1.25]]
    assert [line.get_xydata().tolist() for line in axes.lines[:2]] == [[[6, 0]], [[3, 1]]]
    assert ([label.get_text() for label in axes.get_yticklabels()], axes.get_ylim()) == (
        ["a", "b"],
        (1.5, -0.5),
    )


def test_the_hottest_week_never_spans_two_run_periods():
    days = [(6, day) for day in range(22, 31)] + [(7, 1), (7, 2)] + [(8, day) for day in range(1, 9)]
    hourly = np.zeros(24 * len(days), HOUR)
    hourly["month"], hourly["day"] = np.repeat(days, 24, axis=0).T
    hourly["hour"], hourly["steps"] = np.tile(np.arange(24), len(days)), 1
    hourly["air"][24 * 7 : 24 * 14] = 30  # the last four days of one period, and three of the next
    hourly["steps"][: 24 * 4], hourly["air"][: 24 * 4] = 4, 40  # a sum over four timesteps at 10 °C
    assert hottest_week(hourly).day[::24] == [26, 27, 28, 29, 30, 1, 2]


def test_a_period_shorter_than_a_week_is_taken_whole():
    days = [(1, 1), (1, 2), (7, 1), (7, 2), (7, 3)]
    hourly = np.zeros(24 * len(days), HOUR)
    hourly["month"], hourly["day"] = np.repeat(days, 24, axis=0).T
    hourly["hour"], hourly["steps"], hourly["air"] = np.tile(np.arange(24), len(days)), 1, hourly["month"]
    assert hottest_week(hourly).day[::24] == [1, 2, 3]
