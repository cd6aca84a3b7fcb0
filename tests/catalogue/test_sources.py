"""Each entry against the numbers and printed equations of its source.

`test_every_entry_gives_the_values_of_its_source` runs over the registry, so a new entry fails until it has
values in `REFERENCES`. None of them comes from the package.
"""

import math
from typing import NamedTuple

import numpy as np
import pytest

from ep_convection.catalogue.evaluation import evaluate
from ep_convection.correlations.inputs import ROUGHNESS_NAMES
from ep_convection.correlations.registry import REGISTRY

BTU = 5.678263  # W/m²K in 1 Btu/h·ft²·°F
KNOT = 0.514444

#: Windward and leeward h at 4 m/s with no temperature difference, worked from the printed equations.
AT_4_M_S = {
    "rowley-smooth": (17.688, 17.688),
    "rowley-rough": (33.694, 33.694),
    "kimura-6": (18.65, 12.262),
    "kimura-4": (4.7 + 7.6 * (0.2 + 0.24 * 4), 4.7 + 7.6 * (0.2 + 0.064 * 4)),  # Eqs. 4, 4-1 and 4-2
    "jurges": (21.538, 21.538),
    "jurges-rough": (22.827, 22.827),
    "jurges-smooth": (21.314, 21.314),
    "rowley-plaster": (18.5, 18.5),
    "sturrock": (34.2, 34.2),
    "sturrock-tunnel": (45.8, 45.8),
    "schwarz": (22.409, 11.497),
    "schwarz-site": (22.409, 11.497),
    "nicol": (24.95, 24.95),
    "watmuff": (14.8, 14.8),
    "sharples": (12.1, 10.0),
    "sharples-edge": (16.9, 10.1),
    "sharples-14": (9.7, 7.0),
    "sharples-6": (5.8, 7.3),
    "jayamaha": (10.731, 10.731),
    "loveday-taki": (16.91, 12.018),
    "hagishima-roof": (22.26, 22.26),
    "hagishima-wall": (45.31, 45.31),
    "liu-harris": (7.55, 6.88),
    "liu-harris-rooftop": (11.29, 8.92),
    "shao": (31.54, 31.54),
    "ihve": (22.2, 22.2),
    "iso-6946": (20.0, 20.0),
    "constant": (8.0, 8.0),
    "nusselt-jurges": (21.56, 21.56),
    "mcadams": (20.9, 20.9),
    "emmel": (15.830, 10.152),  # Smith's Eqs. 3.50 and 3.51
    "emmel-site": (15.830, 10.152),
    "blocken": (15.798, 10.152),
}
#: Smith's Table 9.2: what each law gives in still air.
IN_STILL_AIR = {"iso-6946": 4.0, "rowley-plaster": 5.3, "nicol": 7.55, "loveday-taki": 8.91, "sturrock": 11.4}
#: Smith's Table 9.4, and the speeds of Table 9.10.
MEASURED = {"all": (14.44, 25.84, 34.81, 44.31, 52.21), "edge": (18.05, 35.80, 48.05, 54.39, 63.62)}
AT_10_M, AT_90_M = (1.29, 2.64, 5.17, 7.06, 9.03), (2.60, 5.32, 10.40, 14.20, 18.30)


# Handbook properties of air at 300 K, for calculations apart from the package's own fits. They agree with
# those fits within `HANDBOOK`.
NU, K, PR, HANDBOOK = 15.89e-6, 0.0263, 0.707, 0.02
AT_300_K = {"surface_temp": 36.85, "air_temp": 16.85, "length": 10.0}
COLD_AT_300_K = {"surface_temp": 16.85, "air_temp": 36.85, "length": 10.0}
RA = 9.81 * 20 / 300 * 10**3 / NU**2 * PR


class Reference(NamedTuple):
    """The h (W/m²K) that a law must give for options of `evaluate`, within a share of it."""

    conditions: dict
    h: object
    tolerance: float = 2e-4


