"""list, eval, plot and the array API."""

import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT, cli, cli_json

from ep_convection import InputError
from ep_convection.catalogue.evaluation import evaluate
from ep_convection.catalogue.listing import list_correlations
from ep_convection.catalogue.plotting import plot
from ep_convection.correlations.registry import REGISTRY

DAVIS = {"surface_temp": 46, "air_temp": 24, "natural_length": 10.2, "roughness": "Rough"}


def test_eval_gives_the_davis_roof_and_says_what_it_assumed():
    options = (
        "--surface-temp 46 --air-temp 24 --wind 1.9 --fetch 28.3 --natural-length 10.2 --roughness Rough"
    )
    result = cli_json("eval", "clear-point", *options.split())
    assert result["h"] == pytest.approx(7.681, abs=1e-3)
    assert result["assumed"] == {"pressure": 101325, "humidity_ratio": 0}
    assert result["warnings"] == []


def test_eval_prints_assumptions_and_range_warnings():
    done = cli("eval", "smith", "--wind", "12", "--roughness", "Rough")
    assert f"{6.22 + 9.99 * 12**0.687:.3f}" in done.stdout
    for line in ("Assumed: --tilt 90°", "Assumed: --canyon-hw 0.5", "No effect on h: --roughness"):
        assert line in done.stdout
    assert "wind 1.29 to 9.03 m/s; 12 lies outside" in done.stderr
    assert "smith-freestream" in done.stderr


def test_a_tilt_of_another_part_is_warned_of():
    assert "40 lies outside" in evaluate("smith", wind=5, tilt=40).warnings[0]
    assert "1 of 2 values" in evaluate("nicol", wind=5, tilt=[0, 90]).warnings[0]


def test_clear_is_a_strip_a_point_or_a_section():
    def h(name, **lengths):
        return evaluate(name, wind=3, surface_temp=24, air_temp=24, **lengths).h

    assert h("clear", length=30) == pytest.approx(h("clear-strip", length=30))
    assert h("clear", fetch=28.3) == pytest.approx(h("clear-point", fetch=28.3), rel=1e-4)
    along = h("clear-point", fetch=np.linspace(10.05, 24.95, 150))
    assert h("clear", fetch=17.5, length=15) == pytest.approx(along.mean(), rel=1e-4)


def test_numbers_arrays_and_series_keep_their_kind():
    assert type(evaluate("iso-6946", wind=1).h) is float
    assert evaluate("iso-6946", wind=[[0], [1]], tilt=[0, 90, 180]).h.tolist() == [[4] * 3, [8] * 3]
    assert evaluate("constant", wind=[1, 2]).h.tolist() == [8, 8]
    assert evaluate("iso-6946", wind=[]).h.shape == (0,)
    index = pd.date_range("2024-07-01", periods=3, freq="h")
    h = evaluate("iso-6946", wind=pd.Series([1, None, 2], index, dtype="Float64")).h
    pd.testing.assert_series_equal(h, pd.Series([8, np.nan, 12], index, name="h_w_m2k"))


def test_a_gap_never_becomes_a_number():
    gap = np.ma.array([0.0, 0.0], mask=[False, True])
    for name in ("kimura-6", "emmel", "smith"):
        assert np.isnan(evaluate(name, wind=3, incidence=gap, **DAVIS).h).tolist() == [False, True]
    assert np.isnan(evaluate("clear", wind=3, fetch=[5, np.nan], **DAVIS).h).tolist() == [False, True]


def test_a_long_array_gives_the_values_of_a_short_one():
    wind = np.linspace(0, 20, 100_001)
    assert evaluate("clear", wind=wind, **DAVIS).h[::5000] == pytest.approx(
        evaluate("clear", wind=wind[::5000], **DAVIS).h
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mowit", {}, "Did you mean 'mowitt'"),
        ("low-rise", {}, "is a set.*clear, mowitt"),
        ("energyplus:tarp", {}, "leaves convection to EnergyPlus"),
        ("doe2", {"wind": 3}, "depends on --surface-temp"),
        ("nicol", {"wind": -1}, "--wind is -1"),
        ("nicol", {"wind": float("nan")}, "--wind is nan"),
        ("nicol", {"wind": [1, np.inf]}, "--wind is inf"),
        ("nicol", {"wind": "calm"}, "not numeric"),
        ("doe2", {**DAVIS, "wind": 3, "air_temp": 293}, "--air-temp is 293.*°C"),
        ("doe2", {**DAVIS, "wind": 3, "roughness": "bumpy"}, "unknown roughness"),
        ("clear", {**DAVIS, "wind": 3, "fetch": 2, "length": 10}, "before the roof's edge"),
        ("nicol", {"wind": [1, 2], "tilt": [1, 2, 3]}, "differ in shape"),
        ("nicol", {"wind": pd.Series([1, 2]), "tilt": pd.Series([9, 8], [1, 0])}, "differ in their index"),
    ],
)
def test_unusable_input(name, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(name, **options)


def test_list_shows_every_entry_and_set():
    shown = {line.split()[0] for line in cli("list").stdout.splitlines() if line}
    assert shown >= {*REGISTRY, "low-rise", "canyon", "as-is", "energyplus:adaptive"}
    assert "11.05 V^0.51; leeward 6.98 V^0.36" in cli("list", "Schwarz").stdout
    assert cli_json("list")["sets"]["low-rise"]["glazing"] == "mowitt"


def test_every_entry_says_where_it_comes_from():
    for info in list_correlations().correlations:
        assert info.citation and info.surfaces and info.reference_wind and (info.notes or info.caution)


def test_plot_carries_station_wind_to_each_laws_own(tmp_path):
    result = cli_json("plot", "nicol", "iso-6946", "--terrain", "city", "-o", tmp_path / "é h.svg")
    nicol, iso = result["curves"]
    wind = np.array(result["x"])
    assert nicol["h_w_m2k"] == pytest.approx(7.55 + 4.35 * wind)
    assert iso["h_w_m2k"] == pytest.approx(4 + 4 * wind * 27**0.14 * (3 / 460) ** 0.33)
    assert ">iso-6946<" in (tmp_path / "é h.svg").read_text(encoding="utf-8")


def test_plot_against_temperature_difference(tmp_path):
    result = plot("clear", "mowitt", output=tmp_path / "h.png", against="delta-t", wind=0, own_wind=True)
    clear, mowitt = result.curves
    assert mowitt.h_w_m2k == pytest.approx(0.84 * np.cbrt(np.abs(result.x)))
    assert (clear.tilt_deg, mowitt.tilt_deg) == (0, 90)
    assert list(clear.tested) == [x >= 0 for x in result.x]
    assert result.to_frame()["delta_t_k"].min() == -10
    assert result.path.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("h.doc", {}, ".png, .svg or .pdf"),
        ("h.png", {"wind": 2}, "varies"),
        ("h.png", {"against": "x"}, "axis"),
    ],
)
def test_unusable_plot(tmp_path, file, options, message):
    with pytest.raises(InputError, match=message):
        plot("doe2", output=tmp_path / file, **options)
    assert not list(tmp_path.iterdir())


def test_the_docs_page_is_not_stale(tmp_path):
    runpy.run_path(ROOT / "scripts/docs/write_catalogue.py")["write"](tmp_path)
    fresh, kept = (folder / "correlations.md" for folder in (tmp_path, ROOT / "docs"))
    assert kept.read_text(encoding="utf-8") == fresh.read_text(encoding="utf-8"), "Run write_catalogue.py"
    figures = [figure.name for figure in tmp_path.glob("*.svg")]
    assert figures and all((ROOT / "docs" / name).is_file() for name in figures)
