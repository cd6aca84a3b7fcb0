"""Connected roofs and walls, however they are cut into pieces, and the fetch of the wind over a roof.

The fetch is how far the wind has travelled over a roof to reach a point. It starts again at every upwind
edge, also behind a courtyard or a notch.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .sides import Array, Geometries, Indices, Mask, chains, members, touching_pairs
from .surface import GAP, Face, Surface, bearing, dot, face_axes, turned_all

#: Touching pieces are connected up to this kink (degrees), which allows for drainage falls, and step (m).
_KINK_DEG, _STEP = 5.0, 0.15
#: Sizes that differ by less than this share are equal.
_TIE = 1e-6
#: A face's fetches are measured on this many strips along the wind.
_STRIPS = 64
#: A table of fetches starts with steps of this angle (degrees). A step is halved, up to so many times, until
#: interpolation misses the logarithm of a fetch by less than the tolerance, on average.
_FIRST_STEP_DEG, _HALVINGS, _TOLERANCE = 15.0, 6, 0.01
_SHORTEST = 1e-3  # m
_BLOCK = 2_000_000  # array elements handled at once


@dataclass(frozen=True, eq=False)
class Outline:
    """A connected roof, laid flat by turning it about a level line, so that lengths (m) are true."""

    polygon: shapely.Polygon
    #: The piece whose plane was laid flat.
    plane: Face

    @property
    def area(self) -> float:
        """Area without courtyards, m²."""
        return float(self.polygon.area)

    @property
    def perimeter(self) -> float:
        """Length of all edges, those of courtyards included, m."""
        return float(self.polygon.length)

    @property
    def aspect(self) -> float:
        """Length over width of the rectangle with the same area and perimeter; 1 for rounder shapes."""
        spread = math.sqrt(max(1.0 - 16.0 * self.area / self.perimeter**2, 0.0))
        return (1.0 + spread) / (1.0 - spread)

    @property
    def long_side_azimuth(self) -> float:
        """Bearing (degrees) of the normal to the long side of the smallest enclosing rectangle.

        A tie, as on a square, is settled from a side of the roof itself, so that it turns with the roof.
        """
        hull = shapely.get_coordinates(self.polygon.convex_hull)
        hull -= hull[0]
        # The smallest rectangle has a side along one of the hull's, so each of those is tried.
        along = np.diff(hull, axis=0)
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        axes = np.stack([along, along[:, ::-1] * (1.0, -1.0)], axis=1)
        sizes = np.ptp(axes @ hull.T, axis=2)
        areas = sizes.prod(axis=1, keepdims=True)
        sizes = np.where(areas <= areas.min() * (1.0 + _TIE), sizes, 0.0)
        long_sides = axes[sizes >= sizes.max() * (1.0 - _TIE)].tolist()
        normals = [bearing(north, -east) for east, north in long_sides]
        (ax, ay, _), (bx, by, _) = self.plane.vertices[1:3]
        side_bearing = bearing(by - ay, ax - bx)
        return min(normals, key=lambda normal: (normal - side_bearing + 1e-3) % 180.0)


def find_outlines(pieces: Sequence[Surface]) -> dict[Surface, Outline]:
    """Return the outline to which each of some roofs, or of some floors, belongs, in their order."""
    plans = np.array([_polygon(piece.vertices) for piece in pieces], dtype=object)
    pairs = _smooth_pairs(pieces, plans)
    # The step between two pieces is measured where they are nearest in plan.
    nearest = shapely.get_coordinates(shapely.shortest_line(*plans[pairs])).reshape(-1, 2, 2)
    steps = [
        _height_at(pieces[a], *on_a) - _height_at(pieces[b], *on_b)
        for (a, b), (on_a, on_b) in zip(pairs.T.tolist(), nearest.tolist(), strict=True)
    ]
    found = {}
    for group in members(chains(len(pieces), pairs[:, np.abs(steps) <= _STEP])):
        found.update(_merge([pieces[index] for index in group]))
    return {piece: found[piece] for piece in pieces}


def _smooth_pairs(faces: Sequence[Face], plans: Sequence[shapely.Geometry] | Geometries) -> Indices:
    """Return the pairs of faces whose `plans` touch, and that meet at a kink of at most `_KINK_DEG`."""
    pairs, normals = touching_pairs(plans), np.array([face.normal for face in faces]).reshape(-1, 3)
    cosine = (normals[pairs[0]] * normals[pairs[1]]).sum(axis=1)
    return pairs[:, cosine >= math.cos(math.radians(_KINK_DEG))]


def _height_at(roof: Face, x: float, y: float) -> float:
    (nx, ny, nz), (ox, oy, oz) = roof.normal, roof.vertices[0]
    return oz - (nx * (x - ox) + ny * (y - oy)) / nz


def _merge(pieces: Sequence[Surface]) -> dict[Surface, Outline]:
    """Lay connected pieces flat in the plane of the largest. Those that then fall apart stay apart."""
    plane = max(pieces, key=lambda piece: round(piece.area, 6)).drawn
    shapes = [_flatten(piece, plane) for piece in pieces]
    whole = shapely.simplify(without_gaps(shapes), 1e-4) if len(shapes) > 1 else shapes[0]
    outlines = [Outline(part, plane) for part in shapely.get_parts(whole) if part.area > 0]
    return {
        piece: min(outlines, key=lambda outline: outline.polygon.distance(shape.representative_point()))
        for piece, shape in zip(pieces, shapes, strict=True)
    }


def without_gaps(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    """Unite shapes. Growing and then shrinking them closes gaps up to `GAP`, and keeps the corners sharp."""
    grown = shapely.union_all(shapely.buffer(shapes, GAP / 2, join_style="mitre"))
    return shapely.buffer(grown, -GAP / 2, join_style="mitre")


def centre_of(shape: shapely.Geometry) -> Array:
    """Return a shape's centroid, or a point within it if that lies outside, as on an L."""
    centre = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
    return shapely.get_coordinates(centre)[0]