def clear_references():
    davis = {"surface_temp": [46, 60, 60, 10, 10], "air_temp": [24, 30, 30, 15, 15], "natural_length": 10.2}
    at_point = Reference(
        {**davis, "wind": [1.9, 0, 5, 0.2, 3], "fetch": 28.3}, [7.681, 5.320, 14.645, 0.662, 10.211], 1e-3
    )
    # A roof of 60 by 24 m, averaged by brute force over pieces that end 10, 25 and 60 m along it, and across.
    roof = {"surface_temp": 46, "air_temp": 24, "wind": 3, "natural_length": 60 * 24 / 168}
    effective = (0.899 - 0.032 * 4 * math.sqrt(60 * 24) / 168) * 4 * 60 * 24 / 168
    small = {**AT_300_K, "wind": 3, "natural_length": 3, "length": effective / 6, "aspect": 2.5}  # 10 by 4 m
    pieces = {**roof, "fetch": [5, 17.5, 42.5], "length": [10, 15, 35]}
    # Eqs. 11a and 11b, on a roof whose effective length is 10 m and whose natural length is 3 m.
    wind, ra = np.array([3, 0.1]), RA * 0.3**3
    re = wind * 10 / NU
    log = np.log(1 + ra / PR / (re / 2) ** 2)
    natural = log / (1 + log) * K / 3 * np.array([0.15 * ra ** (1 / 3), 0.27 * ra**0.25])
    forced = 1.67 * K / 10 * PR ** (1 / 3) * np.array([0.037 * re[0] ** 0.8, 0.664 * re[1] ** 0.5])
    return {
        "clear": [at_point, Reference(pieces, [17.6, 11.5, 9.2], 0.006)],
        "clear-point": [at_point],
        "clear-strip": [Reference({**roof, "length": [10, 24]}, [17.6, 13.7], 0.004)],
        "clear-rectangle": [
            Reference({**roof, "length": effective, "aspect": 2.5}, 13.7, 0.004),
            Reference({**small, "incidence": 90}, natural[0] + forced[0], HANDBOOK),  # a strip of 10 m
        ],
        "clear-averaged": [
            Reference({**air, "wind": speed, "natural_length": 3}, value, HANDBOOK)
            for air, speed, value in zip((AT_300_K, COLD_AT_300_K), wind, natural + forced, strict=True)
        ],
    }


def engine_references():
    """MoWiTT's Table 2 and the Engineering Reference, 8 K above the air in 4 m/s."""
    sides = {"surface_temp": 28, "wind": 4, "incidence": [0, 180]}
    faces = {"surface_temp": 28, "wind": 0, "tilt": [0, 180]}
    walton = [1.52 * 2, 0.76 * 2]  # ASHRAE's level plates, which Walton's curves join
    site, local = (np.array([a * 4**0.89, b * 4**0.617]) for a, b in ((2.38, 2.86), (3.26, 3.55)))
    in_street = 4 * np.array([0.882, 0.496, 0.386])  # at mid-height, as TEB and CTSM have it

    def doe2(forced):
        return 2.62 + 1.67 * (np.hypot(2.62, forced) - 2.62)

    tarp = [
        Reference({**sides, "natural_length": 4}, 2.62 + 2.537 * 1.67 * np.array([1, 0.5])),
        Reference(faces, walton),
    ]
    return {
        "mowitt": [Reference(sides, np.hypot(1.68, site))],
        "mowitt-local": [Reference(sides, np.hypot(1.68, local))],
        "doe2": [Reference(sides, doe2(local)), Reference(faces, walton)],
        "tarp": tarp,
        "tarp-connected": tarp,
        "doe2-canyon": [
            Reference({**sides, "incidence": 0, "canyon_hw": [0.5, 1, 2]}, doe2(3.26 * in_street**0.89), 1e-3)
        ],
        "mitchell": [Reference({"wind": 32, "building_length": 32, "surface_temp": 28}, 8.6 * 2 + 2.62)],
        "simple": [
            Reference({"wind": 4, "roughness": roughness}, d + e * 4 + f * 16 - 5.11)
            for roughness, d, e, f in zip(
                ROUGHNESS_NAMES,
                (11.58, 12.49, 10.79, 8.23, 10.22, 8.23),
                (5.894, 4.065, 4.192, 4.0, 3.1, 3.33),
                (0, 0.028, 0, -0.057, 0, -0.036),
                strict=True,
            )
        ],
    }


