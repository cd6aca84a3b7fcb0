"""What keeps an embedded model fast must leave its h as it is."""

import math
import random

import numpy as np
import pytest
from support import bare_engine
from support.embedding import ALGORITHM, example, largest_gap
from support.outputs import TEMPERATURE, H, series

import ep_convection
from ep_convection.correlations import clear
from ep_convection.correlations.inputs import BAND_SHARES
from ep_convection.energyplus.model.document import parse_model, read_model
from ep_convection.energyplus.planning.ems import embedded_objects
from ep_convection.energyplus.planning.plan import make_plan
from ep_convection.energyplus.writing.embedding import computed_by_engine, embedded_entries
from ep_convection.energyplus.writing.patching import tag_model, untag_model
from ep_convection.errors import InputError
from ep_convection.selection.options import select

WALL = "Sales south wall"
PIN = "SurfaceProperty:ConvectionCoefficients"
WEATHER = (
    "Site Outdoor Air Drybulb Temperature",
    "Site Wind Speed",
    "Site Wind Direction",
    "Site Outdoor Air Barometric Pressure",
    "Site Outdoor Air Humidity Ratio",
)


def on(algorithm):
    return {ALGORITHM: ALGORITHM.replace("DOE-2", algorithm)}


def embedded(model, **options):
    path = model.with_stem("embedded")
    path.write_bytes(tag_model(model, select(**options), embed=True).content)
    return path


def with_algorithm(model, algorithm):
    path = model.with_stem(algorithm)
    path.write_text(model.read_text(encoding="utf-8").replace(*on(algorithm).popitem()), encoding="utf-8")
    return path


def computed(model, **options):
    return computed_by_engine(make_plan(read_model(model), select(**options)))


