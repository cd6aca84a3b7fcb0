"""Merged roof outlines, and `clear` on them against brute-force integration."""

import math

import numpy as np
import pytest
import shapely
from scipy.stats import qmc
from support import write

from ep_convection.correlations import clear
from ep_convection.correlations.air import Site
from ep_convection.geometry.surface import Scene, Surface, turned
from ep_convection.selection.assign import assign
from ep_convection.selection.binding import bind
from ep_convection.selection.options import select

UNIFORM = Site(exponent=0.0, lapse_rate=0.0)


def roof(x0, y0, x1, y1, z=5.0, turn=0.0):
    corners = ((x0, y1, z), (x0, y0, z), (x1, y0, z), (x1, y1, z))
    return Surface(f"{x0} {y0} {z}", tuple(turned(corner, turn) for corner in corners), roughness="Rough")


def assigned(surfaces, name="clear"):
    return assign(Scene(surfaces), select(set=name), "test")


def bound(boxes, turn=0.0, name="clear"):
    return [bind(item, UNIFORM) for item in assigned([roof(*box, turn=turn) for box in boxes], name)]


STORE = [(0, 0, 10, 24), (10, 0, 25, 24), (25, 0, 60, 24)]
SHAPES = {
    "store": STORE,
    "ell": [(0, 0, 50, 12), (0, 12, 14, 30), (0, 30, 14, 45)],
    "courtyard": [(0, 0, 40, 10), (0, 10, 8, 25), (30, 10, 40, 25), (0, 25, 40, 32)],
    "core and rim": [(0, 0, 80, 3), (0, 3, 3, 20), (3, 3, 76, 20), (76, 3, 80, 20)],
}


def test_the_reference_roof():
    pieces = bound(STORE)
    assert [piece.h(46, 24, 3, 270, 101325, 0) for piece in pieces] == pytest.approx(
        [17.6, 11.5, 9.2], abs=0.06
    )
    assert [piece.h(46, 24, 3, 0, 101325, 0) for piece in pieces] == pytest.approx([13.7] * 3, abs=0.06)


def brute_force_fetches(boxes, piece, direction, count=3000):
    """From random points of the piece, follow a ray upwind to where it first leaves the roof."""
    border = shapely.union_all([shapely.box(*box) for box in boxes]).boundary
    points = qmc.scale(qmc.Halton(2, seed=1).random(count), piece[:2], piece[2:])
    upwind = 500 * np.array([math.sin(math.radians(direction)), math.cos(math.radians(direction))])
    rays = shapely.linestrings(np.stack([points, points + upwind], axis=1))
    return shapely.distance(shapely.points(points), shapely.intersection(rays, border))


def brute_force_h(fetches, roof_c, wind, natural_length):
    """Eq. 8's forced term at every point, and its natural term at the mean fetch."""
    grid = np.geomspace(1e-4, 200, 1500)

    def point(fetch, roughness):
        return clear.point(roof_c, 20, wind, 101325, 0, roughness, natural_length, fetch)

    forced = np.interp(fetches, grid, [point(x, 1.67) - point(x, 0) for x in grid])
    return point(fetches.mean(), 0) + forced.mean()


def errors_against_brute_force(boxes, directions):
    """The worst relative error on warm roofs and on cold ones."""
    worst = {45: 0.0, 16: 0.0}
    for box, binding in zip(boxes, bound(boxes), strict=True):
        for direction in directions:
            fetches = brute_force_fetches(boxes, box, direction)
            for roof_c, wind in [(45, 0.5), (45, 5), (16, 0.15), (16, 0.3), (16, 0.7), (16, 3)]:
                expected = brute_force_h(fetches, roof_c, wind, binding.fixed["natural_length"])
                error = abs(binding.h(roof_c, 20, wind, direction, 101325, 0) / expected - 1)
                worst[roof_c] = max(worst[roof_c], error)
    return worst[45], worst[16]


@pytest.mark.parametrize("shape", SHAPES)
def test_clear_against_brute_force(shape):
    warm, cold = errors_against_brute_force(SHAPES[shape], [0, 33, 88.7, 161, 247, 272])
    print(f"{shape}: warm {warm:.2%}, cold {cold:.2%}")
    assert warm < 0.03
    assert cold < 0.10


