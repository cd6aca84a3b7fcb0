"""Where the ground lies, and how high each part of a building rises above it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from .roofs import Outline
from .sides import (
    FENCE,
    NARROW,
    Array,
    Indices,
    Mask,
    Sections,
    Sides,
    chains,
    extremes,
    greatest,
    medians,
    numbered,
    plan_means,
    plans,
    repeated,
    touching_pairs,
)
from .surface import GAP, Face, Surface

#: A roof of less than this area (m²) covers a turret, a porch or a dormer, and is no part of its own.
_SMALL_ROOF = 25.5
#: A wall has the height of the roof at this distance (m) behind it, so that a ledge does not count.
_DEPTH = 3.05
#: A wall stands on the ground if it comes this close (m) to a floor or a wall that lies against the earth.
_FOOTING = 1.005
#: A shade that is nearer than this (m) to a wall may be a part of the building, such as a balcony's screen.
_APART = 1.95
#: Low shades make a neighbour together if they fill this share of their width and height.
_FILLED = 0.75
#: The ground is where this share of the neighbours' length stands, or lower. The rest may be upper storeys.
_LOWEST_SHARE = 0.16
#: Roofs whose distances from a point differ by less than this (m) are equally near.
_AS_NEAR = 0.005
#: A panel is measured in this many sections.
_SECTIONS = 9


@dataclass(frozen=True, eq=False)
class Panels:
    """A panel is the walls that one zone has in one facade. They could have been drawn as one wall."""

    #: The number of each wall's panel.
    of_wall: Indices
    sections: Sections
    #: The z (m) of the panel's foot and top in each section.
    foot: Array
    top: Array


def find_panels(sides: Sides) -> Panels:
    """Join the walls into panels, and measure each in a few sections."""
    zone = numbered([face.zone if isinstance(face, Surface) else "" for face in sides.faces])
    group = sides.groups(sides.alike(sides.facade) & sides.alike(zone))
    of_wall, sections = group[sides.is_wall], sides.sections(group, 1.0, _SECTIONS, _SECTIONS)
    wall, number = repeated(np.full(len(of_wall), _SECTIONS))
    section = _SECTIONS * of_wall[wall] + number
    foot, top = extremes(section, *sides.span(wall, sections.along[section]))
    # A section through a gap between two walls has no height, and so no weight.
    lowest = extremes(of_wall, sides.foot[sides.is_wall], sides.top[sides.is_wall])[0][sections.group]
    missed = foot > top
    return Panels(of_wall, sections, np.where(missed, lowest, foot), np.where(missed, lowest, top))


def find_ground(
    sides: Sides, panels: Panels, building: Indices, drawn_apart: Mask, buried: Sequence[Face]
) -> Array:
    """Return the z (m) of the ground at each building. `building` numbers the walls, and then the roofs.

    It is where most of the building's walls meet the earth. Failing that, it is where its neighbours stand.
    A building that shows neither may be a flat on an upper floor, and its ground is z = 0. So is that of a
    house that is `drawn_apart`, whose walls start above its foundation.
    """
    sections, count = panels.sections, len(drawn_apart)
    owner = building[sections.wall]
    windy = sides.windy[sections.wall]
    standing = windy & ~drawn_apart[owner] & _on_footing(sides, panels, buried)
    feet, lengths = panels.foot[standing], sections.length[standing]
    ground = np.full(count, np.nan)
    ground[np.unique(owner[standing])] = feet[medians(owner[standing], feet, lengths)]
    if not np.isnan(ground).any():
        return ground

    storeys = windy & (panels.top - panels.foot > FENCE)
    lowest, _ = extremes(owner[storeys], panels.foot[storeys], panels.top[storeys], count)
    shade_feet, shade_lengths = _neighbours(sides)
    feet, lengths = np.append(feet, shade_feet), np.append(lengths, shade_lengths)
    if len(feet):
        level = feet[medians(np.zeros(len(feet), dtype=np.intp), feet, lengths, _LOWEST_SHARE)[0]]
    elif buried and storeys.any() and not drawn_apart.any():  # it has a foundation that no wall meets
        level = lowest.min()
    else:
        level = 0.0
    return np.where(np.isnan(ground), np.minimum(lowest, level), ground)


def _on_footing(sides: Sides, panels: Panels, buried: Sequence[Face]) -> Mask:
    """Tell in which sections a panel starts at a floor or a wall that lies against the earth."""
    lowest = np.flatnonzero((panels.top > panels.foot) & ~_over_another(sides, panels))
    points = shapely.points(panels.sections.start[lowest])
    face, point = shapely.STRtree(points).query(plans(buried), predicate="dwithin", distance=_FOOTING)
    section, tops = lowest[point], np.array([item.top for item in buried])
    low_enough = panels.foot[section] <= tops[face] + _FOOTING
    return np.isin(np.arange(len(panels.foot)), section[low_enough])


def _over_another(sides: Sides, panels: Panels) -> Mask:
    """Tell in which sections a wall of the same facade lies beneath a panel.

    Such a panel does not stand on the ground, though OpenStudio says so of every floor until it is matched.
    """
    pairs = sides.pairs[:, sides.alike(sides.facade) & sides.is_wall[sides.pairs[0]]]
    upper, lower = np.hstack([pairs, pairs[::-1]])
    kept = sides.windy[lower] & (sides.top[lower] <= sides.foot[upper] + GAP)
    kept &= panels.of_wall[upper] != panels.of_wall[lower]
    sections = _SECTIONS * panels.of_wall[upper[kept], None] + np.arange(_SECTIONS)
    along, lower = panels.sections.along[sections], lower[kept, None]
    through_lower = (sides.left_end[lower] <= along) & (along < sides.right_end[lower])
    return np.isin(np.arange(len(panels.foot)), sections[through_lower])


def _neighbours(sides: Sides) -> tuple[Array, Array]:
    """Return the foot's z (m) and the length (m) of each facade of shades that stands for a neighbour."""
    walls, shades = sides.is_wall, ~sides.is_wall
    facade = numbered(sides.facade[shades])
    left, right = extremes(facade, sides.left_end[shades], sides.right_end[shades])
    foot, top = extremes(facade, sides.foot[shades], sides.top[shades])
    length, height = right - left, top - foot
    # A stack of balcony rails is no neighbour: none of them is tall, and they fill little of the facade.
    tall = (sides.top - sides.foot)[shades] > FENCE
    filled = np.bincount(facade, sides.area[shades]) >= _FILLED * length * height
    solid = (np.bincount(facade, tall) > 0) | (filled & (height > FENCE))
    close = shapely.STRtree(sides.traces[walls]).query(sides.traces[shades], "dwithin", _APART)[0]
    apart = np.bincount(facade[close], minlength=len(foot)) == 0
    lower = foot < sides.foot[walls].min(initial=np.inf) - FENCE
    counted = (length > NARROW) & solid & (apart | lower)
    return foot[counted], length[counted]


