"""Reading a scene: the building, the ground and the street of each outdoor surface."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import fmean

import numpy as np

from .buildings import find_buildings, find_inward_walls
from .canyons import Canyon, Setting, Streets
from .heights import RoofMap, find_ground, find_panels, floor_tops, wall_tops
from .roofs import ConnectedLengths, Outline, find_outlines
from .sides import Array, Indices, Sides, firsts, greatest, medians
from .surface import ROOF_TILT_DEG, Scene, Surface

#: Walls within this angle (degrees) of each other, or of each other's back, line the same street.
_PARALLEL_DEG = 10.0
#: A shade within this angle (degrees) of vertical can be the side of a street, as a wall can.
_UPRIGHT_DEG = 90.0 - ROOF_TILT_DEG


@dataclass(frozen=True, eq=False)
class Building:
    """A part of a building that has one height, with what holds for the whole building."""

    #: The height (m) of the part's top above the ground.
    height: float
    #: The z (m) of the ground.
    ground: float
    #: The volume between the building's roofs and the ground or its exposed floors, m³.
    volume: float
    #: Bearing (degrees) of the normal of its long facades, or of those on a canyon; None without walls.
    street_azimuth: float | None
    #: The H/W of its roofs and exposed floors; 0 without a canyon.
    roof_hw: float
    #: The height (m) that most of its facades would reach if the copies of its multipliers were stacked.
    stacked_height: float


@dataclass(frozen=True, eq=False)
class SurveyedSurface:
    """An outdoor surface, and what the geometry shows of it."""

    surface: Surface
    building: Building
    #: The connected roof, for a roof and for what lies in one.
    outline: Outline | None
    #: The street in front of a wall, and of what lies in one.
    canyon: Canyon | None
    #: Whether it is a wall that faces into its building. Its canyon then lies behind it.
    inward: bool
    #: Area (m²) without windows and doors, times the surface's multiplier.
    exposed_area: float
    #: The mean height (m) above the ground of its whole facade, roof or floor, or of the openings in that.
    middle: float
    connected: ConnectedLengths


def survey(
    scene: Scene, building_height: float | None = None, ground_level: float | None = None
) -> list[SurveyedSurface]:
    """Read a scene. A true `building_height` (m) or `ground_level` (z, m) replaces what the model shows."""
    if not scene.surfaces:
        return []
    hosts = [surface for surface in scene.surfaces if surface.base is None]
    walls = [host for host in hosts if host.kind == "wall"]
    roofs = [host for host in hosts if host.kind == "roof"]
    floors = [host for host in hosts if host.kind not in ("wall", "roof")]
    bases = [*walls, *roofs, *floors]  # the order of the arrays below
    outlines, inward = find_outlines(roofs), find_inward_walls(walls, [*roofs, *floors], scene.slabs)
    shades = [face for face in scene.obstacles if face.area > 0 and abs(face.tilt - 90.0) <= _UPRIGHT_DEG]
    sides = Sides(walls, shades, inward)
    building, drawn_apart = find_buildings(sides, [*roofs, *floors], scene.slabs)
    of_wall, of_roof, of_floor = np.split(building, [len(walls), len(walls) + len(roofs)])
    count = len(drawn_apart)

    panels = find_panels(sides)
    if ground_level is None:
        ground = find_ground(sides, panels, building, drawn_apart, scene.buried)
    else:
        ground = np.full(count, ground_level)
    peaks = np.array([base.top for base in bases])
    roof_map = RoofMap(outlines, of_roof, ground, greatest(building, peaks))
    wall_top = wall_tops(sides, panels, roof_map, of_wall)
    top = np.concatenate([wall_top, roof_map.own_tops(), floor_tops(floors, roof_map, of_floor)])
    # In a house that is drawn apart each roof is as long as the house is deep, so its middle is the ridge.
    ridge = np.maximum(greatest(of_wall, peaks[: len(walls)], count), roof_map.mean_levels(count))
    top = np.where(drawn_apart[building], ridge[building], top)
    drawn_height = np.maximum(top - ground[building], 0.0)
    height = drawn_height if building_height is None else np.full(len(bases), building_height)

    undrawn = (height - drawn_height)[: len(walls)]
    setting = Setting(of_wall, drawn_apart[of_wall], ground[of_wall], top[: len(walls)], undrawn)
    streets = Streets(sides, setting, roof_map)
    roof_hw = streets.roof_ratios(count)
    facing_area = np.where(roof_hw[of_wall] > 0, streets.frontage(), streets.area)
    azimuths = _street_azimuths(walls, of_wall, facing_area, count)
    volume = _volumes(bases, building, ground)
    stacked = _stacked_heights(streets, of_wall, roofs, of_roof, count) * ~drawn_apart

    @cache  # the surfaces of one part share one object
    def part(n: int, height: float) -> Building:
        return Building(height, ground.item(n), volume.item(n), azimuths[n], roof_hw.item(n), stacked.item(n))

    parts = dict(zip(bases, map(part, building.tolist(), height.round(9).tolist()), strict=True))
    canyons = dict(zip(walls, streets.canyons(panels.of_wall), strict=True))
    # A wall is a piece of its stretch of facade, a roof of its outline, and a floor of its part.
    wholes = {**parts, **outlines, **dict(zip(walls, streets.stretch.tolist(), strict=True))}
    middles, areas = _middles(scene.surfaces, wholes, parts), _exposed_areas(scene.surfaces)
    connected = ConnectedLengths(scene.surfaces)
    return [
        SurveyedSurface(
            surface,
            parts[surface.host],
            outlines.get(surface.host),
            canyons.get(surface.host),
            surface in inward,
            areas[surface],
            middles[surface],
            connected,
        )
        for surface in scene.surfaces
    ]


def _exposed_areas(surfaces: Sequence[Surface]) -> dict[Surface, float]:
    openings: dict[Surface, float] = defaultdict(float)
    for surface in surfaces:
        if surface.base:
            openings[surface.base] += surface.area * surface.multiplier
    return {surface: max(surface.area * surface.multiplier - openings[surface], 0.0) for surface in surfaces}


def _middles(
    surfaces: Sequence[Surface], wholes: Mapping[Surface, object], parts: Mapping[Surface, Building]
) -> dict[Surface, float]:
    """Return each surface's `middle`. Windows, and doors, are averaged apart from what they lie in."""
    alike: dict[object, list[Surface]] = defaultdict(list)
    for surface in surfaces:
        alike[wholes[surface.host], surface.kind, surface.base is None].append(surface)
    found: dict[Surface, float] = {}
    for pieces in alike.values():
        areas = [piece.area * max(piece.multiplier, 1.0) for piece in pieces]
        level = fmean([piece.height for piece in pieces], areas)
        found.update(dict.fromkeys(pieces, level - parts[pieces[0].host].ground))
    return found


