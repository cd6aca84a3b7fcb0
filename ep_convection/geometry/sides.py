"""The walls and upright shades of a scene as arrays, and what a vertical section meets among them.

Faces that lie in one plane and touch in plan are one facade. Whatever is measured on a facade is measured at
places that follow from its whole extent, so that it does not matter how the facade was cut into faces.

An argument named `group` holds, for each of some things, the number of the group that it is in. `pairs` are
two rows of indices.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from .surface import GAP, Face, Surface

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Geometries = NDArray[np.object_]

# Limits lie just beside round numbers, so that the rounding of a model's vertices decides nothing.
#: What is lower than this (m) is a fence, a rail or a parapet.
FENCE = 2.005
#: What is narrower than this (m) is a turret, a chimney or a post.
NARROW = 4.05

#: Touching faces are in one plane if their normals have at least this cosine.
_SAME_PLANE = math.cos(math.radians(0.7))
#: This distance (m) keeps sections off the joints of models with round dimensions.
_SHIFT = 0.01618
#: A median is taken just below one half, so that rounding never decides between two equal halves.
_MIDDLE = 0.4987


def numbered(labels: Sequence[str | int] | Indices) -> Indices:
    """Give equal labels the same number, from 0 up and in sorted order."""
    return np.unique(labels, return_inverse=True)[1]


def chains(count: int, pairs: Indices) -> Indices:
    """Number the groups into which `pairs` link `count` things, in the order of their first members."""
    leader = np.arange(count)
    while (leader[pairs[0]] != leader[pairs[1]]).any():
        ends = leader[pairs]
        np.minimum.at(leader, ends.max(axis=0), ends.min(axis=0))
        while (leader != leader[leader]).any():
            leader = leader[leader]
    return numbered(leader)


def members(group: Indices, count: int = 0) -> list[Indices]:
    """Return the indices of each group's members. There are at least `count` groups."""
    ends = np.cumsum(np.bincount(group, minlength=count))
    return np.split(np.argsort(group, kind="stable"), ends)[:-1]


def firsts(group: Indices) -> Indices:
    """Return the index of the first member of each group that has members."""
    return np.unique(group, return_index=True)[1]


def greatest(group: Indices, values: Array, count: int = 0) -> Array:
    """Return each group's greatest value, or -inf if it has none. There are at least `count` groups."""
    found = np.full(max(count, group.max(initial=-1) + 1), -np.inf)
    np.maximum.at(found, group, values)
    return found


def extremes(group: Indices, low: Array, high: Array, count: int = 0) -> tuple[Array, Array]:
    """Return each group's least `low` and greatest `high`. A group without members has inf and -inf."""
    highest = greatest(group, high, count)
    lowest = np.full(len(highest), np.inf)
    np.minimum.at(lowest, group, low)
    return lowest, highest


def plan_means(group: Indices, vectors: Array, weights: Array) -> Array:
    """Return, for each member, the weighted mean of the x and the y of its group's `vectors`."""
    means = [np.bincount(group, weights * vectors[:, axis]) / np.bincount(group, weights) for axis in (0, 1)]
    return np.stack(means, axis=1)[group]


def medians(group: Indices, values: Array, weights: Array, share: float = _MIDDLE) -> Indices:
    """Return the index of the weighted median of each group that has members, or of another quantile."""
    order = np.lexsort((values, group))
    group, weights = numbered(group[order]), np.maximum(weights[order], 1e-9)
    # Each group's shares add up to 1, so the running sum less the group's number starts again at 0.
    reached = np.cumsum(weights / np.bincount(group, weights)[group]) - group
    past = np.flatnonzero(reached >= share)
    return order[past[firsts(group[past])]]


