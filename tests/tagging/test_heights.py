"""The ground and the building height, on scenes whose values follow from their dimensions."""

import math
from dataclasses import replace

import pytest
from pytest import approx
from support.scenes import box, floor, gable_roof, meshed, moved, read, shade, upright, zone

from ep_convection.correlations.air import Site
from ep_convection.geometry.surface import Face, Scene, Surface, turned
from ep_convection.selection.assign import site_warnings
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select

HOUSE, SLAB = zone("A", 0, 0, 30, 12, 9), floor(0, 0, 30, 12, zone="A")
STREET = Scene(HOUSE, [shade(-15, 9)], [SLAB], [SLAB])


def heights(scene, **options):
    return {name: round(item.building.height, 3) for name, item in read(scene, **options).items()}


def grounds(scene):
    return {round(item.building.ground, 3) for item in read(scene).values()}


def warnings(scene, **options):
    return site_warnings(list(read(scene, **options).values()), select(**options).command)


def earth(low, high, sides=range(4)):
    return [box("earth", 0, 0, 30, 12, high, low, make=Face)[side] for side in sides]


@pytest.mark.parametrize("z", [-30, 0.4, 5, 300])
@pytest.mark.parametrize("evidence", ["obstacles", "buried"])
def test_the_floors_or_the_neighbours_show_the_ground(z, evidence):
    scene = moved(Scene(HOUSE, **{evidence: getattr(STREET, evidence)}), by=(0, 0, z))
    assert grounds(scene) == {z}
    assert set(heights(scene).values()) == {9}
    assert read(scene)["A0"].building.volume == approx(30 * 12 * 9)
    assert [f"ground level is z = {z} m" in text for text in warnings(scene)] == [True] * (z != 0.4)


FLAT = zone("flat", 0, 0, 10, 8, 33, 30)[:2]
AROUND_A_FLAT = {
    "nothing": [],
    "a neighbour": [shade(-15, 9)],
    "a neighbour in low strips": [shade(-15, z + 1, low=z) for z in range(9)],
    "a neighbour's tiers": [shade(-15 - 2 * n, 10 * n + 10, low=10 * n) for n in range(4)],
    "the storeys below": [shade(0, 30, 0, 10)],
    "the storeys above": [shade(0, 60, 0, 10, 33)],
    "a screen": [shade(-1.5, 33, 0, 10, 30)],
    "a post": [shade(-5, 33, 0, 4, 30)],
    "a rail": [shade(-2.5, 31.1, 0, 10, 30)],
    "rails": [shade(-2.5, z + 1.1, 0, 10, z) for z in (27, 30, 33)],
}


@pytest.mark.parametrize("name", AROUND_A_FLAT)
@pytest.mark.parametrize("z", [0, 100])
def test_a_flat_on_the_tenth_floor_is_still_up_there(name, z):
    scene = moved(Scene(FLAT, AROUND_A_FLAT[name]), by=(0, 0, z))
    assert grounds(scene) == {z if "neighbour" in name or "below" in name else 0}
    assert heights(scene)["flat0"] == 33 + z - grounds(scene).pop()


def test_a_neighbour_across_an_alley_shows_the_ground():
    assert grounds(Scene(FLAT, [shade(-2, 33, 0, 5, 30)])) == {30}


def test_a_skyline_in_one_plane_shows_the_ground():
    skyline = [shade(-15, 90, 0, 10, 30), shade(-15, 36, 10, 60, 30)]
    assert grounds(Scene(FLAT, skyline)) == {30}


def test_a_building_without_a_floor_takes_the_ground_of_the_others():
    assert grounds(moved(Scene([*HOUSE, *zone("B", 50, 0, 60, 9, 33, 30)], buried=[SLAB]), by=(0, 0, 7))) == {
        7
    }


def test_outdoor_walls_do_not_lie_under_the_ground_but_thermal_bridges_do():
    assert grounds(moved(Scene(HOUSE), by=(0, 0, -20))) == {-20}
    assert grounds(Scene([*HOUSE, Surface("bridge", upright((300, 0), (0, 0), -15, -14))])) == {0}


