"""Dew, frost and rain on a low-slope roof, after Miller and Atchley, and the totals of its water.

Miller and Atchley, A Heat and Mass Transfer Correlation for Laminar and Turbulent Flow Across a
Low-Slope Roof, ORNL. These are plain scalar functions: the roof model and the EnergyPlus callback
both compile them. Temperatures are in °C, pressures in Pa, and 1 kg/m² of water is 1 mm deep.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..constants import JOULES_PER_KWH, KELVIN
from ..correlations import air

#: J/kg at 20 °C, and within 2% from 0 to 40 °C. Being constant, it lets each cycle of the film close.
VAPORISATION = 2.45e6
FUSION = 3.34e5  # J/kg
_LEWIS = 0.85
_BRANCH_FOURIER = 9e-4
#: The film freezes between 0 °C and this, which keeps the heat balance continuous.
_FROZEN_C = -0.5
_TOLERANCE_K = 1e-7

#: One roof's constants: its length along the wind (m), the deepest liquid film (kg/m²), the greatest R.
WETTING = np.dtype([("length", "f8"), ("depth", "f8"), ("max_enhancement", "f8")])

#: The water on a roof at the end of a step, and what moved during the step. All zeros is a dry roof.
FILM = np.dtype(
    [
        ("water", "f8"),  # kg/m², ice included
        ("ice", "f8"),  # kg/m²
        ("since_onset", "f8"),  # s since the first condensation on this film
        ("vapour", "f8"),  # kg/m² condensed, or evaporated if negative
        ("rain", "f8"),  # kg/m² of rain that the film had room for
        ("runoff", "f8"),  # kg/m²
        ("heat", "f8"),  # J/m² of latent heat into the roof
        ("bound", "f8"),  # 1 or -1 if water condensed with R held at its upper or lower bound
    ]
)

#: Sums over steps of `FILM` records: seconds, kg/m², J/m² and counts.
TALLY = np.dtype(
    [
        (name, "f8")
        for name in (
            *("wet", "condensing", "frozen"),
            *("condensed", "rain", "evaporated", "runoff", "stored"),
            *("gain", "loss"),
            *("condensing_steps", "upper_steps", "lower_steps"),
        )
    ]
)


@dataclass(frozen=True)
class Water:
    """A roof's water and latent heat. Condensed + rain = evaporated + runoff + stored."""

    #: Hours with water or ice on the roof, from dew or rain.
    wet_hours: float
    condensing_hours: float
    frost_hours: float
    condensed_kg_m2: float
    #: The rain that the film had room for.
    rain_kg_m2: float
    evaporated_kg_m2: float
    runoff_kg_m2: float
    #: The film at the end minus the film at the start.
    stored_kg_m2: float
    #: Heat that condensation and freezing gave the outside face.
    latent_gain_kwh_m2: float
    #: Heat that evaporation and melting took from it.
    latent_loss_kwh_m2: float
    condensing_steps: int
    #: Of those, the steps in which R of Miller's Eq. 14 was held at a bound.
    steps_at_upper_bound: int
    steps_at_lower_bound: int


def saturation_pressure(t: float) -> float:
    """Return the vapour pressure over water, or over ice below the triple point (ASHRAE Fundamentals).

    >>> round(saturation_pressure(20.0))
    2339
    """
    k = t + KELVIN
    if t <= 0.01:
        series = 6.3925247 + k * (-9.677843e-3 + k * (6.2215701e-7 + k * (2.0747825e-9 - k * 9.484024e-13)))
        return math.exp(-5.6745359e3 / k + series + 4.1635019 * math.log(k))
    series = 1.3914993 + k * (-4.8640239e-2 + k * (4.1764768e-5 - k * 1.4452093e-8))
    return math.exp(-5.8002206e3 / k + series + 6.5459673 * math.log(k))


def dew_point(vapour_pressure: float) -> float:
    """Return the temperature (°C) at which `saturation_pressure` is `vapour_pressure` (Pa).

    >>> [round(dew_point(saturation_pressure(t)), 3) for t in (-40.0, -0.2, 0.2, 30.0)]
    [-40.0, -0.2, 0.2, 30.0]
    """
    # Newton's method on Clausius and Clapeyron's line, ln p against 1/T, whose slope is nearly constant.
    k = KELVIN
    for _ in range(4):
        error = math.log(vapour_pressure / saturation_pressure(k - KELVIN))
        slope = 6140.0 if vapour_pressure < 611.7 else 5350.0  # K, over ice and over water
        k = 1.0 / (1.0 / k - error / slope)
    return k - KELVIN