def _flatten(face: Face, plane: Face) -> shapely.Geometry:
    """Return a face in the coordinates of the outline that has this `plane`."""
    right, up = face_axes(plane.azimuth, plane.tilt)
    in_plane = [(dot(vertex, right), dot(vertex, up), 0.0) for vertex in face.vertices]
    # A face that looks south has its axes east and north; turn back from there.
    return _polygon(turned_all(in_plane, plane.azimuth - 180.0))


def _polygon(points: Sequence[Sequence[float]]) -> shapely.Geometry:
    """Make a polygon in plan. Models draw a hole by a slit that doubles back, which is mended here."""
    polygon = shapely.polygons(np.array(points)[:, :2])
    if polygon.is_valid:
        return polygon
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)


@dataclass(frozen=True, eq=False)
class ConnectedLengths:
    """The size of the connected wall or floor that each surface is a piece of, measured on first use.

    A connected wall is what the wind runs along unbroken. It may bend as a roof may, so a curved front is one
    connected wall, though it is many of the flat facades of `Sides`.
    """

    surfaces: Sequence[Surface]

    def of(self, surface: Surface) -> float:
        """Return the area over the perimeter (m) for a wall or a floor, or for an opening in one."""
        return self._lengths[surface.host]

    @cached_property
    def _lengths(self) -> dict[Surface, float]:
        bases = [surface for surface in self.surfaces if surface.base is None]
        floors = find_outlines([base for base in bases if base.kind == "floor"])
        lengths = {floor: outline.area / outline.perimeter for floor, outline in floors.items()}
        # Walls need only touch in plan, since multipliers leave gaps between the storeys.
        walls = [base for base in bases if base.kind == "wall"]
        plans = [shapely.multipoints([vertex[:2] for vertex in wall.vertices]).convex_hull for wall in walls]
        for group in members(chains(len(walls), _smooth_pairs(walls, plans))):
            connected = [walls[index] for index in group]
            lengths.update(dict.fromkeys(connected, _area_over_perimeter(connected)))
        return lengths