CELLAR = floor(0, 0, 30, 12, -3)
WALK_OUT = Surface("walk-out", upright((0, 0), (30, 0), -3, 0), zone="cellar")
BASEMENTS = {
    "one storey": ([], [CELLAR, *earth(-3, 0)]),
    "two storeys": ([], [floor(0, 0, 30, 12, -6), *earth(-6, -3), *earth(-3, 0)]),
    "adiabatic walls": ([], [CELLAR]),
    "walk-out": ([WALK_OUT], [CELLAR, *earth(-3, 0, (1, 2, 3))]),
    "walls out of the wind": (zone("cellar", 0, 0, 30, 12, 0, -3, wind_exposed=False)[:4], [CELLAR]),
    "a bank behind": ([], [SLAB, *earth(0, 3, (2,))]),
}


@pytest.mark.parametrize("name", BASEMENTS)
def test_a_basement_does_not_lower_the_ground(name):
    walls, buried = BASEMENTS[name]
    assert grounds(moved(Scene([*HOUSE, *walls], buried=buried), 20, (0, 0, 50))) == {50}


def test_the_ground_is_where_most_of_the_walls_meet_it():
    lower = zone("cellar", 0, 0, 30, 12, 0, -3)[:3]
    assert grounds(Scene([*HOUSE, *lower], [shade(-15, 9)], buried=[CELLAR, *earth(-3, 0, (3,))])) == {-3}


def test_floors_that_were_never_matched_do_not_raise_the_ground():
    storeys = [wall for z in range(0, 15, 3) for wall in zone(f"S{z}", 0, 0, 30, 12, z + 3, z)]
    scene = Scene(storeys, buried=[floor(0, 0, 30, 12, z) for z in range(0, 15, 3)])
    assert grounds(scene) == {0}
    assert heights(scene)["S00"] == 15


def test_each_building_on_a_slope_has_its_own_ground():
    scene = Scene([*HOUSE, *zone("B", 0, 27, 30, 40, 13, 4)], buried=[SLAB, floor(0, 27, 30, 40, 4)])
    found = read(scene)
    assert (found["A2"].building.ground, found["B0"].building.ground) == (0, 4)
    assert set(heights(scene).values()) == {9}
    assert (found["A2"].canyon_hw, found["B0"].canyon_hw) == approx((11 / 15, 5 / 15))
    assert "z = 10 to 14 m" in warnings(moved(scene, by=(0, 0, 10)))[0]


def test_a_shed_on_a_bank_gets_no_warning():
    assert not warnings(
        Scene([*HOUSE, *zone("B", 0, 27, 2, 29, 6, 4)], buried=[SLAB, floor(0, 27, 2, 29, 4)])
    )


@pytest.mark.parametrize(("x", "y"), [(20, 10), (0, 0), (4, 4)])
def test_a_podium_and_its_tower_have_their_own_heights(x, y):
    found = heights(Scene([*zone("P", 0, 0, 60, 40, 6), *zone("T", x, y, x + 18, y + 15, 60, 6)]))
    assert found == {name: 6 if name.startswith("P") else 60 for name in found}


@pytest.mark.parametrize(("depth", "height"), [(3, 60), (3.5, 6)])
def test_a_ledge_is_no_part_of_its_own(depth, height):
    found = heights(
        Scene([*zone("P", 0, 0, 26, 26, 6), *zone("T", depth, depth, 26 - depth, 26 - depth, 60, 6)])
    )
    assert {found[f"P{side}"] for side in range(4)} == {height}


@pytest.mark.parametrize(("size", "height"), [(5, 9), (6, 4)])
def test_an_annex_is_a_part_of_its_own_if_its_roof_is_not_small(size, height):
    found = heights(Scene([*HOUSE, *zone("annex", 30, 0, 30 + size, size, 4)]))
    assert found["annex1"] == found["annex roof"] == height