def repeated(counts: Indices) -> tuple[Indices, Indices]:
    """Return each index as often as its count says, and beside it 0, 1, 2 ... for its repeats."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def traces(faces: Sequence[Face]) -> Geometries:
    """Return the boundary of each face in plan, as a ring."""
    corners = np.array([vertex[:2] for face in faces for vertex in (*face.vertices, face.vertices[0])])
    owner, _ = repeated(np.array([len(face.vertices) + 1 for face in faces], dtype=np.intp))
    return np.asarray(shapely.linearrings(corners.reshape(-1, 2), indices=owner), dtype=object)


def plans(faces: Sequence[Face]) -> Geometries:
    """Return what each face covers in plan. These serve to measure distances, and need not be valid."""
    return np.asarray(shapely.polygons(traces(faces)) if faces else [], dtype=object)


def touching_pairs(shapes: Sequence[shapely.Geometry] | Geometries) -> Indices:
    """Return the pairs of shapes that lie within `GAP` of each other, each pair once."""
    shapes = np.asarray(shapes, dtype=object)
    close = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=GAP)
    return close[:, close[0] < close[1]]


@dataclass(frozen=True, eq=False)
class Cuts:
    """The faces that sections cut. The arrays have a row for each meeting of a section and a face."""

    section: Indices
    face: Indices
    #: From the section's start, m.
    distance: Array
    #: Cosine between the section's direction and the face's normal.
    cosine: Array
    #: The z (m) of the face's lower and upper edge there.
    foot: Array
    top: Array

    def where(self, keep: Mask | Indices) -> "Cuts":
        """Return a selection of the cuts."""
        return Cuts(*(column[keep] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Sections:
    """Places spread evenly along each of some groups of walls. A group lies within one facade."""

    group: Indices
    #: One wall of the group, which stands for its facade.
    wall: Indices
    #: The distance (m) along the facade, and the point in plan.
    along: Array
    start: Array
    #: The length (m) of facade that the section stands for.
    length: Array


class Sides:
    """The faces that can be the side of a street: first the walls, and then the upright shades.

    Each is taken as vertical, on the line of its facade, and `inward` walls are turned round. The arrays have
    a row for each face.
    """

    def __init__(self, walls: Sequence[Surface], shades: Sequence[Face], inward: Container[Face]) -> None:
        self.walls, self.faces = walls, [*walls, *shades]
        self.is_wall = np.arange(len(self.faces)) < len(walls)
        self.windy = np.array([wall.wind_exposed for wall in walls] + [False] * len(shades), dtype=bool)
        self.traces = traces(self.faces)
        self.area = np.array([face.drawn.area for face in walls] + [face.area for face in shades])
        self.centre = np.array([face.centroid for face in self.faces]).reshape(-1, 3)
        normals = np.array([face.normal for face in self.faces]).reshape(-1, 3)
        normals[[face in inward for face in self.faces]] *= -1

        pairs = touching_pairs(self.traces)
        #: Walls that touch walls in plan, and shades that touch shades.
        self.pairs = pairs[:, self.is_wall[pairs[0]] == self.is_wall[pairs[1]]]
        first, second = self.pairs
        cosine = (normals[first] * normals[second]).sum(axis=1)
        cosine = np.where(self.is_wall[first], cosine, np.abs(cosine))  # a shade may face either way
        #: The number of each face's facade. Those of walls come first.
        self.facade = self.groups(cosine >= _SAME_PLANE)
        same_way = np.sign((normals * normals[firsts(self.facade)][self.facade]).sum(axis=1))
        #: The facade's centre, and unit vectors in plan: outward, and to the right as seen from outside.
        self.origin = plan_means(self.facade, self.centre, self.area)
        self.normal = plan_means(self.facade, normals * same_way[:, None], self.area)
        self.normal /= np.linalg.norm(self.normal, axis=1, keepdims=True)
        self.right = np.stack([-self.normal[:, 1], self.normal[:, 0]], axis=1)

        # The vertices of all faces lie in one array, and `_following` has the next one around the face.
        self._counts = np.array([len(face.vertices) for face in self.faces], dtype=np.intp)
        self._first = np.cumsum(self._counts) - self._counts
        owner, number = repeated(self._counts)
        points = np.array([vertex for face in self.faces for vertex in face.vertices]).reshape(-1, 3)
        self._along = ((points[:, :2] - self.origin[owner]) * self.right[owner]).sum(axis=1)
        self._z = points[:, 2]
        self._following = self._first[owner] + (number + 1) % self._counts[owner]
        #: The distances (m) along the facade, and the z (m), between which each face lies.
        self.left_end, self.right_end = extremes(owner, self._along, self._along)
        self.foot, self.top = extremes(owner, self._z, self._z)
        ends = np.stack([self.left_end, self.right_end], axis=1)
        self._ends = self.origin[:, None] + ends[:, :, None] * self.right[:, None]
        self._tree = shapely.STRtree(shapely.linestrings(self._ends))

    def groups(self, joined: Mask) -> Indices:
        """Number the groups of faces that are linked by those `pairs` which are `joined`."""
        return chains(len(self.faces), self.pairs[:, joined])

    def alike(self, labels: Indices) -> Mask:
        """Tell which `pairs` have the same label."""
        return np.asarray(labels[self.pairs[0]] == labels[self.pairs[1]])

    def sizes(self, group: Indices) -> tuple[Array, Array]:
        """Return the width and the depth (m) of each face's group, as seen from in front of that face."""
        width, depth = self.right_end - self.left_end, np.zeros(len(group))
        for faces in members(group):
            if len(faces) > 1:
                corners = self._ends[faces].reshape(-1, 2)
                if len(faces) > 50:  # the hull has the same extent, and is quicker
                    corners = shapely.get_coordinates(shapely.convex_hull(shapely.linestrings(corners)))
                width[faces] = np.ptp(corners @ self.right[faces].T, axis=0)
                depth[faces] = np.ptp(corners @ self.normal[faces].T, axis=0)
        return width, depth

    def sections(self, group: Indices, spacing: float, fewest: int, most: int) -> Sections:
        """Spread an odd number of sections, about `spacing` (m) apart, along each `group` of walls."""
        walls = self.is_wall
        left, right = extremes(group[walls], self.left_end[walls], self.right_end[walls])
        width = right - left
        counts = np.clip(2 * np.floor(width / spacing / 2 + 0.618) + 1, fewest, most).astype(np.intp)
        owner, number = repeated(counts)
        length = (width / counts)[owner]
        along = left[owner] + (number + 0.5) * length + np.minimum(_SHIFT, length / 4)
        wall = firsts(group[walls])[owner]
        return Sections(owner, wall, along, self.origin[wall] + along[:, None] * self.right[wall], length)

    def span(self, face: Indices, along: Array) -> tuple[Array, Array]:
        """Return the z (m) of the foot and the top of faces, at distances `along` their facades."""
        owner, number = repeated(self._counts[face])
        start = self._first[face][owner] + number
        end = self._following[start]
        before, after = self._along[start] - along[owner], self._along[end] - along[owner]
        crossed = (before > 0) != (after > 0)
        start, end, share = start[crossed], end[crossed], before[crossed] / (before - after)[crossed]
        z = self._z[start] + share * (self._z[end] - self._z[start])
        return extremes(owner[crossed], z, z, len(face))

    def cut(
        self, starts: Array, directions: Array, near: float, far: Array, above: Array | None = None
    ) -> Cuts:
        """Return the faces that sections cut, from `near` to `far` (m) along their unit `directions`.

        With `above`, a z (m) for each section, lower faces are left out.
        """
        ends = np.stack([starts + near * directions, starts + far[:, None] * directions], axis=1)
        section, face = self._tree.query(shapely.linestrings(ends))
        if above is not None:
            high = self.top[face] > above[section]
            section, face = section[high], face[high]
        normal, direction = self.normal[face], directions[section]
        offset = self.origin[face] - starts[section]
        cosine = np.einsum("ij,ij->i", normal, direction)
        distance = np.einsum("ij,ij->i", normal, offset) / np.where(np.abs(cosine) > 1e-9, cosine, np.nan)
        along = np.einsum("ij,ij->i", self.right[face], distance[:, None] * direction - offset)
        within = (self.left_end[face] <= along) & (along < self.right_end[face])
        met = np.flatnonzero(within & (near <= distance) & (distance <= far[section]))
        return Cuts(section[met], face[met], distance[met], cosine[met], *self.span(face[met], along[met]))
