"""Rowley's wind-tunnel plates, in the quadratic forms that ASHRAE, DOE-2 and EnergyPlus gave them.

All of them include radiation, which is taken out.
"""

from ..constants import KNOT
from . import builtin, mowitt
from .entry import STATION_WIND, SURFACE_WIND, Basis, Correlation, Part
from .smith import reviewed

RADIATION = 5.11  # W/m²K, from Yazdanian and Klems

Six = tuple[float, float, float, float, float, float]


def quadratic(wind: float, a: float, b: float, c: float) -> float:
    """Return h (W/m²K) of a quadratic in the wind, less radiation. One that turns over is held at its peak.

    Equation:
        h = a + b·U + c·U^2 − 5.11
        U = min(V, −b/(2·c))   if c < 0
          = V                  otherwise

    Args:
        wind: V, the reference wind speed (m/s).
        a: The value in calm air, with radiation (W/m²K).
        b: The linear coefficient (W/m²K per m/s).
        c: The quadratic coefficient (W/m²K per (m/s)²).

    Reference wind:
        The weather file's wind, unchanged.

    Limits:
        The source states none.

    Source:
        Rowley (1932); second-hand, from Eqs. 1 and 2 of Yazdanian and Klems (1994).
    """
    held = min(wind, -0.5 * b / c) if c < 0.0 else wind
    return a + b * held + c * held**2 - RADIATION


def _of_class(roughness_class: float, values: Six) -> float:
    value = values[0]
    for index in range(6):
        if roughness_class > index + 0.5:
            value = values[index]
    return value


def doe2_quadratic(wind: float, roughness_class: float) -> float:
    """Return the convective part (W/m²K) of the film coefficient of early DOE-2, whose wind is in knots.

    Equation:
        h, U: see `quadratic` with V_knots for V
        V_knots = 3600·V/1852
        a = by_roughness(11.57, 12.48, 10.78, 8.23, 10.21, 8.23)
        b = by_roughness(3.04, 2.09, 2.16, 2.06, 1.59, 1.71)
        c = by_roughness(0, 0.00754, 0, −0.01508, 0, −0.00943)

    Args:
        wind: V, the reference wind speed (m/s).
        roughness_class: The roughness, from 1 (VeryRough) to 6 (VerySmooth).

    Reference wind:
        The weather file's wind, unchanged.

    Limits:
        The source states none.

    Source:
        DOE-2 subroutine FILMU (1982); second-hand, from Eq. 3.61 and Table 3.7 of Smith (2010).
    """
    return quadratic(
        wind / KNOT,
        _of_class(roughness_class, (11.57, 12.48, 10.78, 8.23, 10.21, 8.23)),
        _of_class(roughness_class, (3.04, 2.09, 2.16, 2.06, 1.59, 1.71)),
        _of_class(roughness_class, (0.0, 0.00754, 0.0, -0.01508, 0.0, -0.00943)),
    )


def simple(wind: float, roughness_class: float) -> float:
    """Return the convective part (W/m²K) of EnergyPlus's SimpleCombined.

    Equation:
        h, U: see `quadratic`
        a = by_roughness(11.58, 12.49, 10.79, 8.23, 10.22, 8.23)
        b = by_roughness(5.894, 4.065, 4.192, 4.0, 3.1, 3.33)
        c = by_roughness(0, 0.028, 0, −0.057, 0, −0.036)

    Args:
        wind: V, the reference wind speed (m/s).
        roughness_class: The roughness, from 1 (VeryRough) to 6 (VerySmooth).

    Reference wind:
        The free stream at the surface's height.

    Limits:
        The source states none.

    Source:
        ASHRAE Handbook of Fundamentals (1989); second-hand, from the EnergyPlus Engineering Reference,
        Outdoor/Exterior Convection.
    """
    return quadratic(
        wind,
        _of_class(roughness_class, (11.58, 12.49, 10.79, 8.23, 10.22, 8.23)),
        _of_class(roughness_class, (5.894, 4.065, 4.192, 4.0, 3.1, 3.33)),
        _of_class(roughness_class, (0.0, 0.028, 0.0, -0.057, 0.0, -0.036)),
    )


_ALL = frozenset(Part)
_CITATION = f"Rowley (1932); second-hand, from {mowitt.CITATION}"
_LESS_RADIATION = f"The printed formula includes {RADIATION} W/m²K of radiation, which is taken out."
_AS_MPH = "Its slope is 15% steeper than that of doe2-quadratic, as if knots had been read as miles an hour."
_HELD = "A curve that turns over, at 35 m/s or more, is held at its peak."

CORRELATIONS = (
    Correlation(
        "rowley-smooth",
        "ASHRAE/DOE-2 (Rowley), smooth surface",
        quadratic,
        _CITATION,
        _ALL,
        STATION_WIND,
        constants={"a": 8.23, "b": 3.83, "c": -0.047},
        notes=f"This is the paper's Eq. 1. {_LESS_RADIATION} {_AS_MPH} {_HELD}",
        basis=Basis.TUNNEL,
    ),
    Correlation(
        "rowley-rough",
        "ASHRAE/DOE-2 (Rowley), rough surface",
        quadratic,
        _CITATION,
        _ALL,
        STATION_WIND,
        constants={"a": 11.58, "b": 6.806, "c": 0.0},
        notes=f"This is the paper's Eq. 2. {_LESS_RADIATION} {_AS_MPH}",
        basis=Basis.TUNNEL,
    ),
    Correlation(
        "doe2-quadratic",
        "DOE-2 before version 2.1E, by roughness class",
        doe2_quadratic,
        reviewed("DOE-2 subroutine FILMU (1982)", "Eq. 3.61 and Table 3.7"),
        _ALL,
        STATION_WIND,
        notes="Smith calls the table convective and metric, but its wind is in knots and it includes "
        f"radiation: we convert the wind, and take out the {RADIATION} W/m²K that Yazdanian and Klems give. "
        f"{_HELD}",
        basis=Basis.TUNNEL,
    ),
    Correlation(
        "simple",
        "SimpleCombined of EnergyPlus, without its radiation",
        simple,
        f"ASHRAE Handbook of Fundamentals (1989); second-hand, from the {builtin.CITATION}",
        _ALL,
        SURFACE_WIND,
        notes=f"We take out the {RADIATION} W/m²K of radiation that Yazdanian and Klems give, and the engine "
        f"calculates long-wave exchange itself. The set energyplus:simple is the combined original. {_HELD}",
        basis=Basis.TUNNEL,
    ),
)
