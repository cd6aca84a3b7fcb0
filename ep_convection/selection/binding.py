"""What holds for one surface, and its correlation tied to that, so that only the weather is left.

The callback, the exporters and the roof model all start from a `Binding`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..correlations.air import Site
from ..correlations.entry import Bearing, Correlation, Part, part_of
from ..correlations.inputs import (
    BAND_QUANTILES,
    NO_BEARING,
    even_bands,
    incidence_angle,
    input_rows,
    is_level,
    roughness_class,
)
from ..correlations.sets import ENGINE
from ..geometry.roofs import FetchTable, Outline, centre_fetches, fetch_quantiles
from ..geometry.survey import SurveyedSurface
from .values import Overrides

COMMAND_LINE, CONFIG, TAG, GEOMETRY = "command line", "config", "tag", "geometry"
NO_CANYON = "none"
#: The profile has no wind at the ground, so a local wind lower down counts as taken at this height, m.
_LOWEST_WIND_HEIGHT = 0.1


@dataclass(frozen=True)
class Pick:
    """The name of the correlation that a surface gets, and why."""

    correlation: str
    reason: str
    #: The set that decided, if one did.
    set: str | None = None


_OWN_CONVECTION = Pick(ENGINE, "keeps the model's own convection")


@dataclass(frozen=True, eq=False)
class Assignment(SurveyedSurface):
    """One surface's correlation, roughness, lengths (m) and H/W, and where each of them came from."""

    roughness: str
    natural_length_m: float
    forced_length_m: float
    #: None where there is no canyon.
    canyon_hw: float | None
    #: The source that decided each field of `Overrides`. The default set counts as `GEOMETRY`.
    sources: Mapping[str, str]
    #: The fields that a config rule or a tag decided for this surface in particular.
    particular: frozenset[str]
    #: The roughness, lengths and H/W that the model alone gives.
    derived: Overrides
    #: The site whose wind `lowest` and `highest` go by.
    site: Site
    #: None leaves the surface to the engine.
    correlation: Correlation | None = None
    pick: Pick = _OWN_CONVECTION
    #: Whether a config rule or a tag names a correlation for this surface, even if an option overrules it.
    singled_out: bool = False

    def left_to_engine(self) -> "Assignment":
        """Return the same for a surface that cannot be driven, or whose h the model states."""
        return replace(self, correlation=None, pick=_OWN_CONVECTION)

    @property
    def reason(self) -> str:
        """Why it has its correlation, in words."""
        return self.pick.reason

    @property
    def part(self) -> Part:
        """The part of the envelope that it belongs to."""
        return part_of(self.surface.kind, self.surface.tilt)

    @property
    def geometry(self) -> dict[str, float]:
        """What tested ranges and the rules of sets may bound: degrees, metres and H/W."""
        return {
            "tilt": self.surface.tilt,
            "length": self.forced_length_m,
            "building_height": self.building.height,
            "canyon_hw": self.canyon_hw or 0.0,
        }

    @property
    def connected_length(self) -> float:
        """Area over perimeter (m) of its whole roof, facade or floor, unless the user gave a length."""
        if self.outline or self.sources["natural_length_m"] != GEOMETRY:
            return self.natural_length_m
        return self.connected.of(self.surface)

    @property
    def canyon_source(self) -> str:
        """The source that decided `canyon_hw`, or `NO_CANYON` where nothing was given or found."""
        source = self.sources["canyon_hw"]
        return NO_CANYON if source == GEOMETRY and self.canyon_hw is None else source

    @property
    def canyon_height(self) -> float | None:
        """The height (m) of its canyon's top, or else the building's. None on a roof, or in no canyon."""
        if self.canyon_hw is None or self.outline:
            return None
        return self.canyon.top if self.canyon else self.building.height


@dataclass(frozen=True, eq=False)
class Binding:
    """A correlation with all that it needs to know of one surface."""

    correlation: Correlation
    #: Every input that depends on neither the weather nor the wind's direction.
    fixed: Mapping[str, float]
    #: The reference wind over the station's; 0 for a surface that is sheltered from wind.
    wind_ratio: float
    #: Air temperature at the surface minus the station's, K.
    temperature_offset: float
    #: The bearing (degrees) from which `incidence` is measured, or `NO_BEARING`.
    bearing: float
    #: Columns `fetch` and `strip_length`, if the correlation takes either.
    centre: FetchTable | None = None
    #: The columns of `fetch_bands`, if the correlation takes them.
    bands: FetchTable | None = None
    #: The reference wind over the wind at the surface, for a surface that is given a wind of its own.
    per_local_wind: float = 1.0

    def rows(self, wind_directions: np.ndarray) -> np.ndarray:
        """Return a row of inputs for each wind direction (degrees). The other weather is left at 0."""
        directions, which = np.unique(wind_directions, return_inverse=True)
        values: dict[str, Any] = {
            **self.fixed,
            "incidence": [incidence_angle(d, self.bearing) for d in directions],
        }
        if self.centre:
            values["fetch"], values["strip_length"] = self.centre.at_each(directions).T
        if self.bands:
            values["fetch_bands"] = self.bands.at_each(directions)
        return input_rows(len(directions), values)[which]

    def h(
        self,
        t_surface: float,
        t_station: float,
        wind_speed: float,
        wind_direction: float,
        pressure: float,
        humidity_ratio: float,
    ) -> float:
        """Return h (W/m²K) from °C, the station's °C, m/s and degrees, Pa and kg/kg."""
        inputs: dict[str, Any] = dict(self.fixed)
        if self.centre:
            inputs["fetch"], inputs["strip_length"] = self.centre.at(wind_direction)
        if self.bands:
            inputs["fetch_bands"] = self.bands.at(wind_direction)
        return self.correlation(
            t_surface=t_surface,
            t_air=t_station + self.temperature_offset,
            wind=wind_speed * self.wind_ratio,
            incidence=incidence_angle(wind_direction, self.bearing),
            pressure=pressure,
            humidity_ratio=humidity_ratio,
            **inputs,
        )