def test_a_small_roof_between_two_parts_belongs_to_the_one_beside_it():
    parts = [
        *HOUSE,
        *zone("T", 30, 0, 90, 30, 40),
        *zone("porch", 2, -3, 6, 0, 3),
        *zone("bay", 70, -3, 74, 0, 3),
    ]
    found = heights(Scene(parts))
    assert (found["porch roof"], found["bay roof"]) == (9, 40)


def test_a_roof_that_is_far_from_the_walls_is_not_theirs():
    assert heights(Scene([*HOUSE[:4], *gable_roof("R", 1.6, 1.6, 28.4, 10.4, 9, 14)]))["A0"] == 9


@pytest.mark.parametrize(("gap", "ground"), [(1, 30), (1.5, 0)])
def test_a_wall_stands_on_a_floor_that_it_nearly_meets(gap, ground):
    """Failing that, the neighbour shows the ground."""
    for slab in (floor(gap, gap, 30 - gap, 12 - gap, 30), floor(0, 0, 30, 12, 30 - gap)):
        assert grounds(Scene(zone("A", 0, 0, 30, 12, 39, 30), [shade(-15, 9)], buried=[slab])) == {ground}


@pytest.mark.parametrize("own_zone", [True, False])
def test_a_turret_raises_nothing_but_itself(own_zone):
    turret = box("T", 30, 0, 33, 3, 40, zone="T" if own_zone else "A")
    found = heights(Scene([*HOUSE, *turret]))
    assert {found[wall.name] for wall in HOUSE} == {9}
    assert found["T roof"] == found["T2"] == 40


def test_parapets_porches_decks_and_soffits_have_the_height_of_their_building():
    walls = zone("A", 0, 0, 30, 12, 10.5)[:4]
    porch, deck = zone("porch", 5, -2, 8, 0, 3), zone("deck", 30, 0, 45, 12, 0.5)[4]
    soffit = floor(10, 0, 20, 2, 3, "soffit")
    assert set(
        heights(Scene([*walls, HOUSE[4], *porch, deck, soffit, *zone("hatch", 5, 5, 7, 7, 10.5, 9)])).values()
    ) == {9}


def test_a_soffit_belongs_to_the_part_above_it():
    soffits = [floor(x, 0, x + 10, 12, 3, f"soffit {x}") for x in (25, 35)]
    found = heights(Scene([*HOUSE, *zone("T", 30, 0, 45, 12, 40, 3), *soffits]))
    assert found["soffit 25"] == found["soffit 35"] == 40


def test_a_shed_does_not_take_the_height_of_the_tower_beside_it():
    found = heights(Scene([*zone("T", 0, 0, 20, 20, 60), *zone("S", 22, 0, 24, 3, 3)]))
    assert found == {name: 60 if name.startswith("T") else 3 for name in found}


@pytest.mark.parametrize("gap", [0, 0.5, 1.2])
def test_a_roof_that_stops_short_of_its_walls_is_still_theirs(gap):
    roofs = gable_roof("R", gap, gap, 30 - gap, 12 - gap, 9, 14)
    found = read(Scene([*HOUSE[:4], *roofs], [shade(-15, 9)]))
    assert {item.building.height for item in found.values()} == {14}
    assert found["A0"].canyon_hw == approx(0.6)
    assert found["R south"].canyon_hw == approx(read(STREET)["A roof"].canyon_hw)


def tower(copies, middle=3.5, top=7.0, side_by_side=1):
    storeys = (("G", 0, 1), ("Mid", middle, copies), ("T", top, 1))
    boxes = [zone(name, 0, 0, 20, 20, z + 3.5, z, multiplier=n * side_by_side) for name, z, n in storeys]
    return Scene([*boxes[0][:4], *boxes[1][:4], *boxes[2]], [shade(-20, 60)])


