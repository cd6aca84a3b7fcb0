"""Telling the buildings of a model apart, and finding walls that face into their building."""

from collections.abc import Sequence

import numpy as np
import shapely

from .sides import Array, Indices, Mask, Sides, chains, members, numbered, plans, touching_pairs
from .surface import GAP, Surface

#: A roof or a floor belongs to a wall if it reaches to this distance (m) behind it. BIM exports leave gaps.
_BEHIND = 1.0
#: The zones of a house that is drawn apart lie within this distance (m) of each other.
_SAME_HOUSE = 50.0
#: Distances (m) in front of a wall at which to look for its zone. Floors may stop at either face of a wall.
_PROBES = np.array([0.05, 0.5, -0.05, -0.5])
_SAME_LEVEL = 1e-3  # m


def find_buildings(sides: Sides, lids: Sequence[Surface], slabs: Sequence[Surface]) -> tuple[Indices, Mask]:
    """Number the building of each wall, and then of each of the `lids`, the outdoor roofs and floors.

    A building is what touches in plan, or a house whose surfaces are drawn apart. The second array tells,
    for each building, whether it is such a house.
    """
    count = len(sides.walls)
    walls, lid_plans = sides.is_wall, plans(lids)
    behind = shapely.points((sides.centre[:, :2] - _BEHIND * sides.normal)[walls])
    tree = shapely.STRtree(lid_plans)
    after_walls = np.array([[0], [count]])
    pairs = [
        sides.pairs[:, walls[sides.pairs[0]]],
        tree.query(sides.traces[walls], predicate="dwithin", distance=GAP) + after_walls,
        tree.query(behind, predicate="dwithin", distance=GAP) + after_walls,
        touching_pairs(lid_plans) + count,
    ]
    building = chains(count + len(lids), np.hstack(pairs))
    # A loose facade meets no other facade, and has no floor or roof behind it.
    facade, at_corners = sides.facade[walls], sides.pairs[:, ~sides.alike(sides.facade)]
    loose = np.flatnonzero(~np.isin(facade, sides.facade[at_corners]))
    if len(loose):
        floors = shapely.STRtree([*lid_plans, *plans(slabs)])
        backed = loose[floors.query(behind[loose], predicate="dwithin", distance=GAP)[0]]
        loose = loose[~np.isin(facade[loose], facade[backed])]
    return _with_houses([*sides.walls, *lids], building, facade, loose, [*lids, *slabs])


def _with_houses(
    bases: Sequence[Surface], building: Indices, facade: Indices, loose: Indices, slabs: Sequence[Surface]
) -> tuple[Indices, Mask]:
    """Gather the houses that OpenStudio-HPXML and ResStock draw with a gap round every surface.

    Such a house shows itself by a zone that has a floor or a roof, and whose facades are mostly loose. The
    `bases` start with the walls. `facade` has the facade of each wall, and `loose` lists the loose walls.
    """
    names, zones = np.unique([face.zone for face in (*bases, *slabs)], return_inverse=True)
    zone, with_slab = np.split(zones, [len(bases)])

    def facades_by_zone(walls: Indices) -> Indices:
        return np.bincount(np.unique([zone[walls], facade[walls]], axis=1)[0], minlength=len(names))

    walls = np.arange(len(facade))
    scattered = facades_by_zone(loose) > facades_by_zone(walls) / 2
    shows_house = scattered & (facades_by_zone(loose) >= 2) & np.isin(np.arange(len(names)), with_slab)
    # The pieces are the surfaces that touch no wall of an ordinary zone.
    ordinary_walls = walls[~scattered[zone[walls]]]
    pieces = np.flatnonzero(~np.isin(building, building[ordinary_walls]))
    if not shows_house[zone[pieces]].any():
        return building, np.zeros(building.max() + 1, dtype=bool)

    piece_zone, hulls = numbered(zone[pieces]), []
    for of_zone in members(piece_zone):
        corners = [vertex[:2] for piece in pieces[of_zone] for vertex in bases[piece].vertices]
        hulls.append(shapely.multipoints(corners).convex_hull)
    near = shapely.STRtree(hulls).query(hulls, predicate="dwithin", distance=_SAME_HOUSE)
    house = chains(len(hulls), near)[piece_zone]
    in_house = np.isin(house, house[shows_house[zone[pieces]]])
    first_house = building.max() + 1
    building[pieces[in_house]] = first_house + house[in_house]
    numbers, building = np.unique(building, return_inverse=True)
    return building, numbers >= first_house


def find_inward_walls(
    walls: Sequence[Surface], lids: Sequence[Surface], inner_slabs: Sequence[Surface]
) -> set[Surface]:
    """Return the walls that have their zone in front of them, and not behind.

    A point is in a zone if it lies under one of its roofs or ceilings, or over one of its floors. Where
    those say nothing of a wall, the `lids` decide, which are the outdoor roofs and floors of all zones.
    """
    slabs = [*lids, *(slab for slab in inner_slabs if slab.kind != "wall")]
    if not walls or not slabs:
        return set()
    centres, normals = np.array([wall.centroid for wall in walls]), np.array([wall.normal for wall in walls])
    points = (centres[:, None] + _PROBES[:, None] * normals[:, None]).reshape(-1, 3)
    # Each point is paired with the slabs over and under it. `rise` is the slab's height (m) above the point.
    slab, point = shapely.STRtree(shapely.points(points[:, :2])).query(plans(slabs), predicate="intersects")
    corner = np.array([face.vertices[0] for face in slabs])[slab]
    normal = np.array([face.normal for face in slabs])[slab]
    rise = ((corner - points[point]) * normal).sum(axis=1) / normal[:, 2]

    def evidence(counted: Mask) -> Array:
        """Count 1 for a point whose nearest slab above faces up, and 1 if its nearest below faces down."""
        found = np.zeros(len(points))
        for side in (1.0, -1.0):
            met, faces_away = counted & (side * rise > 0.0), side * normal[:, 2] > 0.0
            nearest = np.full((2, len(points)), np.inf)  # of those that face towards the point, and away
            np.minimum.at(nearest, (faces_away[met].astype(int), point[met]), side * rise[met])
            found += nearest[1] < nearest[0] + _SAME_LEVEL
        return found.reshape(len(walls), -1)

    zone = numbered([face.zone for face in (*walls, *slabs)])
    by_own_zone = evidence(zone[point // len(_PROBES)] == zone[len(walls) + slab])
    inside = np.where(by_own_zone.any(axis=1, keepdims=True), by_own_zone, evidence(slab < len(lids)))
    more_in_front = inside @ np.sign(_PROBES) > 0
    return {walls[index] for index in np.flatnonzero(more_in_front).tolist()}