def bind(item: Assignment, site: Site, *, whole: bool = False) -> Binding:
    """Bind an assignment that has a correlation.

    Heights are measured from the model's ground. But the wind at the surface is the engine's own, whose
    profile starts at z = 0, and so is the wind over its canyon. `doe2` then stays equal to the engine's.

    With `whole`, the binding stands for the surface's whole facade or roof on a ground at z = 0. It then
    depends neither on the model's mesh nor on its datum, and serves to compare laws.
    """
    correlation, surface, outline = item.correlation, item.surface, item.outline
    assert correlation is not None
    ground = 0.0 if whole else item.building.ground
    z = item.middle if whole else surface.height
    canyon_height = z - ground if item.canyon_height is None else item.canyon_height
    given_natural = item.sources["natural_length_m"] != GEOMETRY
    fixed = {
        "tilt": surface.tilt,
        "cos_tilt": math.cos(math.radians(surface.tilt)),
        "roughness": correlation.multiplier(item.roughness),
        "roughness_class": float(roughness_class(item.roughness)),
        "natural_length": item.natural_length_m,
        "face_length": item.natural_length_m if given_natural else surface.face_length,
        "length": item.forced_length_m,
        "aspect": outline.aspect if outline else 1.0,
        "height": z - ground,
        "building_height": item.building.height,
        "building_length": max(item.building.volume, 1.0) ** (1 / 3),
        "canyon_hw": item.canyon_hw or 0.0,
        "canyon_height": canyon_height,
    }
    if "connected_length" in correlation.inputs:  # few laws take it, and it costs a search of the model
        fixed["connected_length"] = item.connected_length
    in_canyon = correlation.wind.datum == "canyon"
    top = canyon_height if in_canyon else item.building.height
    wind_ratio = site.reference_wind_ratio(correlation.wind, z, ground + top if in_canyon else top)
    height = max(z - ground, _LOWEST_WIND_HEIGHT)  # a wind that the model gives is that at the true height
    local = site.reference_wind_ratio(correlation.wind, height, top) / site.wind_ratio(height)
    drawn = outline if item.sources["forced_length_m"] == GEOMETRY and not whole else None
    return Binding(
        correlation,
        fixed,
        wind_ratio if surface.wind_exposed else 0.0,
        site.temperature_offset(z),
        _bearing(item, correlation.bearing),
        _centre(item, drawn) if {"fetch", "strip_length"} & set(correlation.inputs) else None,
        _bands(item, drawn) if "fetch_bands" in correlation.inputs else None,
        local if surface.wind_exposed else 0.0,
    )


def _bearing(item: Assignment, bearing: Bearing) -> float:
    """Return `Binding.bearing`. It must turn with the building, which a level face's own azimuth does not."""
    surface, street = item.surface, item.building.street_azimuth
    if bearing is not Bearing.SURFACE:
        if item.outline and (bearing is Bearing.OUTLINE or street is None):
            return item.outline.long_side_azimuth
        if street is not None and (item.outline or is_level(surface.normal[2])):
            return street
    return surface.azimuth if surface.sloped else NO_BEARING


def _centre(item: Assignment, outline: Outline | None) -> FetchTable:
    if outline:
        return centre_fetches(item.surface, outline)
    return _from_every_side((item.forced_length_m / 2, item.forced_length_m))


def _bands(item: Assignment, outline: Outline | None) -> FetchTable:
    if outline:
        return fetch_quantiles(item.surface, outline, BAND_QUANTILES)
    return _from_every_side(even_bands(0.0, item.forced_length_m))


def _from_every_side(row: tuple[float, ...]) -> FetchTable:
    """Without an outline, the surface is a strip of its forced length, whatever the wind's direction."""
    return FetchTable(np.array([0.0, 360.0]), np.array([row, row]))
