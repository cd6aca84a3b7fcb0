"""`ep-convection roof` as a user meets it."""

import csv
import re

import pytest
from support import EXAMPLES, cli, cli_json
from support.roofs import FOAM, LAYER_KEYS, MIAMI, days_of, made_weather, roof_file, steps_of

from ep_convection.correlations.air import Site
from ep_convection.correlations.registry import REGISTRY
from ep_convection.errors import InputError, SimulationError
from ep_convection.geometry.surface import Scene, Surface
from ep_convection.roof.description import read_roof
from ep_convection.roof.simulation import simulate_roof
from ep_convection.roof.solver import solve
from ep_convection.selection.assign import assign
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select
from ep_convection.weather import read_hours

LAYER = dict(zip(LAYER_KEYS, FOAM, strict=True))
OWN = """
from ep_convection import correlation

@correlation(wind="surface")
def sinking(t_surface):
    return 10.0 if t_surface < 40 else -1.0
"""


@pytest.fixture
def day(tmp_path):
    return days_of(MIAMI, tmp_path / "día uno.epw", 7, 1, 1)


def test_a_year_of_the_bungalow(tmp_path):
    out = tmp_path / "résultats du toit"
    result = cli_json("roof", EXAMPLES / "bungalow_roof.toml", "-w", MIAMI, "-d", out, "--condensation")
    brown, white, metal = (finish["year"] for finish in result["finishes"])
    assert white["heat_gain_kwh_m2"] < brown["heat_gain_kwh_m2"] / 2
    assert white["heat_loss_kwh_m2"] > brown["heat_loss_kwh_m2"] > metal["heat_loss_kwh_m2"]
    assert white["water"]["wet_hours"] > metal["water"]["wet_hours"] > 0
    with (out / "roof.csv").open(encoding="utf-8", newline="") as stream:
        *months, year = (row for row in csv.DictReader(stream) if row["finish"] == "white")
    assert len(months) == 12 and float(year["wet_hours"]) == white["water"]["wet_hours"]
    for column in ("heat_gain_kwh_m2", "heat_loss_kwh_m2", "wet_hours", "condensed_kg_m2"):
        assert sum(float(row[column]) for row in months) == pytest.approx(float(year[column]), abs=1e-4)
    assert max(float(row["peak_temp_c"]) for row in months) == float(year["peak_temp_c"])
    assert (out / "roof.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_and_the_table_is_the_sum_of_the_steps(tmp_path, day):
    name = "=$\\bad{$ [red]_é 80\N{NO-BREAK SPACE}%"
    roof_file(tmp_path / "a $roof$.toml", finishes=[(name, 0.3, 0.9)], condensation={})
    done = cli("roof", "a $roof$.toml", "-w", day, "--steps", "--no-condensation", cwd=tmp_path)
    steps = steps_of(tmp_path)
    gain, _, peak, _ = re.search(rf"{re.escape(name)} +Year(.*)", done.stdout)[1].split()
    assert float(gain) == pytest.approx(steps["heat_gain_w_m2"].clip(0).sum() / 4000, abs=0.005)
    assert float(peak) == pytest.approx(steps["surface_temp_c"].max(), abs=0.05)
    assert not steps["latent_w_m2"].any() and "not a year's" in done.stderr
    assert f"'{name}" in (tmp_path / "roof.csv").read_text(encoding="utf-8")


def test_the_rbsor_switch_replaces_the_correlation(tmp_path, day):
    off, on = (
        simulate_roof(roof_file(tmp_path / "r.toml", convection="doe2", gartland={"rbsor": flag}), day)
        for flag in (False, True)
    )
    assert (off.convection, on.convection) == ("doe2", "rbsor")
    assert on.finishes[0].year.peak_temp_c > off.finishes[0].year.peak_temp_c
    assert any(warning.startswith("rbsor") for warning in on.warnings)


def test_the_fibreboard_example(day):
    white, black = simulate_roof(EXAMPLES / "fibreboard_roof.toml", day).finishes
    assert black.year.peak_temp_c > white.year.peak_temp_c + 15 and white.year.water is None


@pytest.mark.parametrize("name", ["clear", "clear-point", "clear-rectangle", "smith", "rbsor"])
def test_the_loop_gives_a_correlation_the_inputs_that_a_model_would(tmp_path, name):

    hours = read_hours(made_weather(tmp_path / "w.epw", 1, diffuse=500, wind=3, dew=-60))  # from the north
    path = roof_file(tmp_path / "r.toml", length_m=60, width_m=20, azimuth_deg=90, convection=name)
    step = next(solve(read_roof(path, REGISTRY, None), hours)).steps[-1]
    east_west = Surface("roof", ((0, 0, 3), (60, 0, 3), (60, 20, 3), (0, 20, 3)))
    (item,) = assign(Scene([east_west]), select(roof=name), "model")
    assert step["h"] == pytest.approx(bind(item, Site()).h(step["t_surface"], 20, 3, 0, 101325, 0), rel=1e-3)


def test_a_correlation_that_fails_is_reported(tmp_path, day):
    source = tmp_path / "own.py"
    source.write_text(OWN, encoding="utf-8")
    with pytest.raises(SimulationError, match="no valid h"):
        simulate_roof(roof_file(tmp_path / "r.toml", convection="sinking"), day, correlations=[source])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layers": [{**LAYER, "thickness_m": 0}]}, r"\[\[layer\]\] 1 \('Foam'\): thickness_m is 0"),
        ({"layers": [{**LAYER, "name": "two\nlines"}]}, "Give a line of text"),
        ({"layers": [{**LAYER, "thickness_m": 100}]}, "thickness_m is 100"),
        ({"layers": [{**LAYER, "conductivity_w_mk": -1}]}, "conductivity_w_mk is -1"),
        ({"layers": [{**LAYER, "density_kg_m3": "30"}]}, "density_kg_m3 is '30'"),
        ({"layers": [{**LAYER, "specific_heat_j_kgk": 1.2}]}, "specific_heat_j_kgk is 1.2"),
        ({"layers": [{**LAYER, "resistance_m2k_w": 2}]}, "both resistance_m2k_w and thickness_m"),
        ({"layers": [{**LAYER, "insulation": "yes"}]}, "insulation is 'yes'"),
        ({"layers": [{"thickness_m": 0.1}]}, "conductivity_w_mk is missing"),
        ({"layers": [{"thicknes_m": 0.1}]}, "Did you mean 'thickness_m'"),
        ({"layers": []}, "no layer is given"),
        ({"finishes": []}, "no finish is given"),
        ({"finishes": [("a", 70, 0.9)]}, "solar_reflectance is 70"),
        ({"finishes": [("a", 0.7, 1.1)]}, "emittance is 1.1"),
        ({"finishes": [("a", 0.7, 0.9)] * 2}, "an earlier finish has this name"),
        ({"length_m": None}, "length_m is missing"),
        ({"steps_per_hour": 2.5}, "steps_per_hour is 2.5"),
        ({"convection": "mowitt"}, "unknown roof correlation 'mowitt'"),
        ({"indoor_temp_c": [20, 24]}, "indoor_temp_c has 2 values"),
        ({"format": 2}, "Upgrade"),
        ({"attic": {"height_m": 1}}, "no ceiling is given"),
        ({"attic": {"height_m": 1, "roof_emittance": 0}}, r"\[attic\]: roof_emittance is 0"),
        ({"ceiling": [LAYER]}, "ceiling needs an attic"),
        ({"gartland": {"attic_radiation": True}}, "attic_radiation needs an attic"),
        ({"gartland": {"insulation_conductivity": True}}, "finds no layer"),
        ({"condensation": {"max_enhancement": 0.5}}, "max_enhancement is 0.5"),
        ({"condensation": {"mass_transfer": "analog"}}, "Did you mean 'analogy'"),
    ],
)
def test_bad_roofs_name_the_field(tmp_path, keys, message):
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        simulate_roof(roof_file(tmp_path / "bad.toml", **keys), MIAMI)


def test_gaps_in_the_weather_are_reported(tmp_path):
    weather = made_weather(
        tmp_path / "w.epw", 1, wind=lambda hour: 999 if hour == 5 else 2, sky=9999, cloud=99
    )
    text = " ".join(simulate_roof(roof_file(tmp_path / "r.toml"), weather).warnings)
    assert "1 records have no valid wind_m_s" in text and "24 hours have no sky" in text and "clear" in text