def config(folder, text):
    (path := folder / "c.toml").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("DOE-2", {}),
        ("DOE-2", {"window": "tarp", "roof": "clear-strip"}),
        ("MoWiTT", {"set": "mowitt-local", "wall": "smith-scaled", "roof": "clear", "canyon_hw": 0.7}),
    ],
)
def test_each_h_is_that_of_the_python_function(tmp_path, algorithm, options):
    """Tables, shared parts and the engine's own algorithms, on a building that stands askew."""
    extra = "".join(f"Output:Variable, *, {name}, Timestep;" for name in (*WEATHER, TEMPERATURE))
    extra += "Compliance:Building, 23;"
    model = example(tmp_path, edits=on(algorithm), extra=extra, period="Days, 4, 1, , 4, 14")
    plan = make_plan(read_model(model), select(**options))
    left = computed_by_engine(plan)
    assert set(left.values()) == {algorithm}
    out = bare_engine(embedded(model, **options), tmp_path / "out")
    weather = np.column_stack([series(out, name)["ENVIRONMENT"] for name in WEATHER])[1:]
    assert len(set(weather[:, 2] // 10)) >= 36
    found, temperatures = series(out, H), series(out, TEMPERATURE)
    for name, binding in plan.bindings.items():
        h, before = found[name.upper()][1:], temperatures[name.upper()][:-1]
        steps = np.flatnonzero(h < 1000)[:: 1 if binding.bands else 7]
        expected = [binding.h(before[step], *weather[step]) for step in steps]
        assert h[steps] == pytest.approx(expected, rel=1e-6 if name in left else 1e-9), name


def test_clear_is_the_sum_over_its_bands():
    """Eq. 9 at each band's two edges, with no term taken out."""
    rng = random.Random(3)
    for _ in range(300):
        edges = np.cumsum([rng.choice((0.0, 5.0)), *(rng.uniform(0.1, 4.0) for _ in BAND_SHARES)])
        case = (20.0 + rng.uniform(-9, 9), 20.0, math.exp(rng.uniform(-4, 2.5)), 101325.0, 0.005, 6.0)
        _, _, re_per_m, k_pr = clear.film(*case)
        nusselt = [clear.strip_nusselt(re_per_m * x, clear.critical_reynolds(*case[:2])) for x in edges]
        expected = k_pr * np.dot(BAND_SHARES, np.diff(nusselt) / np.diff(edges))
        assert clear.area_terms(*case, tuple(edges))[2] == pytest.approx(expected, rel=1e-11)


def test_what_surfaces_share_is_worked_out_once(tmp_path):
    plan = make_plan(read_model(example(tmp_path)), select(set="mowitt", wall="mowitt", roof="mowitt"))
    lines = [row.get("program_line", "") for entry in embedded_entries(plan) for row in entry.rows]
    bearings = {binding.bearing for binding in plan.bindings.values()}
    assert len(plan.bindings) > 2 * len(bearings)
    assert 0 < sum("^ 0.89" in line for line in lines) <= len(bearings)


def test_the_engines_algorithm_is_pinned_and_the_user_is_told(tmp_path):
    model = example(tmp_path)
    (note,) = [note for note in tag_model(model, select(), embed=True).warnings if PIN in note]
    assert note.startswith(f"{len(computed(model))} of the surfaces") and "DOE-2" in note
    assert WALL in computed(model)
    path = embedded(model)
    before = series(bare_engine(path, tmp_path / "before"), H)
    for algorithm in ("TARP", "SimpleCombined"):
        after = series(bare_engine(with_algorithm(path, algorithm), tmp_path / algorithm), H)
        assert largest_gap(after, before) == 0.0


@pytest.mark.parametrize(
    ("edits", "extra", "rule"),
    [
        (on("TARP"), "", ""),
        ({}, "", 'roughness = "VerySmooth"'),
        (on("TARP"), "", 'correlation = "tarp"'),
        ({}, f"{PIN}, {WALL}, Inside, Value, 3;", ""),
        ({}, f"{PIN}:MultipleSurface, AllExteriorWalls, Outside, TARP;", ""),
        ({}, "ZoneHVAC:HighTemperatureRadiant, Heater;", ""),
        ({}, f"OutdoorAir:Node, Up, 20; SurfaceProperty:LocalEnvironment, Local, {WALL}, , , Up;", ""),
        ({"Version, 25.2": "Version, 22.2"}, "", ""),
    ],
)
def test_a_surface_is_not_left_to_an_engine_that_would_give_another_h(tmp_path, edits, extra, rule):
    options = {"config": config(tmp_path, f'[[surface]]\nname = "{WALL}"\n{rule}')} if rule else {}
    entries = embedded_entries(
        make_plan(read_model(example(tmp_path, edits=edits, extra=extra)), select(**options))
    )
    assert WALL in [entry.fields.get("actuated_component_unique_name") for entry in entries]


@pytest.mark.parametrize("name", ["low-rise", "doe2"])
def test_run_drops_the_pins_with_the_programs(tmp_path, name):
    document = read_model(with_algorithm(embedded(example(tmp_path), set=name), "TARP"))
    assert len(document.objects(PIN)) > 8
    assert embedded_objects(document)
    copy = make_plan(document, select(wall="engine")).working_copy()
    assert not parse_model(document.path, copy.encode()).objects(PIN)
    as_is = make_plan(document, select(set="as-is"))
    assert not as_is.changes
    assert "as-is leaves them in force" in " ".join(as_is.warnings)
    with pytest.raises(InputError, match="embedded programs"):
        ep_convection.attach(None, None, document.path)


def test_an_embedded_model_survives_an_openstudio_workspace(tmp_path):
    openstudio = pytest.importorskip("openstudio")

    def saved(path):
        copy = path.with_stem(f"{path.stem}_saved")
        assert openstudio.Workspace.load(str(path)).get().save(str(copy), True)
        return copy

    model = example(tmp_path)
    path = embedded(model)
    before, after = (series(bare_engine(file, tmp_path / file.stem), H) for file in (path, saved(path)))
    assert largest_gap(after, before) < 1e-6
    removed = parse_model(model, untag_model(saved(path)))
    assert removed.types == read_model(saved(model)).types
    again = read_model(embedded(saved(path).rename(tmp_path / "again.idf")))
    assert len(again.objects(PIN)) == len(before)


def test_a_function_that_fails_on_a_surfaces_geometry_is_refused(tmp_path):
    source = (
        "import math\nfrom ep_convection import correlation\n@correlation(wind='surface')\n"
        "def street(wind, canyon_hw):\n    return 9.0 + wind + math.log(canyon_hw)\n"
    )
    (tmp_path / "own.py").write_text(source, encoding="utf-8")
    options = {"wall": "street", "correlations": [tmp_path / "own.py"]}
    with pytest.raises(InputError, match=r"own.py, line 5.*ValueError"):
        embedded(example(tmp_path), **options)
    assert embedded(example(tmp_path), **options, canyon_hw=0.5).exists()


def test_remove_keeps_an_object_that_the_user_added_after_a_pin(tmp_path):
    path, mark = embedded(example(tmp_path)), "! END ep-convection block"
    text = path.read_text(encoding="utf-8").replace(mark, f"{PIN}, {WALL}, Inside, Value, 3;\n{mark}")
    path.write_text(text, encoding="utf-8")
    (kept,) = parse_model(path, untag_model(path)).objects(PIN)
    assert kept.word("convection_coefficient_1_location") == "inside"