def test_multipliers_that_hide_a_tower_are_named():
    (text,) = warnings(tower(18))
    assert all(part in text for part in ("18 of 'Mid'", "about 70 m", "10.5 m high", "--building-height"))
    assert "about 70 m" in warnings(tower(18, side_by_side=2))[0]
    assert warnings(tower(3))
    assert "about 70 m" in warnings(Scene(tower(18).surfaces[:-1]))[0]


@pytest.mark.parametrize("scene", [tower(18, 33, 66.5), tower(2), tower(1, side_by_side=10)])
def test_other_multipliers_get_no_warning(scene):
    assert not warnings(scene)


def test_the_true_height_reaches_the_laws_and_the_street():
    given, true = read(tower(18), set="auto", building_height=70), read(tower(18, 33, 66.5), set="auto")
    for name, item in given.items():
        assert (item.building.height, item.correlation) == (70, true[name].correlation)
        assert item.canyon_hw == approx(true[name].canyon_hw)
    assert given["G0"].canyon_hw == approx(3)
    assert not warnings(tower(18), building_height=70)
    pair = Scene([*HOUSE, *zone("B", 0, 27, 30, 40, 9)])
    assert read(pair, building_height=45)["A2"].canyon_hw == approx(3)
    apart = Scene([*HOUSE, *zone("B", 0, 62, 30, 75, 9)], [shade(22, 5)])
    assert read(apart, building_height=45)["A2"].canyon_hw == approx(45 / 50)


def test_the_true_ground_replaces_what_the_model_shows():
    found = read(STREET, ground_level=3)["A0"]
    assert (found.building.height, found.canyon_hw) == approx((6, 6 / 15))
    assert "--ground-level" not in warnings(STREET, ground_level=3)[0]
    assert heights(moved(STREET, by=(0, 0, 30)), ground_level=0)["A0"] == 39


def exploded(storeys=2, neighbours=True):
    """A house as OpenStudio-HPXML draws it: each surface by itself, along the sides of a large square."""
    top, surfaces, shades = 0.3 + 2.44 * storeys, [], []
    for side in range(4):

        def place(points, side=side):
            return tuple(turned((x, y - 20, z), 90 * side) for x, y, z in points)

        host = Surface(f"host {side}", place(upright((-9, 0), (-3.5, 0), 0.3, 1.52)), zone="living")
        surfaces += [
            Surface(f"wall {side}", place(upright((-20, 0), (-12, 0), 0.3, top)), zone="living"),
            host,
            replace(host, name=f"window {side}", glazed=True, base=host),
            Surface(f"rim {side}", place(upright((0, 0), (9, 0), 0.3, 0.6)), zone="basement"),
            Surface(
                f"roof {side}",
                place(((12, 10, top + 5), (12, 0, top), (15, 0, top), (15, 10, top + 5))),
                zone="attic",
            ),
        ]
        shades.append(Face("window shade", place(upright((-9, -0.001), (-3.5, -0.001), 0.3, 1.52))))
        if neighbours and side % 2 == 0:
            shades.append(Face("neighbour", place(upright((-20, -4.572), (20, -4.572), 0, top))))
    slab = floor(-5, -5, 5, 5, -2.1, zone="basement")
    return Scene(surfaces, shades, [floor(-5, -5, 5, 5, 0.3, zone="living"), slab], [slab])


@pytest.mark.parametrize("storeys", [0.75, 1, 2, 3])
@pytest.mark.parametrize("redraw", [moved, lambda scene: moved(meshed(scene, [0.4], [0.5]), 33, (50, 9, 20))])
def test_a_house_that_is_drawn_apart_is_one_building(storeys, redraw):
    found, eaves = read(redraw(exploded(storeys))), 0.3 + 2.44 * storeys
    assert len({item.building for item in found.values()}) == 1
    for name, item in found.items():
        kind, side = name.partition("#")[0].split()
        assert item.building.height == approx(eaves + 2.5, abs=1e-3)
        if kind == "roof":
            assert item.canyon_hw == approx(math.tan(math.atan(eaves / 4.572) / 2), rel=1e-3)
        else:
            assert (item.canyon_hw or 0) == approx(eaves / 4.572 * (side in "02"), rel=1e-3)