def _area_over_perimeter(walls: Sequence[Surface]) -> float:
    """Measure a connected wall. The perimeter runs round it all, and multipliers fill the gaps within."""
    largest = max(walls, key=lambda wall: wall.drawn.area).drawn
    axes = np.array(face_axes(largest.azimuth, largest.tilt))
    corners = np.array([vertex for wall in walls for vertex in wall.vertices])
    hull = shapely.multipoints(corners @ axes.T).convex_hull
    area = sum(wall.drawn.area * wall.multiplier for wall in walls)
    return float(min(area, hull.area) / hull.length)


@dataclass(frozen=True, eq=False)
class FetchTable:
    """Distances (m) against wind direction, for linear interpolation.

    `directions` rise from 0° to 360°, both included. `values` has a row for each.
    """

    directions: Array
    values: Array

    def at(self, direction: float) -> tuple[float, ...]:
        """Return the row for wind from `direction` (degrees)."""
        return tuple(self.at_each(np.array([direction]))[0].tolist())

    def at_each(self, directions: Array) -> Array:
        """Return a row for each direction (degrees)."""
        return np.column_stack([np.interp(directions, self.directions, column) for column in self.values.T])


def side_by_side(tables: Sequence[FetchTable]) -> FetchTable:
    """Return one table that has the columns of all `tables`, and gives the same distances."""
    directions = np.unique(np.concatenate([table.directions for table in tables]))
    return FetchTable(directions, np.hstack([table.at_each(directions) for table in tables]))


def centre_fetches(face: Face, outline: Outline) -> FetchTable:
    """Tabulate the fetch at the face's centre, and the length of the strip of roof through it."""
    border = _edges(outline.polygon, centre_of(_flatten(face, outline.plane)))

    def measure(directions: Array) -> Array:
        along, _ = _crossings(border, directions, np.zeros((len(directions), 1)))
        upwind = np.where(along < 0, -along, np.inf).min(axis=(1, 2))
        downwind = np.where(along > 0, along, np.inf).min(axis=(1, 2))
        return np.maximum(np.stack([upwind, upwind + downwind], axis=1), _SHORTEST)

    return _tabulate(measure, face, len(border))


def fetch_quantiles(face: Face, outline: Outline, quantiles: Sequence[float]) -> FetchTable:
    """Tabulate the fetch below which each share in `quantiles` of the face's area lies."""
    shape = _flatten(face, outline.plane)
    origin = shapely.get_coordinates(shape.centroid)[0]
    border, piece = _edges(outline.polygon, origin), _edges(shape, origin)
    middles = (np.arange(_STRIPS) + 0.5) / _STRIPS
    shares = np.clip(quantiles, 1e-9, 1.0 - 1e-9)

    def measure(directions: Array) -> Array:
        # Cut the face into strips along the wind, and find the fetch wherever one enters or leaves it.
        across = _wind_frame(piece[:, 0], directions)[1]
        offsets = across.min(axis=1)[:, None] + np.ptp(across, axis=1)[:, None] * middles
        along, entering = _crossings(piece, directions, offsets)
        border_along, border_entering = _crossings(border, directions, offsets)
        starts = np.sort(np.where(border_entering, border_along, np.nan), axis=2)
        most_starts = max(np.isfinite(starts).sum(axis=2).max(), 1)  # a strip enters by few of the edges
        starts = starts[:, :, :most_starts]
        behind = along[..., None] - starts[:, :, None, :]
        fetch = np.where(behind > -_SHORTEST, behind, np.inf).min(axis=3)
        fetch = np.where(np.isfinite(fetch), np.maximum(fetch, 0.0), 0.0).reshape(len(directions), -1)
        change = np.where(np.isnan(along), 0, np.where(entering, 1, -1)).reshape(fetch.shape)
        # The area below a fetch grows in proportion to the number of strips that are open there.
        order = np.argsort(fetch, axis=1)
        fetch = np.take_along_axis(fetch, order, axis=1)
        open_strips = np.maximum(np.take_along_axis(change, order, axis=1).cumsum(axis=1), 0)
        area = np.zeros_like(fetch)
        area[:, 1:] = (open_strips[:, :-1] * np.diff(fetch, axis=1)).cumsum(axis=1)
        return np.array([np.interp(shares * a[-1], a, x) for a, x in zip(area, fetch, strict=True)])

    return _tabulate(measure, face, _STRIPS * len(piece) * len(border))


