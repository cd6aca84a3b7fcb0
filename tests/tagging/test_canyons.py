"""Canyons on scenes of boxes, whose H/W follows from their dimensions."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from support.scenes import box, floor, meshed, moved, prism, read, shade, upright, zone

from ep_convection.correlations.air import Site
from ep_convection.correlations.registry import REGISTRY
from ep_convection.geometry.sides import Sides, touching_pairs
from ep_convection.geometry.surface import Face, Scene, Surface
from ep_convection.selection.assign import assign, selection_warnings
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select


def assigned(surfaces, obstacles=()):
    return read(Scene(surfaces, obstacles))


def ratios(surfaces, obstacles=()):
    return {name: item.canyon_hw for name, item in assigned(surfaces, obstacles).items() if item.canyon_hw}


def roof_ratio(*lengths_and_ratios):
    """The manual's rule, on a list with an entry for each sixth of a metre of facade."""
    angles = sorted(math.atan(hw) for length, hw in lengths_and_ratios for _ in range(round(6 * length)))
    return math.tan(np.mean(angles[len(angles) // 6 : -len(angles) // 6]))


HOUSE = box("A", 0, 0, 30, 10, 8)
U_PLAN = [(0, 0), (30, 0), (30, 30), (21, 30), (21, 10), (9, 10), (9, 30), (0, 30)]


@pytest.mark.parametrize("distance", [2, 20, 25, 60, 150])
@pytest.mark.parametrize("flipped", [False, True])
def test_a_shade_across_the_street(distance, flipped):
    far = shade(-distance, 12, *((50, -20) if flipped else (-20, 50)))
    roof = roof_ratio((30, 10 / distance), (50, 0))
    assert ratios(HOUSE, [far]) == pytest.approx({"A0": 10 / distance, "A roof": roof})


def test_windows_take_their_wall_and_roofs_their_building():
    window = Surface("window", upright((1, 0), (3, 0), 1, 2), glazed=True, base=HOUSE[0])
    skylight = Surface("skylight", ((1, 1, 8), (2, 1, 8), (2, 2, 8), (1, 2, 8)), glazed=True, base=HOUSE[4])
    east = Face("east", upright((35, -5), (35, 15), 0, 8))
    mean = roof_ratio((30, 0.5), (10, 1.6), (40, 0))
    assert ratios([*HOUSE, window, skylight], [shade(-20, 12), east]) == pytest.approx(
        {"A0": 0.5, "window": 0.5, "A1": 1.6, "A roof": mean, "skylight": mean}
    )


def test_buildings_of_a_district_face_each_other():
    assert ratios([*HOUSE, *box("B", 0, 25, 30, 35, 16)]) == pytest.approx(
        {"A2": 12 / 15, "A roof": roof_ratio((30, 12 / 15), (50, 0))}
        | {"B0": 8 / 15, "B roof": roof_ratio((30, 8 / 15), (50, 0))}
    )


def test_wings_face_each_other_and_a_recess_is_no_street():
    assert ratios(prism("U", U_PLAN, 0, 9)) == pytest.approx(
        {"U3": 0.75, "U5": 0.75, "U roof": roof_ratio((40, 0.75), (120, 0))}
    )
    porch = [(0, 0), (30, 0), (30, 12), (17, 12), (17, 10), (13, 10), (13, 12), (0, 12)]
    assert ratios(prism("P", porch, 0, 9)) == {}


def test_storeys_share_the_height_of_their_stack_despite_gaps():
    storeys = [box(name, 0, 0, 30, 10, low + 3, low)[:4] for name, low in (("G", 0), ("M", 6), ("T", 15))]
    strips = [shade(-20, low + 3, x, x + 2, low) for low in range(0, 24, 3) for x in range(0, 30, 2)]
    found = ratios([wall for storey in storeys for wall in storey], strips)
    assert found == pytest.approx(dict.fromkeys(["G0", "M0", "T0"], 21 / 20))


SMALL = {
    "overhang": [Face("o", ((0, 0, 3), (0, -3, 3), (30, -3, 3), (30, 0, 3)))],
    "fins": [Face("f", upright((x, 0), (x, -2), 0, 8)) for x in range(0, 31, 3)],
    "fence": [shade(-5, 2)],
    "louvres": [shade(-1.5, z + 0.5, low=z) for z in (0, 2.5, 5, 7.5)],
    "rails": [shade(-1.5, z + 1.1, 0, 30, z) for z in (0, 3, 6)],
    "sign behind wires": [*(shade(-3, z + 0.1, low=z) for z in (1, 3, 5)), shade(-6, 9.5, low=6)],
    "fascia": [shade(-1, 6.5, low=3.5)],
    "window shades": [shade(-0.001, z + 1.5, low=z) for z in (0, 3, 6)],
    "sign": [shade(-6, 9, low=6)],
    "posts": [shade(-6, 9, x, x + 2.8) for x in (0.2, 3.6, 7, 10.3, 13.6, 17, 20.3, 23.6, 27)],
    "tree": [shade(-6, 9, 10, 16)],
    "lean-to": box("garage", 0, -6, 30, 0, 3, make=Face),
}


@pytest.mark.parametrize("name", SMALL)
def test_small_things_neither_make_nor_hide_a_canyon(name):
    assert ratios(HOUSE, SMALL[name]) == {}
    assert ratios(HOUSE, [*SMALL[name], shade(-20, 12)])["A0"] == pytest.approx(0.5)


def test_the_greatest_ratio_counts():
    block = box("block", -5, -30, 35, -20, 12, make=Face)
    assert ratios(HOUSE, [*block, shade(-40, 30)])["A0"] == pytest.approx(10 / 20)
    assert ratios(HOUSE, [*block, shade(-40, 60)])["A0"] == pytest.approx(34 / 40)


@pytest.mark.parametrize(
    ("far", "height", "width"),
    [
        ([shade(-15, 3), shade(-17, 60, low=3)], 34, 17),
        ([shade(-15, 20), shade(-17, 26, low=20)], 17, 17),
        ([shade(-15, 6), shade(-14.5, 9, low=6)], 8.5, 15),
        ([shade(-15, 8), shade(-14.2, 1.5)], 8, 15),
        ([shade(-15, z + 0.8, low=z) for z in range(8)], 7.8, 15),
        ([shade(-15, 12, low=4)], 10, 15),
        ([shade(-15, 12, low=-20)], 10, 15),
        ([shade(-15, 11, low=5)], 6, 15),
        ([shade(-4, 2.44)], 2.44, 4),
        ([shade(-15, 4), shade(-60, 8), shade(-199, 120)], 64, 199),
        ([shade(-10, 8, 0, 12), shade(-10, 8, 24, 30)], 8, 10),
        ([shade(-10, 8, 0, 12), shade(-20, 8, 12, 22)], 8, 20),
    ],
    ids=[
        *("tower on a base", "top storeys", "jetty", "hedge", "strips", "uphill", "downhill", "coming in"),
        *("one storey", "far tower", "most of the facade", "median"),
    ],
)
def test_the_far_side(far, height, width):
    canyon = read(Scene(HOUSE, far, buried=[floor(0, 0, 30, 10)]))["A0"].canyon
    assert (canyon.height, canyon.width, canyon.top) == pytest.approx((height, width, height), abs=0.04)


def test_shelter_ends_at_the_top_of_a_low_neighbour():
    tower = [wall for z in range(0, 60, 6) for wall in box(f"T{z} ", 0, 0, 20, 20, z + 6, z)[:4]]
    found = read(Scene(tower, [shade(-15, 12.1)]), set="auto")
    for z in range(0, 60, 6):
        item = found[f"T{z} 0"]
        sheltered, open_site = (
            bind(replace(item, correlation=REGISTRY[name]), Site()).h(20, 10, 4, 180, 1e5, 0.005)
            for name in (item.correlation.name, "doe2")
        )
        assert item.canyon_hw == pytest.approx(12.1 / 15)
        assert (sheltered == pytest.approx(open_site)) == (z >= 12)


def test_a_rail_on_the_roof_is_no_storey():
    assert ratios(HOUSE, [shade(0, 9.1, 0, 30, 8), shade(-20, 12)])["A0"] == pytest.approx(0.5)


def test_a_turret_is_no_far_side_but_a_narrow_house_is():
    cabin = box("cabin", 0, 0, 3, 3, 3)
    assert "cabin0" not in ratios([*cabin, *box("T", 0, -13, 3.5, -10, 9)])
    assert ratios([*cabin, *box("H", 0, -20, 3.5, -10, 9)])["cabin0"] == pytest.approx(6 / 10)
    assert ratios(cabin, [shade(-10, 3), shade(13, 3)])["cabin roof"] == pytest.approx(
        roof_ratio((6, 0.3), (6, 0))
    )


def test_a_light_well_is_no_street_for_the_penthouse_beside_it():
    well = prism("W", [(10, 1), (10, 3), (20, 3), (20, 1)], 0, 8)[:4]
    assert "P0" not in ratios([*HOUSE, *well, *box("P", 10, 8, 20, 10, 12, 8)])


def test_only_the_free_part_of_a_facade_decides():
    neighbour = box("block", -9, -10, 20, 0, 12, make=Face)
    assert ratios(HOUSE, [*neighbour, shade(-20, 12)])["A0"] == pytest.approx(0.5)


def test_a_leaning_facade_is_one_however_it_is_cut():
    leaning = Surface("lean", ((0, 3, 12), (0, -3, 0), (30, -3, 0), (30, 3, 12)))
    found = read(meshed(Scene([leaning], [shade(-20, 30)]), [], [0.25, 0.5, 0.75]))
    assert [item.canyon_hw for item in found.values()] == pytest.approx([21 / 20] * 4)


def test_a_wall_against_a_neighbour_has_no_street():
    assert ratios(HOUSE, box("block", 0, -10, 30, 0, 12, make=Face)) == {}


def test_distant_and_oblique_things_make_no_canyon():
    assert ratios(HOUSE, [shade(-230, 100)]) == {}
    assert ratios(HOUSE, [shade(-150, 4)]) == {}
    assert "A0" not in ratios(HOUSE, [Face("oblique", upright((-1, -5), (31, -69), 0, 20))])


def test_shades_above_a_wall_are_its_upper_storeys():
    upper = box("upper", 0, 0, 30, 10, 20, 8, make=Face)
    assert ratios(HOUSE, [*upper, shade(-20, 30)])["A0"] == pytest.approx(25 / 20)


def test_towers_on_a_podium_are_measured_from_its_roof():
    towers = [*box("L", 5, 5, 15, 25, 26, 6), *box("R", 35, 5, 45, 25, 16, 6)]
    found = ratios([*box("P", 0, 0, 50, 30, 6), *towers])
    assert (found["L1"], found["R3"]) == pytest.approx((10 / 20, 15 / 20))
    assert assigned([*box("P", 0, 0, 50, 30, 6), *towers])["R3"].canyon.top == pytest.approx(6 + 15)
    assert ratios(towers)["R3"] == pytest.approx(21 / 20)


def test_triangulated_sides_keep_their_height():
    a, b, c, d = shade(-20, 12).vertices
    assert ratios(HOUSE, [Face("1", (a, b, c)), Face("2", (a, c, d))])["A0"] == pytest.approx(0.5)


def test_a_roof_takes_its_bearing_from_the_street():
    east = Face("east", upright((45, -5), (45, 15), 0, 8))
    assert assigned(HOUSE)["A roof"].building.street_azimuth % 180 == 0
    west = Face("west", upright((-15, -5), (-15, 15), 0, 8))
    assert assigned(HOUSE, [east, west])["A roof"].building.street_azimuth % 180 == 90
    # One end is too little to give the roof a canyon, or a bearing.
    assert assigned(HOUSE, [east])["A roof"].building.street_azimuth % 180 == 0


def test_walls_with_nothing_opposite_are_reported():
    selection = select(set="canyon")
    items = assign(Scene(HOUSE, [shade(-20, 12)]), selection, "model")
    assert [item.canyon_source for item in items] == ["geometry", "none", "none", "none", "geometry"]
    assert any(
        "3 surfaces" in text and "isolated row" in text for text in selection_warnings(items, selection)
    )


STREETS = [shade(-16, 8, -50, 150), shade(26, 8, -50, 150)]


@pytest.mark.parametrize("gap", [0.4, 1.5, 10])
def test_one_screen_or_slot_does_not_decide_a_roof(gap):
    screen = shade(-gap, 8, 1, 11)
    assert "A roof" not in ratios(HOUSE, [screen])
    assert ratios(box("A", 0, 0, 100, 10, 8), [screen, *STREETS])["A roof"] == pytest.approx(0.5)
    slot = [(0, 0), (10, 0), (10, 6), (10 + gap, 6), (10 + gap, 0), (30, 0), (30, 10), (0, 10)]
    assert ratios(prism("S", slot, 0, 8)) == pytest.approx({"S1": 8 / gap, "S3": 8 / gap})


def test_a_screen_along_a_whole_facade_counts_for_no_more_than_its_share():
    assert ratios(HOUSE, [shade(-0.4, 8)])["A roof"] < 0.55


def test_a_row_between_two_streets_keeps_their_value():
    house = box("A", 0, 0, 6, 10, 8)
    without_party_walls = [house[0], house[2], house[4]]
    neighbours = [*box("L", -6, 0, 0, 10, 8, make=Face), *box("R", 6, 0, 12, 10, 8, make=Face)]
    assert ratios(without_party_walls, STREETS)["A roof"] == pytest.approx(0.5)
    assert ratios(house, [*STREETS, *neighbours])["A roof"] == pytest.approx(0.5)
    assert ratios(box("A", 0, 0, 50, 10, 8), STREETS)["A roof"] == pytest.approx(0.5)
    assert ratios(HOUSE, STREETS)["A roof"] == pytest.approx(roof_ratio((60, 0.5), (20, 0)))
    bridge = Surface("bridge", upright((300, 0), (0, 0), -15, -14))
    assert ratios([*without_party_walls, bridge], STREETS)["A roof"] == pytest.approx(0.5)


def test_a_multiplied_wall_counts_that_often_for_the_roof():
    house = [replace(HOUSE[0], multiplier=3), *HOUSE[1:]]
    assert ratios(house, [shade(-16, 8)])["A roof"] == pytest.approx(roof_ratio((3 * 30, 0.5), (50, 0)))


def test_a_courtyard_is_a_canyon():
    court = prism("C", [(10, 10), (10, 30), (30, 30), (30, 10)], 0, 12)[:4]
    ring = [(0, 0), (40, 0), (40, 40), (0, 40), (0, 0), (10, 10), (10, 30), (30, 30), (30, 10), (10, 10)]
    surfaces = [*box("B", 0, 0, 40, 40, 12)[:4], *court, prism("B", ring, 0, 12)[-1]]
    expected = {f"C{n}": 0.6 for n in range(4)} | {"B roof": roof_ratio((80, 0.6), (160, 0))}
    assert ratios(surfaces) == pytest.approx(expected)
    assert inward(surfaces) == set()


@pytest.mark.parametrize("behind", [[], [shade(-40, 8)]])
def test_a_roof_follows_a_growing_neighbour_without_a_jump(behind):
    longer = [shade(-10, 8, 0, length) for length in np.arange(5, 31, 1)]
    higher = [shade(-10, height) for height in (*np.arange(1.9, 2.6, 0.1), *np.arange(3, 8.1, 0.5))]
    for neighbours in (longer, higher):
        values = [ratios(HOUSE, [far, *behind]).get("A roof", 0) for far in neighbours]
        assert 0 <= np.diff(values).round(9).min() <= np.diff(values).max() < 0.025
        assert values[-1] == pytest.approx(roof_ratio((30, 0.8), (50, 0)))


def test_zoning_does_not_move_a_roof():
    far = [shade(-10, 8, 3, 27), shade(22, 14, 0, 13)]
    plan = [(0, 0), (2, 0), (13, 0), (30, 0), (30, 4), (30, 10), (19, 10), (0, 10)]
    zoned = [*box("G", 0, 0, 30, 10, 3)[:4], *prism("A", plan, 3, 8)]
    assert ratios(zoned, far)["A roof"] == pytest.approx(ratios(HOUSE, far)["A roof"], abs=0.01)


def turned_over(surfaces, names):
    return [replace(s, vertices=s.vertices[::-1]) if s.name in names else s for s in surfaces]


def inward(surfaces):
    return {name for name, item in assigned(surfaces).items() if item.inward}


@pytest.mark.parametrize("names", ["U0", "U3", "U4 B0", "U0 U1 U2 U3 U4 U5 U6 U7 B0 B1 B2 B3"])
def test_reversed_walls_are_named_and_measured_on_their_outdoor_side(names):
    right = [*prism("U", U_PLAN, 0, 9), *box("B", 0, 45, 30, 55, 16)]
    wrong = turned_over(right, names.split())
    assert (inward(right), inward(wrong)) == (set(), set(names.split()))
    assert ratios(wrong, [shade(-20, 11)]) == pytest.approx(ratios(right, [shade(-20, 11)]))


def test_walls_under_eaves_or_a_cantilever_and_above_a_lower_roof_face_out():
    eaves = box("eaves", -1, -1, 31, 11, 8)[4]
    assert inward([*HOUSE[:4], eaves]) == set()
    soffit = Surface("soffit", ((0, -4, 3), (0, 0, 3), (30, 0, 3), (30, -4, 3)))
    stepped = [
        *box("G", 0, 0, 30, 10, 3)[:4],
        soffit,
        *box("T", 0, -4, 30, 10, 8, 3),
        *box("P", 5, 2, 9, 6, 11, 8),
    ]
    assert inward(stepped) == set()
    assert inward(turned_over(stepped, ["G0", "P1"])) == {"G0", "P1"}
    assert ratios(stepped, [shade(-20, 12)])["G0"] == pytest.approx(7.5 / 20)


def test_a_partition_that_is_said_to_face_outdoors_has_no_canyon():
    partition = Surface("partition", upright((0, 5), (30, 5), 0, 8))
    assert ratios([*HOUSE, partition], [shade(-20, 12)]) == pytest.approx(ratios(HOUSE, [shade(-20, 12)]))


@pytest.mark.parametrize("degrees", range(0, 90, 13))
def test_a_wall_that_faces_across_a_room_to_a_party_wall_has_no_canyon(degrees):
    """An unmatched model has two outdoor walls back to back between its rooms."""
    partition = Surface("partition", upright((0, 5), (30, 5), 0, 8))
    scene = moved(Scene([*HOUSE, *box("B", 0, -10, 30, 0, 8), partition]), degrees, (1234.5, -987.6, 0))
    assert not any(item.canyon_hw for item in read(scene).values())


def test_each_zone_has_the_street_that_it_faces_and_a_narrow_one_ignores_a_chimney():
    cuts = (0, 10, 20, 22, 50)
    walls = [Surface(f"{a}", upright((a, 0), (b, 0), 0, 8), zone=f"{a}") for a, b in pairwise(cuts)]
    far = [shade(-10, 8, 0, 5.5), shade(-16, 8, 13.5, 37), shade(-16, 30, 19, 23, 8)]
    assert ratios(walls, far) == pytest.approx({"0": 0.8, "10": 0.5, "20": 0.5, "22": 0.5})
    assert ratios(walls, [shade(-10, 8, 0, 4.4), shade(-16, 8, 15.6, 34)]) == pytest.approx({"20": 0.5})


def test_a_low_wall_has_a_canyon_unless_it_lies_under_the_ground():
    low = Surface("low", upright((0, 0), (30, 0), 0, 0.5))
    assert ratios([low], [shade(-10, 8)]) == pytest.approx({"low": 4.25 / 10})
    assert not read(Scene([low], [shade(-10, 8)]), ground_level=1)["low"].canyon_hw


def test_a_wall_is_judged_by_its_own_zone_where_another_stands_in_front():
    annex = [*zone("annex", 0, -6, 30, 0, 8)[:2], zone("annex", 0, -6, 30, 0, 8)[4]]
    main = zone("A", 0, 0, 30, 10, 8)
    for surfaces in ([*main, *annex], [*annex, *main]):
        assert inward(surfaces) == set()
        assert inward(turned_over(surfaces, ["A0"])) == {"A0"}


def test_a_bowed_wing_is_one_front():
    bow = [(21 + abs(y - 20) / 8, y) for y in range(30, 9, -2)]
    plan = [*U_PLAN[:3], *bow, *U_PLAN[5:]]
    assert ratios(prism("U", plan, 0, 9))[f"U{len(plan) - 3}"] == pytest.approx(9 / 12.6, rel=0.01)


def test_a_step_in_a_facade_or_a_side_counts_from_a_metre_on():
    for step, near in ((1, 14), (1.5, 8)):
        upper = box("up", 0, step, 30, 10, 14, 8)
        assert ratios([*HOUSE, *upper], [shade(-20, 30)])["A0"] == pytest.approx((near + 30) / 2 / 20)
    for step, width in ((1, 10), (1.5, 11.5)):
        far = [shade(-10, 7), shade(-10 - step, 12, low=7)]
        assert assigned(HOUSE, far)["A0"].canyon.width == pytest.approx(width)


def test_the_pieces_of_a_neighbour_may_face_either_way():
    halves = [shade(-20, 12, -20, 15), shade(-20, 12, 50, 15)]
    canyon = assigned(HOUSE, halves)["A0"].canyon
    assert (canyon.height, canyon.width) == pytest.approx((10, 20))
    assert canyon.opposite in halves and canyon.start[1] == pytest.approx(0) and 0 < canyon.start[0] < 30


def test_a_half_hidden_facade_counts_by_half_for_the_roof():
    lean_to = box("garage", 0, -6, 30, 0, 4, make=Face)
    assert ratios(HOUSE, [*lean_to, *STREETS])["A roof"] == pytest.approx(roof_ratio((45, 0.5), (20, 0)))


def test_a_flat_between_storeys_that_are_shades_has_the_whole_facade():
    flat = box("flat", 0, 0, 30, 10, 33, 30)[:1]
    found = ratios(flat, [shade(0, 30, 0, 30), shade(0, 60, 0, 30, 33), shade(-20, 80)])
    assert found == pytest.approx({"flat0": 70 / 20})


def test_the_zones_of_a_very_long_facade_find_their_own_streets():
    walls = [Surface(f"{x}", upright((x, 0), (x + 300, 0), 0, 8), zone=f"{x}") for x in (0, 300, 600)]
    far = [shade(-10, 8, 0, 160), shade(-20, 8, 440, 600), shade(-16, 8, 600, 760)]
    assert ratios(walls, far) == pytest.approx({"0": 0.8, "300": 0.4, "600": 0.5})


@pytest.mark.parametrize("z", [-300, 0, 300])
@pytest.mark.parametrize(("high", "hw"), [(39, 0.6), (41, 0.61), (90, 1.1)])
def test_a_far_side_beats_a_near_one_at_any_datum(z, high, hw):
    scene = Scene(box("A", 0, 0, 30, 10, 20), [shade(-10, 6), shade(-50, high)])
    assert read(moved(scene, by=(0, 0, z)))["A0"].canyon_hw == pytest.approx(hw)


@pytest.mark.parametrize(("length", "count"), [(2, 9), (30, 31), (30.7, 31), (31, 33), (900, 405)])
def test_sections_are_odd_in_number_and_about_a_metre_apart(length, count):
    sides = Sides([Surface("wall", upright((0, 0), (length, 0), 0, 3))], [], ())
    starts = sides.sections(sides.facade, 1.0, 9, 405).start
    assert starts[:, 0] == pytest.approx((np.arange(count) + 0.5) * length / count, abs=0.02)


def test_each_touching_pair_is_listed_once():
    assert touching_pairs(shapely.points([(0, 0), (0.3, 0), (0.7, 0)])).tolist() == [[0], [1]]


@pytest.mark.parametrize(("half_angle", "azimuths"), [(4, (86, 94)), (8, (0,))])
def test_nearly_parallel_facades_line_one_street(half_angle, azimuths):
    """The two sides of a wedge together outweigh its longer base, if they are within 10° of each other."""
    splay = 20 * math.tan(math.radians(half_angle))
    wedge = prism("W", [(0, 0), (30, 0), (30 - splay, 20), (splay, 20)], 0, 8)
    assert assigned(wedge[:2] + wedge[3:])["W roof"].building.street_azimuth % 180 in azimuths


def test_a_wall_whose_zone_has_no_slab_is_judged_by_the_outdoor_roofs():
    surfaces = [*zone("A", 0, 0, 30, 10, 8)[:4], zone("attic", 0, 0, 30, 10, 8)[4]]
    assert (inward(surfaces), inward(turned_over(surfaces, ["A1"]))) == (set(), {"A1"})


def test_a_neighbour_with_a_sloping_top_counts_at_the_middle_of_the_facade():
    """It rises from 4 m to 18 m along 70 m, and so is 11 m high opposite the middle of the 9 m wall."""
    sloping = Face("sloping", ((-20, -20, 4), (-20, -20, 0), (50, -20, 0), (50, -20, 18)))
    found = read(Scene(box("a", 0, 0, 30, 10, 9), [sloping]))
    assert found["a0"].canyon_hw == pytest.approx((9 + 11) / 2 / 20, rel=1e-3)