def _volumes(bases: Sequence[Surface], building: Indices, ground: Array) -> Array:
    """Return each building's `volume`: the columns under its roofs, less those under its exposed floors."""
    plan_areas = np.array([base.drawn.area * base.normal[2] for base in bases])
    heights = np.array([base.centroid[2] for base in bases]) - ground[building]
    return np.maximum(np.bincount(building, plan_areas * heights), 0.0)


def _stacked_heights(
    streets: Streets, of_wall: Indices, roofs: Sequence[Surface], of_roof: Indices, count: int
) -> Array:
    """Return each building's `stacked_height`: the median of its facades' multiplied area over their length.

    Copies that have a roof of their own stand side by side, and add no height.
    """
    areas = np.array([roof.drawn.area for roof in roofs])
    drawn = np.bincount(of_roof, areas, count)
    copied = np.bincount(of_roof, areas * [roof.multiplier for roof in roofs], count)
    side_by_side = np.divide(copied, drawn, out=np.ones(count), where=drawn > 0)
    area = np.bincount(streets.stretch, streets.area).astype(float)
    heights = area / np.bincount(streets.sections.group, streets.sections.length)
    building = of_wall[firsts(streets.stretch)]
    stacked = np.zeros(count)
    stacked[np.unique(building)] = heights[medians(building, heights, area)]
    return stacked / side_by_side


def _street_azimuths(
    walls: Sequence[Surface], building: Indices, area: Array, count: int
) -> list[float | None]:
    """Return, for each building, the azimuth along which the most of the walls' `area` (m²) faces."""
    areas: list[dict[float, float]] = [defaultdict(float) for _ in range(count)]
    for wall, number, size in zip(walls, building.tolist(), area.tolist(), strict=True):
        areas[number][round(wall.drawn.azimuth, 6)] += size
    return [_most_faced(by_azimuth) for by_azimuth in areas]


def _most_faced(areas: Mapping[float, float]) -> float | None:
    """Return the azimuth with the most area parallel to it. A tie goes to the one with most of its own."""

    def facing(azimuth: float) -> tuple[float, float]:
        parallel = (other for other in areas if abs((other - azimuth + 90.0) % 180.0 - 90.0) <= _PARALLEL_DEG)
        return round(sum(areas[other] for other in parallel), 2), round(areas[azimuth], 2)

    return max(areas, key=facing, default=None)