def _edges(shape: shapely.Geometry, origin: Array) -> Array:
    """Return an array (edge, end, xy) about `origin`, with the roof on the left of every edge."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    loops = [shapely.get_coordinates(ring) - origin for ring in rings]
    return np.concatenate([np.stack([loop[:-1], loop[1:]], axis=1) for loop in loops])


def _wind_frame(points: Array, directions: Array) -> tuple[Array, Array]:
    """Return each point's distance downwind and to the wind's left, as (direction, point)."""
    sin, cos = np.sin(np.radians(directions))[:, None], np.cos(np.radians(directions))[:, None]
    return -sin * points[:, 0] - cos * points[:, 1], cos * points[:, 0] - sin * points[:, 1]


def _crossings(edges: Array, directions: Array, offsets: Array) -> tuple[Array, Mask]:
    """Return how far downwind lines along the wind cross each edge (or NaN), and whether they enter there.

    The `offsets` of the lines to the left are (direction, line), and the results are (direction, line, edge).
    """
    u0, v0 = (part[:, None, :] for part in _wind_frame(edges[:, 0], directions))
    u1, v1 = (part[:, None, :] for part in _wind_frame(edges[:, 1], directions))
    v = offsets[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.where((v0 <= v) != (v1 <= v), u0 + (v - v0) * ((u1 - u0) / (v1 - v0)), np.nan)
    return along, np.broadcast_to(v1 < v0, along.shape)


def _tabulate(measure: Callable[[Array], Array], face: Face, cost: int) -> FetchTable:
    """Sample `measure` around the compass, more densely where it bends.

    The samples are anchored to a side of the face, so that they turn with the building. `cost` is the number
    of array elements that one direction takes.
    """

    def sample(directions: Array) -> Array:
        blocks = np.array_split(directions, min(len(directions), 1 + len(directions) * cost // _BLOCK))
        return np.concatenate([measure(block) for block in blocks])

    (ax, ay, _), (bx, by, _) = face.vertices[:2]
    directions = bearing(bx - ax, by - ay) + np.arange(0.0, 360.0 + _FIRST_STEP_DEG / 2, _FIRST_STEP_DEG)
    values = sample(directions)
    rough = np.arange(len(directions) - 1)  # the steps that are still to be halved
    for _ in range(_HALVINGS):
        middles = (directions[rough] + directions[rough + 1]) / 2
        exact, guess = sample(middles), (values[rough] + values[rough + 1]) / 2
        slack = np.maximum(0.01 * exact.mean(axis=1, keepdims=True), 1e-9)
        missed = np.abs(np.log((guess + slack) / (exact + slack))).mean(axis=1) > _TOLERANCE
        inserted = rough + 1 + np.arange(len(rough))
        directions = np.insert(directions, rough + 1, middles)
        values = np.insert(values, rough + 1, exact, axis=0)
        rough = np.sort(np.concatenate([inserted[missed] - 1, inserted[missed]]))
        if not len(rough):
            break
    compass = np.unique(np.concatenate([[0.0, 360.0], np.round(directions[:-1] % 360.0, 6)]))
    columns = [np.interp(compass, directions[:-1], column[:-1], period=360.0) for column in values.T]
    return FetchTable(compass, np.stack(columns, axis=1).round(4))  # short, for embedded models