def saturation_humidity(t: float, pressure: float) -> float:
    """Return the humidity ratio (kg/kg) of saturated air. It stays finite at the boiling point."""
    return air.humidity_from_vapour(min(saturation_pressure(t), 0.99 * pressure), pressure)


def lewis_coefficient(h: float, humidity_ratio: float) -> float:
    """Return Eq. 3's mass transfer coefficient times the air's density (kg/m²s), for `h` in W/m²K."""
    return h / ((1006.0 + 1860.0 * humidity_ratio) * _LEWIS ** (2 / 3))


def enhancement(reynolds: float, fourier: float, vapour_share: float) -> float:
    """Return R of Eq. 14, unbounded. `vapour_share` is the air's vapour pressure over its pressure.

    >>> round(enhancement(2e5, 1.6e-4, 0.02), 1)
    53.6
    """
    if reynolds <= 0.0:
        return math.inf
    if fourier <= _BRANCH_FOURIER:
        return 9529.0 * reynolds**-1.716 * fourier**-1.25 * vapour_share**-1.237
    return 13568.4 * reynolds**-1.683 * fourier**-0.189 * vapour_share**-2.889


def roof_enhancement(
    t_air: float, t_dew: float, pressure: float, wind: float, length: float, seconds: float
) -> float:
    """Return the unbounded R for `wind` (m/s) over `length` (m) of roof, `seconds` after the onset.

    The air's properties are taken with the surface at the dew point, close to which condensation holds it.
    """
    t_film = air.film_temperature(t_dew, t_air)
    nu = air.kinematic_viscosity(t_film, pressure, saturation_humidity(t_film - KELVIN, pressure))
    fourier = nu / air.prandtl(t_film) * seconds / length**2
    return enhancement(wind * length / nu, fourier, saturation_pressure(t_dew) / pressure)


def wet_step(
    before: Any,
    after: Any,
    roof: Any,
    seconds: float,
    t_dry: float,
    conductance: float,
    h: float,
    t_air: float,
    t_dew: float,
    pressure: float,
    wind: float,
    rain: float,
) -> float:
    """Advance a film by one implicit step, and return the surface's temperature at its end.

    `before` and `after` are `FILM` records and `roof` is a `WETTING` record. Without latent heat the
    surface would reach `t_dry`, and each W/m² raises it by 1 / `conductance` (W/m²K). `h` is the
    convection coefficient (W/m²K), `wind` is at the roof (m/s) and `rain` falls during the step (kg/m²).
    Since the flux is that of the final temperature, condensation cannot lift it above the dew point.
    """
    t_dew = min(t_dew, t_air)
    room = max(roof["depth"] - (before["water"] - before["ice"]), 0.0)
    caught = min(rain, room) if t_air > 0.0 else 0.0
    water, ice = before["water"] + caught, before["ice"]
    t, vapour, bound = t_dry, 0.0, 0.0
    if water > 0.0 or t_dry < t_dew:
        humidity = saturation_humidity(t_dew, pressure)
        drying = lewis_coefficient(h, humidity) * seconds
        wetting = drying
        if roof["max_enhancement"] > 1.0 and (t_dry < t_dew or ice > 0.0):
            elapsed = before["since_onset"] + 0.5 * seconds
            r = roof_enhancement(t_air, t_dew, pressure, wind, roof["length"], elapsed)
            bound = 1.0 if r > roof["max_enhancement"] else -1.0 if r < 1.0 else 0.0
            wetting *= min(max(r, 1.0), roof["max_enhancement"])
        exchange = (humidity, pressure, wetting, drying, water, ice)
        t = _balance(t_dry, t_dew, conductance * seconds, exchange)
        vapour = _vapour(t, exchange)
    total = water + vapour
    frozen = _frozen_share(t) * total
    runoff = max(total - frozen - roof["depth"], 0.0)
    # With no film to keep, as on a roof that drains at once, the clock runs while water condenses.
    running = vapour > 0.0 or (before["since_onset"] > 0.0 and total - runoff > 0.0)
    heat = VAPORISATION * vapour + FUSION * (frozen - ice)
    after["since_onset"] = before["since_onset"] + seconds if running else 0.0
    after["water"], after["ice"] = total - runoff, frozen
    after["vapour"], after["rain"], after["runoff"] = vapour, caught, runoff
    after["heat"], after["bound"] = heat, bound if vapour > 0.0 else 0.0
    return t_dry + heat / (conductance * seconds)


