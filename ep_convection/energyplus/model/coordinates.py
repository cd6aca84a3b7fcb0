"""From the coordinates in a model to world coordinates, by EnergyPlus's own rules."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from ...geometry.surface import (
    EngineGeometry,
    Point,
    area_vector,
    bearing,
    dot,
    edges,
    face_axes,
    placed,
    turned_all,
)
from .document import Document
from .objects import ModelObject
from .schema import VERTEX_FIELDS

#: The keywords of GlobalGeometryRules, with the short forms that models before 9.3 may have.
_CORNERS = ("upperleftcorner", "lowerleftcorner", "lowerrightcorner", "upperrightcorner")
_CORNERS_IN_SHORT = ("ulc", "llc", "lrc", "urc")
_WORLD = ("world", "absolute", "wcs")
_ZONE_PLACE = ("direction_of_relative_north", "x_origin", "y_origin", "z_origin")
#: The rectangular objects that lie flat unless they say otherwise, with their tilts (degrees).
_USUAL_TILTS = {"Roof": 0.0, "Floor:GroundContact": 180.0}
_COINCIDENT = 0.01  # m
_STRAIGHT = 1e-6  # rad


@dataclass(frozen=True)
class Polygon:
    """A surface's shape in world coordinates, and what the engine makes of it.

    The engine takes tilt, azimuth and area before `GeometryTransform` moves the vertices, and keeps them.
    """

    vertices: Sequence[Point]
    tilt: float
    azimuth: float
    gross_area: float
    #: The axes by which a rectangle was laid out. None for a Detailed object.
    rectangle_axes: tuple[Point, Point] | None = None

    @cached_property
    def corners(self) -> Sequence[Point]:
        """The vertices that the engine keeps, without those that lie in line."""
        return self.vertices if self.rectangle_axes else _corners(self.vertices)

    @property
    def axes(self) -> tuple[Point, Point]:
        """The unit vectors along which a Window or Door is placed in it."""
        return self.rectangle_axes or face_axes(self.azimuth, self.tilt)

    @property
    def engine(self) -> EngineGeometry:
        """The engine's values. The polygon must have an area."""
        return EngineGeometry(self.tilt, self.azimuth, self.gross_area, self._height(), self._face_length())

    def _height(self) -> float:
        """The mean height of the corners, or with four corners that of two triangles by their areas."""
        if len(self.corners) != 4:
            return _mean_height(self.corners)
        a, b, c, d = self.corners
        halves = (a, b, c), (a, c, d)
        # After a transform these shares need not add up to 1, and the engine's centroid leaves the face.
        shares = [_area(half) / self.gross_area for half in halves]
        if sum(shares) > 1.05:  # it takes the face for concave, and cuts along the other diagonal
            halves = (a, b, d), (b, c, d)
            shares = [_area(half) / sum(map(_area, halves)) for half in halves]
        return sum(share * _mean_height(half) for share, half in zip(shares, halves, strict=True))

    def _face_length(self) -> float:
        """TARP takes a rectangle on the first side, or beyond four corners a square."""
        area, side = self.gross_area, math.dist(*self.corners[:2])
        if not side or (len(self.corners) > 4 and abs(side * math.dist(*self.corners[1:3]) - area) > 0.001):
            side = math.sqrt(area)
        return area / (2.0 * (area / side + side))


