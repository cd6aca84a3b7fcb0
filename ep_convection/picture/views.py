"""Two views of a building from opposite corners, as flat outlines coloured by a result."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from ..geometry.surface import Face, area_vector, bearing
from ..selection.binding import Assignment

#: The colours of a surface without a value, one that is not outdoors, a neighbour, the ground and outlines.
NO_VALUE, INSIDE, NEIGHBOUR, GROUND, EDGE = "#bdbdbd", "#dcdad5", "#8795a1", "#f1f3ee", "#333333"
NEIGHBOUR_OPACITY = 0.22

#: Windows and doors are drawn this far (m) in front of their wall, whatever their reveal.
_PROUD = 0.02
#: A street's far side may stand this much (m) behind its measured width.
_SETBACK = 2.0
#: The neighbours are shown this many street widths beyond the building and the streets.
_BEYOND = 0.4

#: The width of a view, in its own units. They run right and down from its top left corner.
WIDTH = 1000.0
_LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 300.0, 900.0, 25.0
#: The eye looks down at this angle, and this far from square to the main facades.
_ELEVATION_DEG, _TURN_DEG = 30.0, 35.0
#: The walls of a building that is this many times as long as it is high would be too thin to read.
_FLAT = 12.0
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
#: What is nearer than this (m) to a surface's plane does not hide it.
_TOUCHING = 0.005
#: A smaller piece, in square units of a view, is a sliver that rounding has left.
_SLIVER = 0.5

#: Points in m. Those of a polygon run counter-clockwise as seen from outdoors.
Points = Sequence[Sequence[float]]
Line = list[tuple[float, float]]


@dataclass(frozen=True)
class SetResults:
    """What one set gave, by surface."""

    name: str
    area_m2: Mapping[str, float]
    mean_h_w_m2k: Mapping[str, float | None]
    #: The heat that the zone behind gains through the surface, less what it loses.
    net_gain_kwh: Mapping[str, float]


@dataclass(frozen=True)
class Colouring:
    """One result for each of some sets, on one scale."""

    title: str
    unit: str
    #: By set, then by surface.
    values: Mapping[str, Mapping[str, float]]
    #: Evenly spaced, from one end of the scale to the other.
    ticks: Sequence[float]
    #: The name of a colour map of matplotlib.
    colour_map: str

    def colour(self, value: float | None) -> str:
        """Return the colour of a value, such as "#21918c"."""
        from matplotlib import colormaps, colors

        if value is None:
            return NO_VALUE
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return colors.to_hex(colormaps[self.colour_map](float(share)))


def colourings(sets: Sequence[SetResults], baseline: SetResults | None) -> list[Colouring]:
    """Return each set's mean h, and the change in heat flow of those that are not the baseline."""
    h = {item.name: {key: v for key, v in item.mean_h_w_m2k.items() if v is not None} for item in sets}
    changes = {item.name: _changes(baseline, item) for item in sets if baseline and item is not baseline}
    found = []
    values = [value for by_surface in h.values() for value in by_surface.values()]
    if values:
        found.append(Colouring("Mean h", "W/m²K", h, _ticks(min(values), max(values)), "viridis"))
    sizes = [abs(value) for by_surface in changes.values() for value in by_surface.values()]
    if baseline and sizes:
        # Rounding noise must not fill the scale.
        top = _ticks(0.0, max(*sizes, 1e-3), 2)[-1]
        ticks = [top * step / 2 for step in range(-2, 3)]
        title = f"Change in net heat gain from {baseline.name}"
        found.append(Colouring(title, "kWh/m²", changes, ticks, "RdBu_r"))
    return found


def _changes(before: SetResults, after: SetResults) -> dict[str, float]:
    return {
        surface: (gain - before.net_gain_kwh[surface]) / after.area_m2[surface]
        for surface, gain in after.net_gain_kwh.items()
        if surface in before.net_gain_kwh and after.area_m2[surface] > 0
    }


def _ticks(low: float, high: float, steps: int = 6) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    if high - low < 0.1 * low:  # small differences in h must not fill the scale
        low, high = 0.95 * low, 1.05 * high
    return [round(float(tick), 9) for tick in MaxNLocator(steps, steps=[1, 2, 5, 10]).tick_values(low, high)]


@dataclass(frozen=True)
class Shapes:
    """What a picture shows, in three dimensions. It is plain data, which a study's records hold as JSON."""

    #: By name.
    surfaces: dict[str, Points]
    #: The names of the windows and doors.
    openings: list[str]
    #: The faces of the building that are not outdoors, such as party walls.
    closing: list[Points]
    #: The nearby part of each neighbour, and the ground that they share with the building.
    neighbours: list[Points]
    ground: Points


