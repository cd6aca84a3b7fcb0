"""The sets that choose for each surface: auto, urban, lowest and highest."""

import csv
import importlib
import re
from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES, write
from support.manual import ROOT
from support.models import FRONT, ROW_HOUSE, box, box_model, design_day, edit_tag, rows, surface_text, tagged
from support.scenes import upright

from ep_convection import InputError, evaluate, run, tag
from ep_convection.correlations.registry import REGISTRY
from ep_convection.correlations.sets import AUTO
from ep_convection.energyplus.model.document import read_model
from ep_convection.energyplus.planning.plan import make_plan
from ep_convection.geometry.roofs import ConnectedLengths
from ep_convection.geometry.surface import Scene, Surface
from ep_convection.selection.assign import assign
from ep_convection.selection.choosing import recommendation, typical_h
from ep_convection.selection.options import select


def laws(path, **selection):
    return {name: row.correlation for name, row in rows(path, **selection).items()}


def building(height):
    return box_model(more="!").replace(",8,", f",{height},").replace(",8;", f",{height};")


def street(folder, height, **selection):
    """The laws of a wall, its window and its roof, on a building of some height with no neighbours."""
    found = laws(write(folder / "box.idf", building(height)), **selection)
    return found["Wall"], found["Window"], found["Roof"]


def test_an_open_store_gets_the_low_rise_laws():
    found = {(row.kind, row.correlation) for row in rows(EXAMPLES / "store.idf", set="auto").values()}
    assert found == {("roof", "clear"), ("wall", "doe2"), ("window", "mowitt")}


def test_a_row_gets_smith_on_the_facades_that_face_a_street(tmp_path):
    back = surface_text("Back", "Wall", "Masonry", "Room", upright((30, 10), (0, 10), 0, 8))
    found = laws(write(tmp_path / "row.idf", box_model() + back), set="auto")
    assert found == {"Wall": "smith-scaled", "Window": "smith-scaled", "Back": "doe2", "Roof": "clear"}


@pytest.mark.parametrize(
    ("name", "height", "hw", "expected"),
    [
        ("auto", 12, 0.24, ("doe2", "mowitt", "clear")),
        ("auto", 12, 0.25, ("smith-scaled", "smith-scaled", "clear")),
        ("auto", 12, 1, ("smith-scaled", "smith-scaled", "clear")),
        ("auto", 12, 1.01, ("doe2-canyon", "doe2-canyon", "clear")),
        ("auto", 13, 0.5, ("doe2-canyon", "doe2-canyon", "clear")),
        ("auto", 80, None, ("doe2", "doe2", "clear")),
        ("urban", 18, 0.5, ("smith-scaled", "smith-scaled", "smith-scaled")),
        ("urban", 9, 2, ("doe2-canyon", "doe2-canyon", "doe2")),
        ("urban", 30, 0.5, ("doe2-canyon", "doe2-canyon", "doe2")),
    ],
)
def test_by_height_and_canyon(tmp_path, name, height, hw, expected):
    assert street(tmp_path, height, set=name, canyon_hw=hw) == expected


def test_the_band_takes_no_law_from_another_class_of_building(tmp_path):
    low_rise = {"mowitt", "emmel-site", "schwarz-site", "liu-harris-rooftop", "smith-scaled"}
    assert street(tmp_path, 8, set="highest")[:2] == ("schwarz-site", "schwarz-site")
    for height in (30, 49.9, 50.1, 80):
        wall, window, roof = street(tmp_path, height, set="highest")
        assert window == "loveday-taki"
        assert not {wall, roof, *street(tmp_path, height, set="lowest")} & {*low_rise, "shao"}


def test_the_ends_of_the_band_do_not_depend_on_the_mesh(tmp_path):
    def mean_h(pieces, name):
        model = box(tmp_path / "box.idf", design_day(4, 45), pieces=pieces)
        surfaces = run(model, out=tmp_path, design_day=True, set=name).surfaces
        return {
            kind: np.average(
                [s.mean_h_w_m2k for s in surfaces if s.kind == kind],
                weights=[s.area_m2 for s in surfaces if s.kind == kind],
            )
            for kind in ("roof", "wall")
        }

    whole = mean_h(1, "tarp")
    assert mean_h(8, "lowest") == pytest.approx(whole, rel=1e-3)
    assert mean_h(8, "tarp")["wall"] > 1.15 * whole["wall"]


def wall(left, right, bottom, top, y=0.0, **more):
    return Surface("wall", ((left, y, top), (left, y, bottom), (right, y, bottom), (right, y, top)), **more)


