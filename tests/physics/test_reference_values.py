"""The papers' own numbers, and values from calculations independent of this package."""

import math

import numpy as np
import pytest

from ep_convection.correlations import air, clear
from ep_convection.correlations.air import TERRAINS, Site
from ep_convection.correlations.inputs import even_bands
from ep_convection.correlations.registry import REGISTRY

DAVIS = {"pressure": 101325.0, "humidity_ratio": 0.0, "roughness": 1.67, "natural_length": 10.2}


@pytest.mark.parametrize(
    ("roof", "air", "wind", "h"),
    [
        (46, 24, 1.9, 7.681),
        (60, 30, 0, 5.320),
        (60, 30, 5, 14.645),
        (10, 15, 0.2, 0.662),
        (10, 15, 3, 10.211),
    ],
)
def test_clear_at_a_point(roof, air, wind, h):
    assert clear.point(roof, air, wind, fetch=28.3, **DAVIS) == pytest.approx(h, abs=6e-4)


def test_air_properties_against_tables():
    # Incropera and DeWitt's air at 300 K, and the ideal gas for moist air at Denver's pressure.
    assert air.viscosity(300) == pytest.approx(184.6e-7, rel=0.01)
    assert air.conductivity(300) == pytest.approx(26.3e-3, rel=0.01)
    assert air.prandtl(300) == pytest.approx(0.707, rel=0.01)
    moist = 83_000 * 1.015 / (287.05 * 300 * (1 + 1.6078 * 0.015))
    assert air.density(300, 83_000, 0.015) == pytest.approx(moist, rel=1e-3)


def forced_term(function, roof, wind, **lengths):
    """h is linear in roughness, so a difference leaves the forced term alone."""
    values = [
        function(roof, 20.0, wind, **{**DAVIS, "roughness": factor}, **lengths) for factor in (2.0, 1.0)
    ]
    return values[0] - values[1]


@pytest.mark.parametrize(("roof", "wind"), [(40, 2.0), (15, 0.1), (15, 0.6), (15, 4.0)])
def test_a_strip_is_the_mean_of_its_points(roof, wind):
    roots = (np.arange(4000) + 0.5) / 4000  # x = L·t², which tames the leading edge
    mean = np.mean([2 * t * forced_term(clear.point, roof, wind, fetch=30 * t**2) for t in roots])
    assert forced_term(clear.strip, roof, wind, strip_length=30.0) == pytest.approx(mean, rel=1e-3)
    bands = clear.area(roof, 20.0, wind, fetch_bands=even_bands(0.0, 30.0), **DAVIS)
    assert bands == pytest.approx(clear.strip(roof, 20.0, wind, strip_length=30.0, **DAVIS))


@pytest.mark.parametrize(
    ("skew", "laminar", "low_by"), [(0, True, 30), (1, True, 47), (0, False, 8), (1, False, 17)]
)
def test_the_centre_of_a_rectangle_is_low_as_the_paper_says(skew, laminar, low_by):
    assert 100 * (1 - 1 / clear.rectangle_factor(skew, laminar)) == pytest.approx(low_by, abs=0.75)


def rectangle_fetches(width, length, degrees):
    """Fetch on a grid, with the wind turned from the short side by `degrees`."""
    x, y = np.meshgrid(*((np.arange(600) + 0.5) / 600 * side for side in (width, length)))
    return np.minimum(x / math.cos(math.radians(degrees)), y / math.sin(math.radians(degrees)))


@pytest.mark.parametrize("degrees", [5, 40, 68, 85])
@pytest.mark.parametrize(
    ("roof", "wind", "power", "tolerance"), [(40, 3.0, -0.2, 0.003), (15, 0.05, -0.5, 0.025)]
)
def test_the_rectangle_against_a_grid(degrees, roof, wind, power, tolerance):
    at_one_metre = forced_term(clear.point, roof, wind, fetch=1.0)
    expected = at_one_metre * np.mean(rectangle_fetches(24, 60, degrees) ** power)
    shape = {"length": clear.effective_length(24 * 60, 168), "aspect": 2.5, "incidence": degrees}
    assert forced_term(clear.rectangle, roof, wind, **shape) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("roof", "wind", "tolerance"),
    [(40, 3.0, 0.02), (15, 0.05, 0.03), (15, 0.25, 0.1), (15, 1.0, 0.1), (15, 5.0, 0.03)],
)
def test_the_average_over_wind_directions_against_a_grid(roof, wind, tolerance):
    fetches = np.geomspace(1e-3, 70, 3000)
    curve = [forced_term(clear.point, roof, wind, fetch=fetch) for fetch in fetches]
    expected = np.mean(
        [np.interp(rectangle_fetches(24, 60, d), fetches, curve) for d in np.arange(2.5, 90, 5)]
    )
    shape = {"length": clear.effective_length(24 * 60, 168), "aspect": 2.5}
    assert forced_term(clear.averaged, roof, wind, **shape) == pytest.approx(expected, rel=tolerance)


def test_stucco_has_the_papers_multiplier_in_clear_and_the_engines_in_doe2():
    assert [REGISTRY[name].multiplier("VeryRough") for name in ("clear", "doe2", "tarp")] == [
        2.10,
        2.17,
        2.17,
    ]


@pytest.mark.parametrize(("incidence", "a", "b"), [(0, 2.38, 0.89), (90, 2.38, 0.89), (95, 2.86, 0.617)])
def test_mowitt_is_table_2(incidence, a, b):
    h = REGISTRY["mowitt"](t_surface=8, t_air=0, wind=4, incidence=incidence, cos_tilt=0)
    assert h == pytest.approx(math.hypot(0.84 * 2, a * 4**b))


def smith(name="smith", wind=5.0, tilt=0.0, incidence=0.0, canyon_hw=0.5):
    return REGISTRY[name](wind=wind, tilt=tilt, incidence=incidence, canyon_hw=canyon_hw)


def test_smiths_worked_example():
    assert smith() == pytest.approx(38.49, abs=0.005)
    assert smith(incidence=45, canyon_hw=0.25) == pytest.approx(48.02, abs=0.005)


@pytest.mark.parametrize(("tilt", "incidence"), [(0, 0), (90, 0), (90, 180)])
def test_smiths_two_fits_agree_at_the_tunnels_paired_speeds(tilt, incidence):
    for at_90_m, at_10_m in [(2.60, 1.29), (10.40, 5.17), (18.30, 9.03)]:  # Table 9.10
        free = smith("smith-freestream", at_90_m, tilt, incidence)
        assert smith("smith", at_10_m, tilt, incidence) == pytest.approx(free, rel=0.005)


def test_smiths_factors_are_interpolated_and_held():
    lee = smith(tilt=90, incidence=180)
    assert lee == pytest.approx(6.22 + 6.37 * 5**0.823)
    assert smith(tilt=90, incidence=180, canyon_hw=0.75) / lee == pytest.approx((1 + 0.736) / 2)
    assert smith(tilt=90, incidence=180, canyon_hw=3) / lee == pytest.approx(0.736)
    assert smith(tilt=90, incidence=157.5, canyon_hw=0) / lee == pytest.approx(0.878 * (1 + 0.987) / 2)
    assert smith(tilt=90, incidence=90, canyon_hw=1) == pytest.approx(
        (6.22 + 9.99 * 5**0.687) * 0.725 * 0.974
    )


def test_smith_on_the_free_stream_in_a_city():
    ratio = Site(*TERRAINS["city"]).reference_wind_ratio(REGISTRY["smith-freestream"].wind, 9.0, 9.0)
    assert smith("smith-freestream", 5 * ratio) == pytest.approx(23, abs=0.5)