def shapes_of(
    assignments: Sequence[Assignment], obstacles: Sequence[Face], closing: Sequence[Face]
) -> Shapes:
    """Gather the polygons of a model. Walls that face inward are turned round."""
    inward = {item.surface for item in assignments if item.inward}
    surfaces, streets = {}, []
    for item in assignments:
        surface, side = item.surface, -1 if item.surface.host in inward else 1
        points, normal = np.array(surface.vertices), side * np.array(surface.host.normal)
        if surface.base:
            points += np.outer(_PROUD - (points - surface.base.centroid) @ normal, normal)
        surfaces[surface.name] = _rounded(points if np.dot(surface.normal, normal) > 0 else points[::-1])
        if item.canyon and not surface.base:
            across = points[:, :2] + (item.canyon.width + _SETBACK) * normal[:2] / np.hypot(*normal[:2])
            streets.append(shapely.multipoints([*points[:, :2], *across]).convex_hull)
    neighbours, ground = [], []
    faces = _neighbours(streets, obstacles)
    if faces:
        building = np.concatenate([np.array(points) for points in surfaces.values()])
        beyond = _BEYOND * float(np.median([item.canyon.width for item in assignments if item.canyon]))
        shown = shapely.GeometryCollection([shapely.multipoints(building[:, :2]), *streets])
        site = shapely.oriented_envelope(shown)
        corners = shapely.get_coordinates(shapely.orient_polygons(site.buffer(beyond, join_style="mitre")))
        parts = (_within(np.array(face.vertices), corners) for face in faces)
        neighbours = [_rounded(points) for points in parts if len(points)]
        level = min(item.building.ground for item in assignments)
        ground = [[x, y, float(level)] for x, y in _rounded(corners[:-1])]
    return Shapes(
        surfaces,
        [item.surface.name for item in assignments if item.surface.base],
        [_rounded(np.array(face.vertices)) for face in closing],
        neighbours,
        ground,
    )