@pytest.mark.parametrize(
    ("pieces", "area", "perimeter"),
    [
        ([wall(0, 30, 0, 9)], 270, 78),
        ([wall(x, x + 10, z, z + 3) for x in (0, 10, 20) for z in (0, 3, 6)], 270, 78),
        ([wall(0, 30, 0, 3), wall(0, 30, 12, 15, multiplier=8), wall(0, 30, 27, 30)], 900, 120),
        ([wall(0, 30, 0, 3, multiplier=20)], 90, 66),
        ([wall(0, 8, 0, 3), Surface("gable", ((4, 0, 6), (0, 0, 3), (8, 0, 3)))], 36, 24),
        ([wall(0, 10, 0, 4), wall(10, 30, 0, 4, y=2.0)], 40, 28),
        ([wall(0, 10, 0, 4), wall(12, 30, 0, 4)], 40, 28),
        ([wall(0, 10, 0, 4), Surface("side", ((10, 0, 4), (10, 0, 0), (10, 9, 0), (10, 9, 4)))], 40, 28),
        ([Surface("soffit", ((x, 0, 3), (x, 4, 3), (x + 5, 4, 3), (x + 5, 0, 3))) for x in (0, 5)], 40, 28),
    ],
    ids=["whole", "cut", "multiplied", "one storey", "gable", "set back", "apart", "corner", "soffit"],
)
def test_the_length_of_a_connected_facade(pieces, area, perimeter):
    window = wall(1, 2, 1, 2, glazed=True, base=pieces[0])
    lengths = ConnectedLengths([*pieces, window])
    assert lengths.of(pieces[0]) == lengths.of(window) == pytest.approx(area / perimeter)


def test_auto_follows_values_from_rules_and_from_tags(tmp_path):
    rules = f'[[surface]]\nname = "{FRONT}"\ncanyon_hw = 2\n[[surface]]\nkind = "roof"\nforced_length_m = 2\n'
    options = {"set": "auto", "config": write(tmp_path / "rules.toml", rules)}
    direct = rows(write(tmp_path / "plain.idf", ROW_HOUSE), **options)
    assert direct[FRONT].correlation == "doe2-canyon"
    assert [row.correlation for row in direct.values() if row.kind == "roof"] == ["doe2"]

    path = tagged(tmp_path, **options)
    assert laws(path) == {name: row.correlation for name, row in direct.items()}
    assert not [text for text in tag(path, canyon_hw=0).warnings if "has changed" in text]
    edit_tag(path, FRONT, "Canyon H/W", 0)
    assert laws(path)[FRONT] == "doe2"


def test_a_law_that_follows_an_edited_tag_is_no_change_of_the_model(tmp_path):
    path = tagged(tmp_path, set="auto")
    edit_tag(path, FRONT, "Canyon H/W", 0)
    assert laws(path)[FRONT] == "doe2"
    assert not [text for text in tag(path).warnings if "has changed" in text]


def test_the_lowest_law_depends_on_roughness_and_length(tmp_path):
    """TARP's forced term goes as 1/√L, so it is the lowest on a long wall and not on a short one."""
    model = write(tmp_path / "box.idf", box_model(more="!").replace("City", "Country"))
    for length, is_tarp in ((20, True), (0.05, False)):
        config = write(tmp_path / "rules.toml", f"[[surface]]\nnatural_length_m = {length}\n")
        assert (laws(model, set="lowest", config=config)["Wall"] == "tarp-connected") is is_tarp


def test_a_users_correlation_keeps_a_name_that_a_set_has_taken_since(tmp_path):
    config = write(tmp_path / "own.toml", 'set = "urban"\n[correlation.urban]\nform = "constant"\nh = 9\n')
    assert {*laws(tagged(tmp_path, config=config), config=config).values()} == {"urban"}


def test_a_tagged_model_runs_as_its_set_does(tmp_path):
    direct = run(write(tmp_path / "plain.idf", ROW_HOUSE), out=tmp_path / "a", design_day=True, set="auto")
    stored = run(tagged(tmp_path, set="auto"), out=tmp_path / "b", design_day=True)
    assert (stored.set, stored.surfaces, stored.heating_kwh) == ("auto", direct.surfaces, direct.heating_kwh)


@pytest.mark.parametrize(("terrain", "hw"), [("Country", None), ("City", 0.5)])
def test_auto_lies_between_lowest_and_highest_in_the_engine(tmp_path, terrain, hw):
    days = [design_day(4, direction, day=day) for day, direction in enumerate((45, 225), 1)]
    model = box(tmp_path / "box.idf", *days)
    write(model, model.read_text(encoding="utf-8").replace("Suburbs", terrain))
    low, middle, high = (
        np.array(
            [
                s.mean_h_w_m2k
                for s in run(model, out=tmp_path, design_day=True, set=name, canyon_hw=hw).surfaces
            ]
        )
        for name in ("lowest", "auto", "highest")
    )
    assert (low <= middle).all()
    assert (middle <= high).all()
    assert (high > 1.5 * low).all()