class Coordinates:
    """A model's geometry rules. Polygons come out counter-clockwise from the upper left corner.

    `frame` is the zone that a polygon belongs to, "building" or "site".
    """

    def __init__(self, document: Document) -> None:
        rules, transform = document.first("GlobalGeometryRules"), document.first("GeometryTransform")
        corners, corner = _CORNERS + _CORNERS_IN_SHORT, rules.word("starting_vertex_position")
        self._corner = corners.index(corner) % 4 if corner in corners else 0
        self._clockwise = rules.word("vertex_entry_direction") in ("clockwise", "cw")
        self._world = rules.word("coordinate_system").startswith(_WORLD)
        self._rectangles_in_world = rules.word("rectangular_surface_coordinate_system").startswith(_WORLD)
        self._north = document.first("Building").number("north_axis")
        # The engine turns the building, but not the site, for ASHRAE 90.1 Appendix G.
        rotations = document.objects("Compliance:Building")
        self._appendix_g = sum(item.number("building_rotation_for_appendix_g") for item in rotations)
        old, new = transform.number("current_aspect_ratio", 1.0), transform.number("new_aspect_ratio", 1.0)
        if min(old, new) <= 0:
            raise InputError(f"{transform.where}: the aspect ratios must be above 0.")
        self._stretch = 1.0 if self._world else math.sqrt(new / old)
        self._zones: dict[ModelObject, list[float]] = {}

    def polygon(self, item: ModelObject, frame: ModelObject | str, facing: Point | None = None) -> Polygon:
        """Return the shape of a Detailed object. It is turned over if it looks away from `facing`."""
        points = self._to_world(_entered_vertices(item), frame, self._world)
        if self._clockwise:
            points[1:] = points[:0:-1]
        start = -self._corner % len(points)
        points = _without_repeats(points[start:] + points[:start])
        vector = area_vector(points)
        if facing and dot(vector, facing) < -1e-6 * math.hypot(*vector):
            points.reverse()
            vector = area_vector(points)
        return Polygon(self._stretched(points, frame), *_measures(points, vector))

    def rectangle(self, item: ModelObject, frame: ModelObject | str) -> Polygon:
        """Return the shape of an object that gives azimuth, tilt, lower left corner and size."""
        x, y, z = (item.number(f"starting_{axis}_coordinate") for axis in "xyz")
        azimuth = item.number("azimuth_angle")
        if frame != "site":
            azimuth += self._appendix_g
        if frame != "site" and not self._world:  # the rule for rectangles governs only their corner
            azimuth += self._north
            if isinstance(frame, ModelObject):
                azimuth += frame.number("direction_of_relative_north")
        axes = face_axes(azimuth, item.number("tilt_angle", _USUAL_TILTS.get(item.type, 90.0)))
        (corner,) = self._to_world([(x, y, z)], frame, self._rectangles_in_world)
        height = item.number("width" if item.type in _USUAL_TILTS else "height")
        return self._rectangle(corner, axes, item.number("length"), height, frame)

    def inset(self, item: ModelObject, base: Polygon) -> Polygon:
        """Return the shape of a Window, Door or GlazedDoor, placed from its base's second corner.

        A transform has moved that corner already, and the engine applies it once more.
        """
        offset = item.number("starting_x_coordinate"), item.number("starting_z_coordinate")
        corner, axes = placed(base.corners[1], base.axes, *offset), face_axes(base.azimuth, base.tilt)
        return self._rectangle(corner, axes, item.number("length"), item.number("height"), "building")

    def _rectangle(
        self, corner: Point, axes: tuple[Point, Point], length: float, height: float, frame: ModelObject | str
    ) -> Polygon:
        offsets = (0.0, height), (0.0, 0.0), (length, 0.0), (length, height)
        points = [placed(corner, axes, *offset) for offset in offsets]
        return Polygon(self._stretched(points, frame), *_measures(points, area_vector(points)), axes)

    def _to_world(self, points: list[Point], frame: ModelObject | str, world: bool) -> list[Point]:
        if frame == "site":
            return points
        if world:
            return turned_all(points, self._appendix_g)
        if isinstance(frame, ModelObject):
            if frame not in self._zones:
                self._zones[frame] = [frame.number(key) for key in _ZONE_PLACE]
            north, dx, dy, dz = self._zones[frame]
            points = [(x + dx, y + dy, z + dz) for x, y, z in turned_all(points, north)]
        return turned_all(points, self._north + self._appendix_g)

    def _stretched(self, points: list[Point], frame: ModelObject | str) -> list[Point]:
        if self._stretch == 1.0 or frame == "site":
            return points
        angle = self._north + self._appendix_g
        upright = turned_all(points, -angle)
        return turned_all([(x * self._stretch, y / self._stretch, z) for x, y, z in upright], angle)