@pytest.mark.parametrize(
    "name", ["clear", "clear-point", "clear-strip", "clear-rectangle", "clear-averaged", "smith"]
)
def test_turning_building_and_wind_together_changes_nothing(name):
    for upright, askew in zip(bound(SHAPES["ell"], 0, name), bound(SHAPES["ell"], 113.4, name), strict=True):
        for direction in np.arange(1.0, 360.0, 17.0):
            for roof_c in (45, 16):
                expected = upright.h(roof_c, 20, 0.8, direction, 101325, 0)
                assert askew.h(roof_c, 20, 0.8, (direction + 113.4) % 360, 101325, 0) == pytest.approx(
                    expected, rel=1e-4
                )


@pytest.mark.parametrize(("roof_c", "wind", "tolerance"), [(45, 3, 0.005), (16, 3, 0.01)])
def test_splitting_a_roof_keeps_its_forced_term(roof_c, wind, tolerance):
    def forced(boxes, direction):
        total = 0.0
        for (x0, y0, x1, y1), binding in zip(boxes, bound(boxes), strict=True):
            inputs = {**binding.fixed, "t_surface": roof_c, "t_air": 20, "wind": wind, "pressure": 101325}
            inputs |= {"humidity_ratio": 0, "fetch_bands": binding.bands.at(direction)}
            total += (
                (x1 - x0)
                * (y1 - y0)
                * (binding.correlation(**inputs) - binding.correlation(**inputs | {"roughness": 0}))
            )
        return total

    for direction in (0, 37, 90, 200, 268):
        assert forced(STORE, direction) == pytest.approx(forced([(0, 0, 60, 24)], direction), rel=tolerance)


def test_the_centre_point_and_its_strip():
    middle = bound(STORE, name="clear-point")[1]
    assert middle.centre.at(270) == pytest.approx((17.5, 60))
    assert middle.centre.at(90) == pytest.approx((42.5, 60))
    assert middle.centre.at(45) == pytest.approx((12 * 2**0.5, 24 * 2**0.5), abs=1e-4)


def test_the_centre_points_fetch_starts_again_behind_a_courtyard():
    east_wing = bound(SHAPES["courtyard"], name="clear-point")[2]
    assert east_wing.centre.at(270) == pytest.approx((5, 10))
    assert east_wing.centre.at(90) == pytest.approx((5, 10))
    assert east_wing.centre.at(0) == pytest.approx((14.5, 32))


@pytest.mark.parametrize("name", ["clear", "clear-point", "clear-strip"])
def test_a_stated_forced_length_gives_the_h_of_a_strip_that_long(tmp_path, name):
    rule = '[[surface]]\nkind = "roof"\nforced_length_m = 24\nnatural_length_m = 7.5'
    selection = select(set=name, config=write(tmp_path / "c.toml", rule))
    (stated,) = assign(Scene([roof(0, 0, 9, 70)]), selection, "test")
    (strip,) = bound([(0, 0, 24, 40)], name=name)  # its area is 7.5 times its perimeter
    found = [bind(stated, UNIFORM).h(46, 24, 3, direction, 101325, 0) for direction in (0, 50, 270)]
    assert found == pytest.approx([strip.h(46, 24, 3, 270, 101325, 0)] * 3, rel=1e-3)


def natural_lengths(*surfaces):
    return [item.natural_length_m for item in assigned(list(surfaces))]


def test_a_courtyard_adds_to_the_perimeter():
    expected = (40 * 32 - 22 * 15) / (2 * (40 + 32) + 2 * (22 + 15))
    assert natural_lengths(*(roof(*box) for box in SHAPES["courtyard"])) == pytest.approx([expected] * 4)


def test_small_gaps_are_closed_and_wide_ones_are_not():
    assert natural_lengths(roof(0, 0, 9.9, 10), roof(10.1, 0, 20, 10)) == pytest.approx([200 / 60] * 2)
    assert natural_lengths(roof(0, 0, 10, 10), roof(11, 0, 21, 10)) == pytest.approx([2.5] * 2)


def test_roofs_on_two_levels_or_slopes_stay_apart():
    assert natural_lengths(roof(0, 0, 10, 10), roof(10, 0, 20, 10, z=8)) == pytest.approx([2.5] * 2)
    south = Surface("south", ((0, 4, 8), (0, 0, 5), (5, 0, 5), (5, 4, 8)))
    more = Surface("more", ((5, 4, 8), (5, 0, 5), (10, 0, 5), (10, 4, 8)))
    north = Surface("north", ((10, 4, 8), (10, 8, 5), (0, 8, 5), (0, 4, 8)))
    assert natural_lengths(south, more, north) == pytest.approx([50 / 30] * 3)  # 5 m up the slope
