"""The description of outdoor surfaces that every model format is read into."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

Point = tuple[float, float, float]

KINDS = ("roof", "wall", "window", "floor")
ROOF_TILT_DEG = 60.0
#: Pieces closer than this (m) touch. CAD exports leave gaps as wide as a partition.
GAP = 0.35
_LEVEL_DEG = 1.0


@dataclass(frozen=True, eq=False)
class Face:
    """A flat polygon. Its vertices (m) run counter-clockwise as seen from outside."""

    name: str
    vertices: tuple[Point, ...]

    @cached_property
    def _area_vector(self) -> Point:
        return area_vector(self.vertices)

    @cached_property
    def area(self) -> float:
        """Gross area, m²."""
        return math.hypot(*self._area_vector)

    @cached_property
    def normal(self) -> Point:
        """The outward unit normal."""
        x, y, z = self._area_vector
        size = math.hypot(x, y, z)
        return x / size, y / size, z / size

    @cached_property
    def tilt(self) -> float:
        """Degrees from facing up: 0 for a flat roof, 90 for a wall."""
        return math.degrees(math.atan2(math.hypot(*self.normal[:2]), self.normal[2]))

    @cached_property
    def azimuth(self) -> float:
        """Bearing of the outward normal, degrees; 0 for a level face."""
        x, y, _ = self.normal
        return bearing(x, y) if math.hypot(x, y) > 1e-9 else 0.0

    @cached_property
    def perimeter(self) -> float:
        """Length of the boundary, m."""
        return sum(math.dist(a, b) for a, b in edges(self.vertices))

    @property
    def top(self) -> float:
        """The z (m) of the highest vertex."""
        return max(z for _, _, z in self.vertices)

    @cached_property
    def centroid(self) -> Point:
        """Centre of area, m."""
        a, size = self.vertices[0], math.hypot(*self._area_vector)
        x, y, z = a
        for b, c in pairwise(self.vertices[1:]):
            share = dot(area_vector((a, b, c)), self.normal) / size / 3.0
            x += share * (b[0] + c[0] - 2.0 * a[0])
            y += share * (b[1] + c[1] - 2.0 * a[1])
            z += share * (b[2] + c[2] - 2.0 * a[2])
        return x, y, z


@dataclass(frozen=True)
class EngineGeometry:
    """What an engine holds for a surface, which need not be true of its vertices."""

    #: Degrees from facing up, and clockwise from north.
    tilt: float
    azimuth: float
    #: With windows and doors, m².
    gross_area: float
    #: The z of the centroid, m. The engine takes it for the height above the ground.
    height: float
    #: Area over perimeter, m.
    face_length: float


@dataclass(frozen=True, eq=False)
class Surface(Face):
    """An outdoor heat-transfer surface."""

    zone: str = ""
    construction: str = ""
    #: An EnergyPlus roughness name.
    roughness: str = "MediumRough"
    glazed: bool = False
    #: For a window or door, the surface in which it lies.
    base: "Surface | None" = None
    #: How many times the surface counts, by all multipliers together.
    multiplier: float = 1.0
    wind_exposed: bool = True
    #: None where the engine goes by the vertices.
    engine: EngineGeometry | None = None

    @cached_property
    def drawn(self) -> Face:
        """The polygon alone, whose area, tilt and azimuth are those of its vertices."""
        return Face(self.name, self.vertices)

    @cached_property
    def tilt(self) -> float:
        """Degrees from facing up, as the engine has it."""
        return self.engine.tilt if self.engine else self.drawn.tilt

    @cached_property
    def azimuth(self) -> float:
        """Bearing (degrees) of the outward normal, as the engine has it; 0 for a level face.

        EnergyPlus takes a level face's from one of its sides. That is `engine.azimuth`, and no h needs it.
        """
        return self.engine.azimuth if self.engine and 1e-7 < self.tilt < 180.0 - 1e-7 else self.drawn.azimuth

    @cached_property
    def area(self) -> float:
        """Gross area (m²), as the engine has it."""
        return self.engine.gross_area if self.engine else self.drawn.area

    @cached_property
    def kind(self) -> str:
        """One of `KINDS`: by tilt, unless glazed."""
        if self.glazed:
            return "window"
        if self.tilt < ROOF_TILT_DEG:
            return "roof"
        return "wall" if self.tilt <= 180.0 - ROOF_TILT_DEG else "floor"

    @property
    def sloped(self) -> bool:
        """Whether it is far enough from level for its azimuth to mean something."""
        return _LEVEL_DEG < self.tilt < 180.0 - _LEVEL_DEG

    @property
    def host(self) -> "Surface":
        """The base surface of a window or door, else the surface itself."""
        return self.base or self

    @property
    def height(self) -> float:
        """The z (m) of its centroid, at which the engine takes its wind."""
        return self.engine.height if self.engine else self.centroid[2]

    @property
    def face_length(self) -> float:
        """Area over perimeter (m) of the base surface alone."""
        host = self.host
        return host.engine.face_length if host.engine else host.area / host.perimeter


@dataclass(frozen=True)
class Scene:
    """A model's outdoor surfaces, and the free-standing shades that stand for its neighbours."""

    surfaces: Sequence[Surface]
    obstacles: Sequence[Face] = ()
    #: Floors and ceilings that do not face outdoors. They show on which side of a wall its zone lies.
    slabs: Sequence[Surface] = ()
    #: Floors and walls that lie against the earth. They show where the ground is.
    buried: Sequence[Face] = ()


def area_vector(vertices: Sequence[Sequence[float]]) -> Point:
    """Return the polygon's normal scaled by its area (m²), by Newell's method."""
    ox, oy, oz = vertices[0]
    x = y = z = ax = ay = az = 0.0
    for px, py, pz in vertices[1:]:
        bx, by, bz = px - ox, py - oy, pz - oz
        x += ay * bz - az * by
        y += az * bx - ax * bz
        z += ax * by - ay * bx
        ax, ay, az = bx, by, bz
    return x / 2.0, y / 2.0, z / 2.0


def edges(vertices: Sequence[Point]) -> list[tuple[Point, Point]]:
    """Return each side of a polygon as its two ends."""
    return list(pairwise((*vertices, vertices[0])))


def dot(a: Point, b: Point) -> float:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def bearing(east: float, north: float) -> float:
    """Return the bearing of a plan vector, from 0° up to but not including 360°."""
    return round(math.degrees(math.atan2(east, north)), 9) % 360.0


def turned(point: Point, degrees: float) -> Point:
    """Turn a point clockwise about the vertical axis through the origin."""
    return turned_all([point], degrees)[0]


def turned_all(points: Sequence[Point], degrees: float) -> list[Point]:
    """Turn points clockwise about the vertical axis through the origin."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return [(x * cos + y * sin, y * cos - x * sin, z) for x, y, z in points]


def face_axes(azimuth: float, tilt: float) -> tuple[Point, Point]:
    """Return the unit vectors to the right and upward within a face, as seen from outside."""
    slope = math.radians(tilt)
    return turned((-1.0, 0.0, 0.0), azimuth), turned((0.0, -math.cos(slope), math.sin(slope)), azimuth)


def placed(origin: Point, axes: tuple[Point, Point], right: float, up: float) -> Point:
    """Return the point `right` and `up` (m) from `origin` along a face's axes."""
    x, y, z = (origin[i] + right * axes[0][i] + up * axes[1][i] for i in range(3))
    return x, y, z