def _entered_vertices(item: ModelObject) -> list[Point]:
    """Return as many vertices as the object says that it has. The engine takes what is missing as 0."""
    rows = item.rows or [list(map(item.text, keys)) for keys in VERTEX_FIELDS]
    texts = [text for row in rows for text in row]
    while texts and not texts[-1]:
        texts.pop()
    count = int(item.number("number_of_vertices")) or len(texts) // 3
    if min(count, len(texts) // 3) < 3 or any(len(row) < 3 for row in rows):
        wanted = max(count, len(rows), 3)
        raise InputError(f"{item.where} does not have x, y and z for each of {wanted} vertices. Complete it.")
    count = min(count, len(rows) + 1)  # any more would be repeats of the origin
    numbers = [item.parse_number(text or "0", "a vertex") for text in texts[: 3 * count]]
    numbers += [0.0] * (3 * count - len(numbers))
    return list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))


def _area(points: Sequence[Point]) -> float:
    return math.hypot(*area_vector(points))


def _mean_height(points: Sequence[Point]) -> float:
    return sum(z for _, _, z in points) / len(points)


def _measures(points: Sequence[Point], vector: Point) -> tuple[float, float, float]:
    """Return tilt and azimuth (degrees) and area (m²). `vector` is the polygon's `area_vector`.

    A level face looks out over the side from its second vertex on.
    """
    x, y, z = vector
    tilt = math.degrees(math.atan2(math.hypot(x, y), z))
    if abs(z) >= (1.0 - 1.12e-16) * math.sqrt(x * x + y * y + z * z):
        (ax, ay, _), (bx, by, _) = points[1:3]
        x, y = by - ay, ax - bx
    azimuth = bearing(x, y)
    return tilt, 0.0 if azimuth > 359.999 else azimuth, math.hypot(*vector)


def _without_repeats(points: list[Point]) -> list[Point]:
    """Drop vertices within a centimetre of a neighbour, down to a triangle. The most crowded goes first."""
    if min(map(math.dist, points, points[1:] + points[:1])) > 2.0 * _COINCIDENT:
        return points
    while len(points) > 3:
        # Rounding decides between the corners of a sliver, so the sum is taken in the engine's order.
        steps = [(a[0] - b[0], a[1] - b[1], a[2] - b[2]) for a, b in edges(points)]
        sides = [math.sqrt(dot(step, step)) for step in steps]
        if min(sides) >= _COINCIDENT:
            break
        close = (n for n, side in enumerate(sides) if min(side, sides[n - 1]) < _COINCIDENT)
        del points[min(close, key=lambda n: sides[n] + sides[n - 1])]
    return points


def _corners(points: Sequence[Point]) -> list[Point]:
    """Drop vertices at which the boundary runs straight on or doubles back, down to a triangle.

    The engine looks from above, or failing that from the south or the east.
    """
    x, y, z = area_vector(points)
    views = (((0, 1), z), ((0, 2), y), ((1, 2), x))
    u, v = next((axes for axes, seen in views if abs(2.0 * seen) > 1e-4), (1, 2))
    steps = [(b[u] - a[u], b[v] - a[v]) for a, b in edges(points)]
    straight = []
    for n in (*range(1, len(points)), 0):
        (au, av), (bu, bv) = steps[n - 1], steps[n]
        back, on = math.hypot(au, av), math.hypot(bu, bv)
        if min(back, on) > 1e-8 and abs(au * bv - av * bu) <= _STRAIGHT * back * on:
            straight.append(n)
    dropped = straight[: len(points) - 3]
    return [point for n, point in enumerate(points) if n not in dropped]
