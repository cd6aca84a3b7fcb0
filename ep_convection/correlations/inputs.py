"""The inputs that a correlation may take, and the rules for roughness, fetch and the angle of the wind."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from ..constants import SEA_LEVEL_PRESSURE

INPUTS = {
    "t_surface": "outside face temperature, °C",
    "t_air": "outdoor air temperature at the surface, °C",
    "wind": "wind speed at the correlation's own reference position, m/s",
    "incidence": "angle between the wind and the correlation's bearing, 0° (head on) to 180°",
    "pressure": "site air pressure, Pa",
    "humidity_ratio": "kg of water vapour per kg of dry air",
    "tilt": "0° for a flat roof, 90° for a wall, 180° for a soffit",
    "cos_tilt": "cosine of the tilt",
    "roughness": "forced-convection roughness multiplier, 1 for glass",
    "roughness_class": "1 (VeryRough) to 6 (VerySmooth)",
    "natural_length": "area over perimeter of the whole connected roof, or of a wall, m",
    "face_length": "area over perimeter of the base surface alone, as EnergyPlus takes it, m",
    "connected_length": "area over perimeter of the whole connected roof, facade or exposed floor, m",
    "length": "effective length for forced convection over all wind directions, m",
    "aspect": "length over width of the rectangle with the roof's area and perimeter, at least 1",
    "height": "height of the surface's centroid above the ground, m",
    "building_height": "height of the building's top above the ground, m",
    "building_length": "cube root of the building's volume, m",
    "canyon_hw": "street canyon height over width; 0 for an isolated row",
    "canyon_height": "height of the canyon's top above the ground; the surface's own without a canyon, m",
    "fetch": "distance along the wind from the roof's edge to the surface's centre, m",
    "strip_length": "length of the roof along the wind through the surface's centre, m",
    "fetch_bands": "tuple of fetches that divide the surface's area into BAND_SHARES, m",
}

#: Inputs that change with the weather. `FETCH_INPUTS` change with wind direction. The rest are fixed.
WEATHER_INPUTS = ("t_surface", "t_air", "wind", "incidence", "pressure", "humidity_ratio")
FETCH_INPUTS = ("fetch", "strip_length", "fetch_bands")

#: In order of class number, 1 to 6, which is also DOE-2's ROUGHNESS code.
ROUGHNESS_NAMES = ("VeryRough", "Rough", "MediumRough", "MediumSmooth", "Smooth", "VerySmooth")
#: Walton's multipliers as EnergyPlus has them.
ENERGYPLUS_MULTIPLIERS = (2.17, 1.67, 1.52, 1.13, 1.11, 1.0)
#: The same from Table 7 of Clear et al., where stucco has 2.10.
CLEAR_MULTIPLIERS = (2.10, *ENERGYPLUS_MULTIPLIERS[1:])

#: Share of a surface's area in each band of fetch, from the upwind edge on.
BAND_SHARES = (0.03, 0.07, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.07, 0.03)
#: Share of the area that lies upwind of each band edge.
BAND_QUANTILES = (0.0, *accumulate(BAND_SHARES))

#: In place of a bearing, for a face that looks the same to every wind.
NO_BEARING = -1.0

#: Where each input sits in the flat array that compiled code passes. `fetch_bands` fills the end.
SLOTS = {name: slot for slot, name in enumerate(INPUTS)}
SLOT_COUNT = SLOTS["fetch_bands"] + len(BAND_QUANTILES)


def even_bands(near: float, far: float) -> tuple[float, ...]:
    """Return the `fetch_bands` (m) of a rectangle that lies from `near` to `far` (m) downwind of the edge."""
    return tuple(near + (far - near) * quantile for quantile in BAND_QUANTILES)


#: A warm, rough, flat roof on a store about 20 m square, in a breeze at sea level.
TYPICAL: dict[str, Any] = {
    "t_surface": 30.0,
    "t_air": 20.0,
    "wind": 3.0,
    "incidence": 0.0,
    "pressure": SEA_LEVEL_PRESSURE,
    "humidity_ratio": 0.0,
    "tilt": 0.0,
    "cos_tilt": 1.0,
    "roughness": 1.67,
    "roughness_class": 2.0,
    "natural_length": 5.0,
    "face_length": 5.0,
    "connected_length": 5.0,
    "length": 20.0,
    "aspect": 1.0,
    "height": 6.0,
    "building_height": 6.0,
    "building_length": 13.0,
    "canyon_hw": 0.5,
    "canyon_height": 6.0,
    "fetch": 10.0,
    "strip_length": 20.0,
    "fetch_bands": even_bands(0.0, 20.0),
}


def input_rows(count: int, values: Mapping[str, Any]) -> np.ndarray:
    """Return `count` such arrays. Each value is one for all rows, or one for each. The rest are 0.

    >>> input_rows(2, {"t_air": 20.0, "wind": [1.0, 3.0]})[:, :3].tolist()
    [[0.0, 20.0, 1.0], [0.0, 20.0, 3.0]]
    """
    rows = np.zeros((count, SLOT_COUNT))
    for name, value in values.items():
        rows[:, slice(SLOTS[name], None) if name == "fetch_bands" else SLOTS[name]] = value
    return rows


def roughness_name(text: str) -> str | None:
    """Return the class that `text` spells, in any letter case and spacing, or None.

    >>> roughness_name("medium-rough")
    'MediumRough'
    """
    letters = "".join(filter(str.isalnum, text)).lower()
    return next((name for name in ROUGHNESS_NAMES if name.lower() == letters), None)


def roughness_class(name: str) -> int:
    """Return the class number, 1 (VeryRough) to 6 (VerySmooth)."""
    return ROUGHNESS_NAMES.index(name) + 1


def incidence_angle(wind_direction: float, bearing: float) -> float:
    """Return the angle (0° to 180°) between where the wind comes from and a compass bearing.

    Both are in degrees clockwise from north, 0° to 360°. With `NO_BEARING` every wind is head on.

    >>> incidence_angle(350.0, 20.0)
    30.0
    """
    if bearing < 0.0:
        return 0.0
    angle = abs(wind_direction - bearing)
    if angle > 180.0:
        return 360.0 - angle
    return angle


def folded(incidence: float) -> float:
    """Fold an incidence angle into 0° to 90°, for shapes that look the same from behind.

    Equation:
        φ = min(θ, 180° − θ)
    """
    return min(incidence, 180.0 - incidence)


def is_level(cos_tilt: float) -> bool:
    """Whether a face is within 11.5° of level, up or down, so that it has no lee."""
    return abs(cos_tilt) >= 0.98


def is_windward(incidence: float, cos_tilt: float) -> bool:
    """Apply EnergyPlus's rule: windward up to 90° of incidence, and always when nearly level."""
    return is_level(cos_tilt) or incidence <= 90.001