def _cut(points: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Return the part of a polygon before a plane, given how far before it each vertex lies."""
    kept = []
    for a, b, at_a, at_b in zip(points, np.roll(points, -1, axis=0), ahead, np.roll(ahead, -1), strict=True):
        if at_a > 0:
            kept.append(a)
        if (at_a > 0) != (at_b > 0):
            kept.append(a + (b - a) * at_a / (at_a - at_b))
    return np.array(kept).reshape(-1, 3)


def _within(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Return the part of a polygon that lies, in plan, within a convex and counter-clockwise ring."""
    for (ax, ay), (bx, by) in pairwise(corners):
        points = _cut(points, (points[:, :2] - [ax, ay]) @ [ay - by, bx - ax])
    return points


def _neighbours(streets: Sequence[shapely.Geometry], obstacles: Sequence[Face]) -> list[Face]:
    """Return the shades that stand in or on a street, and those that share a corner with one."""
    if not streets or not obstacles:
        return []
    plans = [shapely.linestrings([point[:2] for point in face.vertices]) for face in obstacles]
    facing = shapely.STRtree(plans).query(streets, "intersects")[1]
    corners = [set(map(tuple, np.round(face.vertices, 1).tolist())) for face in obstacles]
    at_corner = defaultdict(list)
    for index, face_corners in enumerate(corners):
        for corner in face_corners:
            at_corner[corner].append(index)
    found = {other for index in set(facing) for corner in corners[index] for other in at_corner[corner]}
    return [obstacles[index] for index in sorted(found)]


def _rounded(points: np.ndarray) -> Points:
    return points.round(3).tolist()


@dataclass(frozen=True)
class View:
    """What is seen from one side. The rings of holes run against those around them."""

    title: str
    height: float
    #: The rings of what is seen of each surface from outdoors, by name.
    surfaces: dict[str, list[Line]]
    #: What is seen of the faces that are not outdoors, and of surfaces from behind.
    insides: list[Line]
    ground: list[Line]
    #: The neighbours are transparent: their faces go behind the building, and these edges over it.
    neighbours: list[list[Line]]
    neighbour_edges: list[Line]


def views_of(shapes: Shapes) -> list[View]:
    """Return a view from about the south-east, and one from the other side. Both have one scale."""
    if not shapes.surfaces:
        return []
    first = _first_azimuth(list(shapes.surfaces.values()))
    azimuths = (first, (first + 180.0) % 360.0)
    framed = np.concatenate([np.array(points) for points in shapes.surfaces.values()])
    extent = np.ptp(framed, axis=0)
    stretch = 2 if extent[:2].max() > _FLAT * extent[2] else 1
    if shapes.neighbours:  # a tower across the street is cropped, lest the building become a speck
        around = np.concatenate([np.array(points) for points in (*shapes.neighbours, shapes.ground)])
        around[:, 2] = around[:, 2].clip(max=2 * framed[:, 2].max() - shapes.ground[0][2])
        framed = np.concatenate([framed, around])
    flat = [framed @ _axes(azimuth, stretch)[:, :2] for azimuth in azimuths]
    size = np.max([np.ptp(points, axis=0) for points in flat], axis=0).clip(1e-6)
    scale = float(((np.array([WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / size).min())
    height = round(max(scale * size[1] + 2 * _MARGIN, _LEAST_HEIGHT))
    return [
        _view(shapes, azimuth, stretch, (points.min(axis=0) + points.max(axis=0)) / 2, scale, height)
        for azimuth, points in zip(azimuths, flat, strict=True)
    ]


def _first_azimuth(polygons: Sequence[Points]) -> float:
    """Return the bearing (degrees) of the eye: oblique to the main facades, and nearest the south-east."""
    normals = [area_vector(points) for points in polygons]
    # Facades a quarter turn apart count alike.
    areas, turns = np.transpose([(math.hypot(x, y), 4 * math.radians(bearing(x, y))) for x, y, _ in normals])
    square = math.degrees(math.atan2(areas @ np.sin(turns), areas @ np.cos(turns))) / 4
    return 90.0 + (square - _TURN_DEG - 90.0) % 90.0


def _axes(azimuth: float, stretch: int) -> np.ndarray:
    """Return the unit vectors to the right, down the page and towards the eye, as columns.

    Heights are multiplied by `stretch`.
    """
    turn, rise = math.radians(azimuth), math.radians(_ELEVATION_DEG)
    eye = np.array([math.sin(turn) * math.cos(rise), math.cos(turn) * math.cos(rise), math.sin(rise)])
    right = np.array([-math.cos(turn), math.sin(turn), 0.0])
    return np.column_stack([right, np.cross(right, eye), eye]) * [[1], [1], [stretch]]


def _view(
    shapes: Shapes, azimuth: float, stretch: int, centre: np.ndarray, scale: float, height: float
) -> View:
    axes, frame = _axes(azimuth, stretch), shapely.box(0, 0, WIDTH, height)

    def placed(points: Points) -> np.ndarray:
        return (np.array(points) @ axes - [*centre, 0.0]) * scale + [WIDTH / 2, height / 2, 0.0]

    openings, faces = set(shapes.openings), {}
    for name, points in shapes.surfaces.items():
        face = _Face(placed(points))
        if face.shown and (face.front or name not in openings):
            faces[name] = face
    closing = [face for face in (_Face(placed(points)) for points in shapes.closing) if face.shown]
    solid = [*faces.values(), *closing]
    tree = shapely.STRtree([face.outline for face in solid])

    def hidden(face: _Face) -> shapely.Geometry:
        others = (solid[index] for index in tree.query(face.outline))
        return shapely.union_all([other.in_front_of(face, _TOUCHING * scale) for other in others])

    seen = {name: _rings(face.outline - hidden(face)) for name, face in faces.items()}
    around = [face for face in (_Face(placed(points)) for points in shapes.neighbours) if face.shown]
    edges = [(face.outline.boundary - hidden(face)) & frame for face in around]
    insides = [ring for name, rings in seen.items() if not faces[name].front for ring in rings]
    insides += [ring for face in closing for ring in _rings(face.outline - hidden(face))]
    return View(
        f"From the {_COMPASS[round(azimuth / 45) % 8]}" + (", heights doubled" if stretch > 1 else ""),
        height,
        {name: rings for name, rings in seen.items() if rings and faces[name].front},
        insides,
        _rings(_polygon(placed(shapes.ground)) & frame) if shapes.ground else [],
        list(filter(None, (_rings(face.outline & frame) for face in around))),
        [_line(part) for part in shapely.get_parts(edges) if part.length],
    )


class _Face:
    """A polygon in a view's coordinates, of which the third is the nearness to the eye."""

    def __init__(self, points: np.ndarray) -> None:
        self.points, self.outline, self._centre = points, _polygon(points), points.mean(axis=0)
        normal = -np.array(area_vector(points.tolist()))  # these coordinates are left-handed
        #: Whether it is seen from outdoors, and whether it is more than a line in this view.
        self.front, self.shown = normal[2] > 0, abs(normal[2]) > _SLIVER
        self._towards_eye = normal / max(np.linalg.norm(normal), 1e-12) * (1 if self.front else -1)

    def in_front_of(self, other: "_Face", tolerance: float) -> shapely.Geometry | None:
        """Return the outline of the part that lies before another face's plane, if any."""
        ahead = (self.points - other._centre) @ other._towards_eye
        if self is other or ahead.max() <= tolerance:
            return None
        if ahead.min() >= -tolerance:
            return self.outline
        return _polygon(_cut(self.points, ahead))


def _polygon(points: np.ndarray) -> shapely.Geometry:
    """Return the area that a ring encloses.

    Where a plane has cut a concave face, the ring runs back along itself. Only the method "linework" is sure
    to mend that: "structure", and a buffer of no width, can return a shape that is still invalid.
    """
    polygon = shapely.polygons(points[:, :2])
    if polygon.is_valid:
        return polygon
    parts = shapely.get_parts(shapely.make_valid(polygon, method="linework"))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def _rings(shape: shapely.Geometry) -> list[Line]:
    pieces = [part for part in shapely.get_parts(shape) if part.area > _SLIVER]
    rings = shapely.get_rings(shapely.orient_polygons(np.array(pieces, dtype=object)))
    return [_line(ring) for ring in rings]


def _line(line: shapely.Geometry) -> Line:
    return [(x, y) for x, y in shapely.get_coordinates(line).round(1).tolist()]