def test_each_choice_has_its_reason(tmp_path):
    tower = write(tmp_path / "tower.idf", building(80))
    tag(tower, set="auto", roof="tarp", table=tmp_path / "tags.csv")
    with (tmp_path / "tags.csv").open(encoding="utf-8", newline="") as stream:
        assert {row["surface"]: row["reason"] for row in csv.DictReader(stream)} == {
            "Wall": "auto: the fallback, for a wall in no street",
            "Window": "auto: the fallback, as its building height rules out mowitt",
            "Roof": "named for every roof",
        }
    assert re.fullmatch(
        r"highest of tarp-connected < (clear < doe2|doe2 < clear)", rows(tower, set="highest")["Roof"].reason
    )


@pytest.mark.parametrize(
    ("height", "options", "words"),
    [
        (80, {}, "100% of the window area is on a building over 12 m high"),
        (8, {"canyon_hw": 0.5}, "100% of the facade area faces a street"),
        (12, {"canyon_hw": 0.2}, None),
        (80, {"window": "doe2"}, None),
        (80, {"set": "auto", "canyon_hw": 1}, None),
    ],
)
def test_when_auto_is_recommended(tmp_path, height, options, words):
    plan = make_plan(read_model(write(tmp_path / "box.idf", building(height))), select(**options))
    text = recommendation(plan.assignments)
    assert words in text if words else text is None


def test_the_jumps_are_bounded_and_the_page_is_current(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "docs")
    script = importlib.import_module("write_choosing")
    jumps = list(script.jumps())
    assert {name for jump in jumps for name in jump.laws} == {scope.correlation for scope in AUTO}
    for jump in jumps:
        bound = {"window": 1.5, "roof": 1.7, "wall": 2.7}[
            re.search("window|roof|wall", jump.surface.lower())[0]
        ]
        assert all(1 / 1.7 < ratio < 1.7 for ratio in jump.typical.values()), jump
        if "height" in jump.switch:
            assert all(0.9 < jump.typical[end] < 1.1 for end in ("lowest", "highest")), jump
        assert 1 / bound < jump.least <= jump.most < bound, jump
    page = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
    script.write(write(tmp_path / "page.md", page), jumps)
    assert (tmp_path / "page.md").read_text(encoding="utf-8") == page, "run scripts/docs/write_choosing.py"


def test_doe2_canyon_goes_by_the_canyons_top_and_says_when_there_is_none(tmp_path):
    """The wall is 8 m high and faces 12 m across 20 m: H is 10 m, H/W 0.5, and its middle at 0.4 H."""
    plan = make_plan(read_model(write(tmp_path / "box.idf", box_model())), select(set="doe2-canyon"))
    at_top = 4 * (270 / 10) ** 0.14 * (10 / 460) ** 0.33
    air = 20 - 0.0065 * (4 - 1.5)
    expected = evaluate("doe2", wind=at_top * np.exp(-0.25 * 0.6), surface_temp=30, air_temp=air).h
    assert plan.bindings["Wall"].h(30, 20, 4, 180, 101325, 0) == pytest.approx(expected, rel=1e-6)
    warnings = tag(write(tmp_path / "open.idf", building(8)), set="doe2-canyon").warnings
    assert "3 surfaces have no street canyon and get doe2's own h" in warnings[0]


@pytest.mark.parametrize(("name", "excesses"), [("Wall", (2, 10)), ("Roof", (-5, 10))])
def test_laws_are_ordered_at_the_temperatures_that_the_manual_gives(tmp_path, name, excesses):
    def square(t_surface, t_air):
        return (t_surface - t_air) ** 2

    plan = make_plan(read_model(write(tmp_path / "box.idf", building(8))), select())
    (item,) = (item for item in plan.assignments if item.surface.name == name)
    law = replace(REGISTRY["doe2"], function=square)
    assert typical_h(law, item) == pytest.approx(np.mean(np.square(excesses)))
    on_station = replace(REGISTRY["nicol"], function=lambda wind: wind**2, constants={})
    assert typical_h(on_station, item) == pytest.approx((2**2 + 4**2 + 6**2) / 3)


def test_a_walls_area_counts_its_multiplier_and_not_its_windows():
    base = wall(0, 10, 0, 4, multiplier=3)
    window = replace(wall(1, 2, 1, 3, glazed=True, base=base, multiplier=3), name="window")
    assert [item.exposed_area for item in assign(Scene([base, window]), select(), "")] == [114, 6]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[insulation]\nmaterials = [1]", "materials must list names"),
        ('[correlation.own]\nform = "linear"\nwind = "site"\na = 1001\nb = 1', "from -1000 to 1000"),
        ('[correlation.own]\nform = "linear"\nwind = "site"\na = 1\nb = 1001', "from 0 to 1000"),
        ('[correlation.own]\nform = "power"\nwind = "site"\na = 1001\nb = 1', "to 1000"),
    ],
)
def test_absurd_values_in_a_config_file_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        select(config=write(tmp_path / "bad.toml", text))


def test_a_rule_takes_only_the_surfaces_that_it_names(tmp_path):
    config = write(tmp_path / "rules.toml", '[[surface]]\nname = "w*L"\ncorrelation = "tarp"\n')
    assert street(tmp_path, 8, config=config) == ("tarp", "mowitt", "clear")