class RoofMap:
    """The outdoor roofs as a map of heights. Each counts with the z of its outline's top, such as the ridge.

    `building` has the building of each roof. `ground` and `highest` have, for each building, the z (m) of its
    ground and of its highest point.
    """

    def __init__(
        self, outlines: Mapping[Surface, Outline], building: Indices, ground: Array, highest: Array
    ) -> None:
        roofs, numbers = list(outlines), {outline: n for n, outline in enumerate(outlines.values())}
        self._building, self._tree = building, shapely.STRtree(plans(roofs))
        self._outline = numbered([numbers[outline] for outline in outlines.values()])
        self._top = greatest(self._outline, np.array([roof.top for roof in roofs]))[self._outline]
        self._area = np.array([roof.drawn.area for roof in roofs])
        self._centre = np.array([roof.centroid for roof in roofs]).reshape(-1, 3)
        self._large = np.array([outline.area > _SMALL_ROOF for outline in outlines.values()], dtype=bool)
        self._large &= self._top > ground[building] + FENCE  # a deck over a basement is no part either
        self._large_tree = shapely.STRtree(np.where(self._large, self._tree.geometries, None))
        #: For each building, the z of most of its roofs, or without any that of its highest point.
        self._usual = highest.copy()
        self._usual[np.unique(building)] = self._top[medians(building, self._top, self._area)]

    def over(self, points: Array) -> Array:
        """Return the z (m) of the highest roof at each point in plan, or -inf."""
        point, roof = self._tree.query(shapely.points(points), predicate="dwithin", distance=GAP)
        return greatest(point, self._top[roof], len(points))

    def nearest_tops(self, points: Array, building: Indices) -> Array:
        """Return the z (m) of the large roof nearest to each point in plan. A tie goes to the highest.

        If that roof is not on the point's `building`, the building's usual z stands in for it.
        """
        places, distance = shapely.points(points), np.zeros(len(points))
        (point, _), least = self._large_tree.query_nearest(places, return_distance=True, all_matches=False)
        distance[point] = least
        point, roof = self._large_tree.query(places, predicate="dwithin", distance=distance + _AS_NEAR)
        own = self._building[roof] == building[point]
        highest = greatest(point[own], self._top[roof[own]], len(points))
        return np.where(np.isfinite(highest), highest, self._usual[building])

    def own_tops(self) -> Array:
        """Return the z (m) of the part to which each roof belongs.

        A small roof belongs to the nearest large one, unless it rises above that by more than a parapet does.
        """
        tops, small = self._top.copy(), ~self._large
        centres = plan_means(self._outline, self._centre, self._area)
        around = self.nearest_tops(centres[small], self._building[small])
        tops[small] = np.where(tops[small] > around + FENCE, tops[small], around)
        return tops

    def mean_levels(self, count: int) -> Array:
        """Return the mean z (m) of the roofs of each of `count` buildings, or -inf."""
        area = np.bincount(self._building, self._area, count)
        moment = np.bincount(self._building, self._area * self._centre[:, 2], count)
        return np.divide(moment, area, out=np.full(count, -np.inf), where=area > 0)


def wall_tops(sides: Sides, panels: Panels, roofs: RoofMap, building: Indices) -> Array:
    """Return the z (m) of the part to which each wall belongs: the roof behind most of its panel.

    A panel that rises above that roof by more than a parapet does, as a turret's, has its own top.
    """
    sections = panels.sections
    probes = sections.start - _DEPTH * sides.normal[sections.wall]
    behind = roofs.nearest_tops(probes, building[sections.wall])
    tops = np.where(panels.top > behind + FENCE, panels.top, behind)
    under_roof = np.minimum(panels.top, behind) - panels.foot
    return tops[medians(sections.group, tops, under_roof)][panels.of_wall]


def floor_tops(floors: Sequence[Surface], roofs: RoofMap, building: Indices) -> Array:
    """Return the z (m) of the roof over each exposed floor, at the centre of the floors that it touches."""
    group = chains(len(floors), touching_pairs(plans(floors)))
    centres = np.array([floor.centroid for floor in floors]).reshape(-1, 3)
    areas = np.array([floor.drawn.area for floor in floors])
    return roofs.nearest_tops(plan_means(group, centres, areas), building)