def smith_references():
    """Tables 9.11 and 9.7 at 5 m/s, on a roof, a windward wall and a leeward one."""
    faces = {"wind": 5, "tilt": [0, 90, 90], "incidence": [0, 0, 180]}
    station = np.array([8.02 * 5**0.865, 9.99 * 5**0.687, 6.37 * 5**0.823])
    free = np.array([4.41 * 5**0.861, 6.20 * 5**0.685, 3.62 * 5**0.818])
    factors = [  # Tables 10.3 and 11.2
        ({}, 1),
        ({"canyon_hw": 0.25}, [1.124, 1.129, 0.878]),
        ({"canyon_hw": 1}, [0.726, 0.725, 0.736]),
        ({"incidence": [45, 45, 135]}, [1.110, 1.072, 0.987]),
        ({"incidence": [90, 90, 90.01]}, [1.082, 0.974, 0.974]),
    ]
    worked_example = {"wind": 5, "tilt": 0, "incidence": [0, 45], "canyon_hw": [0.5, 0.25]}  # section 14.4
    hundredfold = 100 ** (np.array([0.861, 0.685, 0.818]) - 1)
    return {
        "smith": [
            Reference(worked_example, [38.49, 48.02]),
            *(Reference(faces | place, (6.22 + station) * factor) for place, factor in factors),
        ],
        "smith-freestream": [Reference(faces | place, (6.22 + free) * factor) for place, factor in factors],
        "smith-scaled": [Reference({**faces, "building_height": 9.4}, free * hundredfold)],
        "smith-all": [Reference({"wind": 5}, 6.22 + 8.10 * 5**0.789)],
        "smith-all-freestream": [Reference({"wind": 5}, 6.22 + 4.70 * 5**0.785)],
        "smith-edge": [Reference({"wind": 5}, 6.22 + 13.70 * 5**0.654)],
        "smith-edge-freestream": [Reference({"wind": 5}, 6.22 + 8.73 * 5**0.652)],
    }


def flat_plate_references():
    """In calm air, and in laminar and turbulent flow over 10 m."""

    def mixed(conditions, forced, natural):
        return Reference(conditions, np.cbrt(np.array(forced) ** 3 + natural**3) * K / 10, HANDBOOK)

    def plate(laminar_correction):
        return np.array([0, 0.664 * (5 / NU) ** 0.5, 0.037 * re**0.8 - laminar_correction]) * PR ** (1 / 3)

    re, winds = 50 / NU, {"wind": [0, 0.5, 5], "natural_length": 10}
    along = ((0.59 * re**0.5) ** 6 + (0.032 * re**0.8 - 745) ** 6) ** (1 / 6)
    stagnant, separated = 0.14 * re**0.69, 0.20 * re ** (2 / 3)
    upright = ((0.58 * RA**0.25) ** 6 + (0.11 * RA ** (1 / 3)) ** 6) ** (1 / 6)
    level = ((0.54 * RA**0.25) ** 6 + (0.14 * RA ** (1 / 3)) ** 6) ** (1 / 6)
    around = [stagnant, 0.25 * stagnant + 0.75 * along, along, separated]
    return {
        "rbsor": [mixed(AT_300_K | winds, plate(850), 0.58 * RA**0.2)],
        "miller": [
            mixed(AT_300_K | winds, plate(871), 0.15 * RA ** (1 / 3)),
            mixed(COLD_AT_300_K | winds, plate(871), 0.27 * RA**0.25),
        ],
        "wind-chtc": [
            mixed({**AT_300_K, "wind": 5, "incidence": [0, 60, 90, 180]}, around, upright),
            mixed({**AT_300_K, "wind": [0, 5], "tilt": 0}, [0, along], level),
            Reference({"wind": 0, "tilt": 0, "surface_temp": 12, "length": 16}, 0.60 / 2),
        ],
    }


REFERENCES = {
    **{name: [Reference({"wind": 4, "incidence": [0, 180]}, h, 5e-5)] for name, h in AT_4_M_S.items()},
    **clear_references(),
    **engine_references(),
    **smith_references(),
    **flat_plate_references(),
    "doe2-quadratic": [Reference({"wind": 10 * KNOT, "roughness": "VerySmooth"}, 19.277)],
    "iso-12241": [
        Reference({"wind": [1, 32], "length": [4, 32]}, [3.96 / 2, 5.76 * 8]),
        Reference({"wind": 0, "surface_temp": 28, "length": [4, 0.08]}, [3.48, 1.32 * 10**0.5]),
    ],
}


def h(name, **conditions):
    return evaluate(name, **{"surface_temp": 20.0, "air_temp": 20.0, **conditions}).h