#: The air's humidity ratio and pressure, the kg/m² that a unit difference in humidity ratio condenses
#: and evaporates during the step, and the water and ice (kg/m²) at its start.
_Exchange = tuple[float, float, float, float, float, float]


def _vapour(t: float, exchange: _Exchange) -> float:
    """Return the water (kg/m²) that condenses on a surface at `t`; never less than minus what is there."""
    humidity, pressure, wetting, drying, water, _ = exchange
    excess = humidity - saturation_humidity(t, pressure)
    return wetting * excess if excess > 0.0 else max(drying * excess, -water)


def _frozen_share(t: float) -> float:
    return min(max(t / _FROZEN_C, 0.0), 1.0)


def _latent_heat(t: float, exchange: _Exchange) -> float:
    """Return the heat (J/m²) that the film gives a surface at `t`. It falls as `t` rises."""
    vapour, water, ice = _vapour(t, exchange), exchange[4], exchange[5]
    return VAPORISATION * vapour + FUSION * (_frozen_share(t) * (water + vapour) - ice)


def _balance(t_dry: float, t_dew: float, capacity: float, exchange: _Exchange) -> float:
    """Return the temperature at which `capacity` (J/m²K) has taken up the latent heat.

    The root stays bracketed (the Illinois method), which the kinks at the dew point, at 0 °C and at the
    last drop of water call for.
    """
    near, near_miss = t_dry, -_latent_heat(t_dry, exchange) / capacity
    if near_miss < 0.0:
        far = min(t_dry - near_miss, max(t_dew, 0.0))
    else:
        far = max(t_dry - near_miss, min(t_dew, _FROZEN_C))
    far_miss = far - t_dry - _latent_heat(far, exchange) / capacity
    for _ in range(100):
        if abs(far_miss) < _TOLERANCE_K or far_miss == near_miss:
            break
        t = far - far_miss * (far - near) / (far_miss - near_miss)
        miss = t - t_dry - _latent_heat(t, exchange) / capacity
        if miss * far_miss < 0.0:
            near, near_miss = far, far_miss
        else:
            near_miss *= 0.5
        far, far_miss = t, miss
    return far


def add_step(tally: Any, before: Any, after: Any, seconds: float) -> None:
    """Add the step that led from one `FILM` record to another to a `TALLY` record."""
    vapour = after["vapour"]
    tally["wet"] += seconds * (after["water"] > 0.0 or vapour > 0.0)
    tally["condensing"] += seconds * (vapour > 0.0)
    tally["frozen"] += seconds * (after["ice"] > 0.0)
    tally["condensed"] += max(vapour, 0.0)
    tally["rain"] += after["rain"]
    tally["evaporated"] += max(-vapour, 0.0)
    tally["runoff"] += after["runoff"]
    tally["stored"] += after["water"] - before["water"]
    tally["gain"] += max(after["heat"], 0.0)
    tally["loss"] += max(-after["heat"], 0.0)
    tally["condensing_steps"] += vapour > 0.0
    tally["upper_steps"] += after["bound"] > 0.0
    tally["lower_steps"] += after["bound"] < 0.0


def summed(tallies: np.ndarray) -> Water:
    """Return the total of an array of `TALLY` records."""
    total = {name: float(tallies[name].sum()) for name in TALLY.names or ()}
    return Water(
        wet_hours=total["wet"] / 3600.0,
        condensing_hours=total["condensing"] / 3600.0,
        frost_hours=total["frozen"] / 3600.0,
        condensed_kg_m2=total["condensed"],
        rain_kg_m2=total["rain"],
        evaporated_kg_m2=total["evaporated"],
        runoff_kg_m2=total["runoff"],
        stored_kg_m2=total["stored"],
        latent_gain_kwh_m2=total["gain"] / JOULES_PER_KWH,
        latent_loss_kwh_m2=total["loss"] / JOULES_PER_KWH,
        condensing_steps=round(total["condensing_steps"]),
        steps_at_upper_bound=round(total["upper_steps"]),
        steps_at_lower_bound=round(total["lower_steps"]),
    )
