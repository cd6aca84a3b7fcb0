"""What the registry knows about a correlation."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal

from .inputs import ENERGYPLUS_MULTIPLIERS, FETCH_INPUTS, roughness_class

LOW_SLOPE_DEG = 20.0


class Part(StrEnum):
    """The parts of an envelope that a correlation may be made for."""

    LOW_ROOF = "low-slope roof"
    STEEP_ROOF = "steep roof"
    WALL = "wall"
    FLOOR = "floor"
    GLAZING = "glazing"

    @property
    def noun(self) -> str:
        """What one surface of this part is called."""
        return "window" if self is Part.GLAZING else str(self)


#: The parts, and the range of tilt, of a law that was measured on a facade.
FACADE = frozenset({Part.WALL, Part.GLAZING})
UPRIGHT = {"tilt": (80.0, 100.0)}


def part_of(kind: str, tilt: float) -> Part:
    """Return the part for a surface's kind (roof, wall, window or floor) and tilt (degrees)."""
    if kind == "roof":
        return Part.LOW_ROOF if tilt <= LOW_SLOPE_DEG + 1e-3 else Part.STEEP_ROOF
    return Part.GLAZING if kind == "window" else Part(kind)


@dataclass(frozen=True)
class Wind:
    """Where a correlation's wind is measured: `height` (m) above a datum, in the site's profile.

    The datum "station" stands for the weather file's wind, unchanged. `share` scales the free stream
    down to the wind right at a surface.
    """

    datum: Literal["station", "ground", "surface", "roof", "canyon"]
    height: float
    description: str
    share: float = 1.0


STATION_WIND = Wind("station", 0.0, "the weather file's wind, unchanged")
SITE_WIND = Wind("ground", 10.0, "on site, 10 m above the ground")
SURFACE_WIND = Wind("surface", 0.0, "free stream at the surface's height")
ROOF_WIND = Wind("roof", 0.0, "free stream at the height of the building's roof")


class Bearing(StrEnum):
    """The direction from which `incidence` is measured on a roof or a soffit. A wall uses its own normal."""

    SURFACE = "the surface's normal"
    STREET = "the normal of the building's long facades, of those on a canyon if it has any"
    OUTLINE = "the normal of the roof outline's long side"


class Basis(StrEnum):
    """Where a correlation's coefficients come from."""

    FIELD = "field measurement"
    TUNNEL = "wind tunnel"
    CFD = "CFD"
    #: A standard, a design guide or a program's own method, with no data of its own.
    STANDARD = "standard"


#: The quantities that `Correlation.ranges` may bound, with their units.
RANGE_UNITS = {"tilt": "°", "building_height": " m", "wind": " m/s", "canyon_hw": "", "delta_t": " K"}
#: Those whose name is not what a sentence calls them.
QUANTITIES = {"canyon_hw": "H/W", "delta_t": "surface minus air", "building_height": "building height"}
#: By how much a measure of geometry may be off through the rounding of a model's vertices.
_ROUNDING = 1e-3


def within(value: float, ends: tuple[float, float]) -> bool:
    """Tell whether a measure of geometry lies in a range, give or take the rounding of a model's vertices."""
    return ends[0] - _ROUNDING <= value <= ends[1] + _ROUNDING


@dataclass(frozen=True, eq=False)
class Correlation:
    """A formula for h (W/m²K), with its source and its limits."""

    name: str
    title: str
    function: Callable[..., float]
    citation: str
    parts: frozenset[Part]
    wind: Wind
    #: The tested (low, high) of quantities in `RANGE_UNITS`. `delta_t` is surface minus air.
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: Whether the source rules out a surface below the dew point.
    dry_only: bool = False
    bearing: Bearing = Bearing.SURFACE
    #: Values for those parameters of `function` that are coefficients, not inputs.
    constants: Mapping[str, float] = field(default_factory=dict)
    multipliers: tuple[float, ...] = ENERGYPLUS_MULTIPLIERS
    notes: str = ""
    #: Shown as a warning whenever the correlation is used on a model.
    caution: str = ""
    #: None for a user's own correlation.
    basis: Basis | None = None

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The names from `inputs.INPUTS` that the function takes."""
        return tuple(
            name for name in inspect.signature(self.function).parameters if name not in self.constants
        )

    @property
    def needs_fetch(self) -> bool:
        """Whether the function takes distances along the wind over a roof outline."""
        return any(name in FETCH_INPUTS for name in self.inputs)

    def range_of(self, quantity: str) -> tuple[float, float]:
        """Return the tested range of one of `RANGE_UNITS`, which is endless if the source gives none."""
        return self.ranges.get(quantity, (-math.inf, math.inf))

    def is_outside(self, quantity: str, values: Any) -> Any:
        """Tell whether a value, or each of an array, lies outside the tested range."""
        low, high = self.range_of(quantity)
        slack = 0.0 if quantity in ("wind", "delta_t") else _ROUNDING
        return (values < low - slack) | (values > high + slack)

    def describe_range(self, quantity: str) -> str:
        """Return a tested range in words, such as "wind 0 to 9.3 m/s"."""
        low, high = self.ranges[quantity]
        return f"{QUANTITIES.get(quantity, quantity)} {low:g} to {high:g}{RANGE_UNITS[quantity]}"

    def multiplier(self, roughness: str) -> float:
        """Return the `roughness` input for a roughness name."""
        return self.multipliers[roughness_class(roughness) - 1]

    def __call__(self, **inputs: Any) -> float:
        """Return h (W/m²K). Inputs that the function does not take are ignored."""
        return self.function(**{name: inputs[name] for name in self.inputs}, **self.constants)


def on_site_wind(entry: Correlation, title: str, why: str) -> Correlation:
    """Return a law from an open site as NAME-site, on the site's wind at 10 m in place of the station's."""
    notes = (
        f"This is the law of {entry.name}, on a wind that follows the site's terrain. In open country the "
        f"two agree. {why}"
    )
    return replace(entry, name=f"{entry.name}-site", title=title, wind=SITE_WIND, notes=notes)