def test_dwellings_that_are_drawn_apart_stay_apart_and_get_no_warning():
    first, second = exploded(1, False), moved(exploded(3, False), by=(0, 120, 0))
    copies = [
        replace(s, name=f"{s.name}'", zone=f"{s.zone}'", base=None) for s in second.surfaces if not s.base
    ]
    slabs = [replace(slab, zone=f"{slab.zone}'") for slab in second.slabs]
    whole = zone("A", 30, 0, 60, 12, 20)
    walls = [replace(s, multiplier=20) if s.name.startswith("wall") else s for s in first.surfaces]
    scene = Scene([*walls, *copies, *whole], [], [*first.slabs, *slabs], first.buried)
    found = heights(scene)
    assert (found["host 0"], found["host 0'"], found["A0"]) == approx((5.24, 10.12, 20))
    assert not warnings(scene)


def test_walls_that_have_their_floor_behind_them_are_not_drawn_apart():
    """Such a house would have the taller wall's height on both sides, and would take a fence for a street."""
    front, back = zone("A", 0, 0, 30, 12, 3)[0], HOUSE[2]
    assert not read(Scene([front, back], [shade(-3, 1.8)], [SLAB]))["A0"].canyon_hw
    assert not read(Scene([front, back], [shade(-3, 1.8)]))["A0"].canyon_hw


@pytest.mark.parametrize(
    ("law", "wind_height"), [("doe2", 34.5), ("doe2-canyon", 39), ("kimura-4", 9), ("emmel-site", 10)]
)
def test_only_the_engines_own_wind_starts_at_zero(law, wind_height):
    item, site = read(moved(STREET, by=(0, 0, 30)), wall=law)["A0"], Site()
    wind, binding = item.correlation.wind, bind(item, site)
    above = wind.height if wind.datum == "roof" else 0
    assert binding.wind_ratio == approx(wind.share * site.wind_ratio(wind_height + above))
    assert [binding.fixed[key] for key in ("height", "canyon_height", "building_height")] == approx(
        [4.5, 9, 9]
    )
    whole, unraised = bind(item, site, whole=True), bind(read(STREET, wall=law)["A0"], site)
    assert binding.per_local_wind == approx(unraised.per_local_wind)
    assert (whole.wind_ratio, whole.fixed) == (approx(unraised.wind_ratio), approx(unraised.fixed))


def test_a_facade_and_its_glazing_each_have_one_mean_height():
    low, high = zone("A", 0, 0, 30, 12, 3)[0], replace(zone("B", 0, 0, 30, 12, 9, 6)[0], multiplier=3)
    window = Surface("window", upright((1, 0), (9, 0), 1, 2), glazed=True, base=low)
    found = read(Scene([low, high, window, HOUSE[4]]))
    assert [item.middle for item in found.values()] == approx([6, 6, 1.5, 9])


def test_an_unmatched_storey_does_not_outvote_the_shorter_one_beneath_it():
    walls = [*zone("G", 0, 0, 30, 12, 3)[:3], *zone("T", 0, 0, 30, 12, 6, 3)]
    assert grounds(Scene(walls, buried=[SLAB, floor(0, 0, 30, 12, 3)])) == {0}


@pytest.mark.parametrize("z", [-300, 0, 300])
def test_one_zone_under_two_roofs_has_the_height_of_most_of_its_wall(z):
    parts = [*box("low", 0, 0, 30, 12, 6, zone="A"), *box("high", 30, 0, 45, 12, 30, zone="A")]
    found = heights(moved(Scene(parts, buried=[floor(0, 0, 45, 12)]), by=(0, 0, z)))
    assert (found["low0"], found["high0"], found["low3"]) == (30, 30, 6)


def test_walls_alone_enclose_no_volume():
    assert read(Scene(HOUSE[:4]))["A0"].building.volume == approx(0)