@pytest.mark.parametrize("name", {**REGISTRY, **REFERENCES})
def test_every_entry_gives_the_values_of_its_source(name):
    assert REFERENCES.get(name), f"Work out values of {name} from its source, and add them to REFERENCES."
    for conditions, expected, tolerance in REFERENCES[name]:
        assert h(name, **conditions) == pytest.approx(expected, rel=tolerance), conditions


@pytest.mark.parametrize("name", IN_STILL_AIR)
def test_still_air(name):
    assert h(name, wind=0.0) == IN_STILL_AIR[name]


def test_kimura_6_at_standard_wind_and_in_calm():
    assert h("kimura-6", wind=6.7) / BTU == pytest.approx(4.4, abs=0.1)
    assert h("kimura-6", wind=[0, 2, 0], incidence=[0, 0, 180]) == pytest.approx(
        [12.262, 12.262, 9.002], abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "offset", "slope", "factor"),
    [("jurges", 5.81, 3.95, 7.14), ("jurges-rough", 6.16, 4.19, 7.52), ("jurges-smooth", 5.58, 3.95, 7.12)],
)
def test_jurges_agrees_with_his_own_simplification(name, offset, slope, factor):
    slow, fast = np.linspace(0, 5, 11), np.linspace(6, 25, 20)
    assert h(name, wind=slow) == pytest.approx(offset + slope * slow, rel=0.09)
    assert h(name, wind=fast) == pytest.approx(factor * fast**0.78, rel=0.02)


@pytest.mark.parametrize(
    ("name", "winds", "area", "deviation"),
    [
        ("smith-all", AT_10_M, "all", 2.20),
        ("smith-all-freestream", AT_90_M, "all", 2.16),
        ("smith-edge", AT_10_M, "edge", 4.40),
        ("smith-edge-freestream", AT_90_M, "edge", 4.45),
    ],
)
def test_smiths_fits_miss_his_data_by_what_he_states(name, winds, area, deviation):
    assert np.abs(h(name, wind=winds) - MEASURED[area]).max() == pytest.approx(
        deviation, abs=0.06
    )  # his rounding


def test_smith_all_takes_the_mean_factors():
    varied = h("smith-all", wind=5, canyon_hw=[0.25, 1, 0.5, 0.5], incidence=[0, 0, 135, 90])
    assert varied / h("smith-all", wind=5) == pytest.approx([1.052, 0.729, 1.059, 1.013])


@pytest.mark.parametrize("roughness", ROUGHNESS_NAMES)
def test_the_table_in_knots_equals_the_engines_table_in_m_s(roughness):
    wind = np.linspace(0, 20, 11)
    assert h("doe2-quadratic", wind=wind, roughness=roughness) == pytest.approx(
        h("simple", wind=wind, roughness=roughness), rel=0.006
    )


def test_a_quadratic_that_turns_over_is_held_at_its_peak():
    peak = 8.23 + 4.0**2 / (4 * 0.057) - 5.11
    assert h("simple", wind=[36, 40, 100], roughness="MediumSmooth") == pytest.approx(peak)


def test_schwarz_gives_natural_convection_in_calm_air():
    assert h("schwarz", wind=0, surface_temp=28) == pytest.approx(1.31 * 2, abs=2e-3)


def test_emmel_on_a_roof():
    on_roof = h("emmel", wind=4, tilt=0, incidence=[0, 22, 23, 67, 68, 112, 113, 157, 158, 180])
    square, oblique, along = 15.067, 13.753, 11.924  # the first is also Smith's Eq. 3.52
    expected = np.repeat([square, oblique, along, oblique, square], 2)
    assert on_roof == pytest.approx(expected, abs=1e-3)


def test_blocken_hands_over_to_emmel_in_the_lee():
    lee = {"wind": 5, "incidence": [91, 135, 180]}
    assert h("blocken", **lee).tolist() == h("emmel", **lee).tolist()


def test_rbsor_is_about_half_of_doe2_in_figure_2():
    h_n = 1.375 * 45**0.33 / 6.238
    for wind in (2.5, 5.0, 10.0):
        doe2 = BTU * (h_n + 1.67 * (math.hypot(h_n, 0.289 * (wind / KNOT) ** 0.89) - h_n))
        assert 0.5 < h("rbsor", surface_temp=54.44, air_temp=29.44, wind=wind, length=9.144) / doe2 < 0.6
