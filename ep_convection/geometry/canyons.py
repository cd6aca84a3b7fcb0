"""Street canyons: what faces each wall, how far away it is, and how high the two sides are.

Each facade is cut by vertical sections along its normal. In a section, the near side is the stack of walls in
which the facade lies. Everything that faces it is a far side and gives an H/W, and the greatest counts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .heights import RoofMap
from .sides import (
    FENCE,
    NARROW,
    Array,
    Cuts,
    Indices,
    Mask,
    Sides,
    extremes,
    firsts,
    greatest,
    medians,
    members,
    repeated,
)
from .surface import GAP, Face

#: Below this H/W, or beyond this distance (m), two sides stand apart.
MIN_HW, MAX_DISTANCE = 0.0499, 200.05
#: The share of a building's facades, at each end of their range of H/W, that its roof disregards.
TRIMMED_SHARE = 1 / 6

#: For each metre by which a far side exceeds a fence, this many metres of it count, until all of it does.
_GAIN = 6.0
#: The cosine of the largest angle (45°) between the two sides.
_FACING = 0.7
#: Touching walls form one front if their normals have at least this cosine (30°).
_SAME_FRONT = 0.866
#: Faces that follow each other within this depth (m) are one side.
_RELIEF = 1.005
#: Walls whose building heights differ by less than this (m) belong to one part of the building.
_SAME_HEIGHT = 0.055
#: The distance (m) between sections, and their least and greatest number on a facade.
_SPACING, _FEWEST, _MOST = 1.0, 9, 405
#: Sections look only this far (m) at first, so that a dense district costs little more per wall than a
#: street. They always look farther by the margin (m), so that they never end within the relief of a side.
_NEARBY, _MARGIN = 25.0, 3.0
_BATCH = 2000  # sections handled at once
#: What a section finds. `hw` is 0 without a canyon. `height`, `width` and `top` are those of `Canyon`, and
#: `face` is the far side. `near_top` is the z of the near side's top, and `exposed` is its share in the open.
_FOUND = np.dtype(
    [*((key, float) for key in ("hw", "height", "width", "top", "near_top", "exposed")), ("face", np.intp)]
)
Found = NDArray[np.void]


@dataclass(frozen=True)
class Canyon:
    """The median section of the street in front of a wall. Lengths are in m."""

    #: The mean height of the two sides. The near side counts only up to the far side's height.
    height: float
    width: float
    #: The shade or the wall on the far side.
    opposite: Face
    #: Where in plan the section leaves the wall.
    start: tuple[float, float]
    #: The height above the ground at which shelter ends. It exceeds `height` where the street is on a podium.
    top: float

    @property
    def hw(self) -> float:
        """Height over width."""
        return self.height / self.width


@dataclass(frozen=True, eq=False)
class Setting:
    """What is known of each wall before its street is measured."""

    #: The number of its building, and whether that is a house whose surfaces are drawn apart.
    building: Indices
    drawn_apart: Mask
    #: The z (m) of the ground, and of the top of the part of the building to which it belongs.
    ground: Array
    top: Array
    #: By how much (m) the building is higher than it is drawn.
    undrawn: Array


class Streets:
    """The canyons of a scene.

    A body is walls that touch and have one building height, or shades that touch. A stretch is such walls
    within one facade, and they share their sections. An argument `wall` has the wall of each section.
    """

    def __init__(self, sides: Sides, setting: Setting, roofs: RoofMap) -> None:
        self._sides, self._setting, self._roofs = sides, setting, roofs
        walls, shades = sides.is_wall, np.count_nonzero(~sides.is_wall)
        self._building = np.append(setting.building, np.full(shades, -1))
        self._undrawn = np.append(setting.undrawn, np.zeros(shades))
        tops = np.append(setting.top, np.zeros(shades))
        a, b = sides.pairs
        level = np.abs(tops[a] - tops[b]) <= _SAME_HEIGHT
        self._body = sides.groups(level)
        width, depth = sides.sizes(self._body)
        #: Whether a face is on a turret or a post. A narrow end of a long building is not.
        self._small = (width < NARROW) & ~(walls & (depth > NARROW))
        self._small[walls] &= ~setting.drawn_apart
        bent = (sides.normal[a] * sides.normal[b]).sum(axis=1) < _SAME_FRONT
        front_width, _ = sides.sizes(sides.groups(level & ~bent & walls[a]))
        #: Whether a wall is on a narrow front. Across its own building, it is the side of a recess.
        self._narrow_front = front_width < NARROW
        self._eaves = greatest(setting.building, sides.top[walls])

        stretch = sides.groups(level & sides.alike(sides.facade))
        #: The number of each wall's stretch.
        self.stretch = stretch[walls]
        self.sections = sides.sections(stretch, _SPACING, _FEWEST, _MOST)
        self._found = self._measure_all()
        #: The area (m²) of each wall, with its multiplier. A turret's counts only where nothing else does.
        self.area = sides.area[walls] * [wall.multiplier for wall in sides.walls]
        self.area *= np.where(self._small[walls], 1e-9, 1.0)

    def canyons(self, panel: Indices) -> list[Canyon | None]:
        """Return the canyon of each wall: that of the median section of its `panel`."""
        found, by_panel = self._found, []
        owner, sections = self._sections_of(panel)
        median = medians(owner, found["hw"][sections].round(6), found["exposed"][sections])
        for section in sections[median].tolist():
            hw, height, width, top, *_, face = found[section].tolist()
            x, y = self.sections.start[section].tolist()
            by_panel.append(Canyon(height, width, self._sides.faces[face], (x, y), top) if hw else None)
        return [by_panel[number] for number in panel.tolist()]

    def _sections_of(self, panel: Indices) -> tuple[Indices, Indices]:
        """Pair each panel with the sections of its stretch that cross it.

        A short panel also takes the sections beside it, so that a post before it cannot decide its median.
        """
        sides, sections = self._sides, self.sections
        left, right = extremes(panel, sides.left_end[sides.is_wall], sides.right_end[sides.is_wall])
        middle, half = (left + right) / 2, np.maximum((right - left) / 2, NARROW + _SPACING / 2)
        stretch = self.stretch[firsts(panel)]
        first, count = np.searchsorted(sections.group, stretch), np.bincount(sections.group)[stretch]
        start, step = sections.along[first], sections.length[first]
        low = np.clip(np.ceil((middle - half - start) / step), 0, count - 1).astype(np.intp)
        high = np.clip(np.floor((middle + half - start) / step), low, count - 1).astype(np.intp)
        owner, number = repeated(high - low + 1)
        return owner, (first + low)[owner] + number

    def roof_ratios(self, count: int) -> Array:
        """Return the H/W of the roofs of each of `count` buildings, from the mean angle of its facades."""
        group, angles = self.sections.group, np.arctan(self._found["hw"])
        area_per_section = np.bincount(self.stretch, self.area) / np.bincount(group)
        weights = area_per_section[group] * self._found["exposed"]
        by_building = members(self._building[self.sections.wall], count)
        ratios = np.array([np.tan(_trimmed_mean(angles[own], weights[own])) for own in by_building])
        return np.where(ratios > 1e-6, ratios, 0.0)

    def frontage(self) -> Array:
        """Return the area (m²) with which each wall looks on a canyon."""
        group = self.sections.group
        share = np.bincount(group, self._found["exposed"] * (self._found["hw"] > 0)) / np.bincount(group)
        return self.area * share[self.stretch]

    def _measure_all(self) -> Found:
        """Measure the sections up to `_NEARBY`, and again farther those that have something tall ahead."""
        wall, starts = self.sections.wall, self.sections.start
        found = np.zeros(len(wall), _FOUND)
        for first in range(0, len(wall), _BATCH):
            batch = np.arange(first, min(first + _BATCH, len(wall)))
            found[batch] = self._measure(wall[batch], starts[batch], np.full(len(batch), _NEARBY))
            reach = self._reaches(wall[batch], starts[batch], found[batch])
            again = batch[reach > _NEARBY]
            if len(again):
                found[again] = self._measure(wall[again], starts[again], reach[reach > _NEARBY])
        return found

    def _reaches(self, wall: Indices, starts: Array, found: Found) -> Array:
        """Return the distance (m) to the last face beyond `_NEARBY` that could beat each section's H/W."""
        ground, least = self._setting.ground[wall], np.maximum(found["hw"], MIN_HW)
        above = ground + least * (_NEARBY - _MARGIN) - self._undrawn.max()
        open_to = np.flatnonzero((found["exposed"] > 0) & (above < self._sides.top.max()))
        far = np.full(len(open_to), MAX_DISTANCE)
        directions = self._sides.normal[wall[open_to]]
        cuts = self._sides.cut(starts[open_to], directions, _NEARBY - _MARGIN, far, above[open_to])
        section = open_to[cuts.section]
        height = cuts.top + self._undrawn[cuts.face] - ground[section]
        near_height = np.minimum(found["near_top"][section] - ground[section], height)
        may_beat = (near_height + height) / 2 >= least[section] * (cuts.distance - _MARGIN)
        reach = greatest(section[may_beat], cuts.distance[may_beat] + _MARGIN, len(wall))
        return reach.clip(0.0, MAX_DISTANCE)

    def _measure(self, wall: Indices, starts: Array, reach: Array) -> Found:
        """Return what sections find within their `reach` (m)."""
        sides, found = self._sides, np.zeros(len(wall), _FOUND)
        cuts = sides.cut(starts, sides.normal[wall], -_RELIEF, reach + _MARGIN)
        # The walls that a section leaves by at its start are its stack. Faces that it enters by face it.
        from_behind = sides.is_wall[cuts.face] & (cuts.cosine > 0)
        own = self._building[cuts.face] == self._building[wall[cuts.section]]
        large = ~self._small[cuts.face] | (self._body[cuts.face] == self._body[wall[cuts.section]])
        parallel = large & (np.abs(cuts.cosine) >= _FACING)
        recess = own & self._narrow_front[cuts.face]
        stack = cuts.where(parallel & from_behind & (cuts.distance <= _RELIEF))
        facing = cuts.where(parallel & ~from_behind & ~recess & (cuts.distance >= -GAP))

        foot, top, exposed, lean_to = self._near_side(wall, stack, facing.where(facing.distance <= GAP))
        ahead = cuts.distance > np.where(from_behind, _RELIEF, GAP)
        indoors = _start_indoors(cuts.where(ahead), (own & from_behind)[ahead], (foot + top) / 2)
        found["near_top"], found["exposed"] = top, exposed * ~indoors

        facing = facing.where((facing.distance > GAP) & (found["exposed"][facing.section] > 0))
        # A lean-to that hides the foot of the near side is a far side only where it rises higher.
        of_lean_to = self._body[facing.face] == lean_to[facing.section]
        far = _joined(facing.where(~of_lean_to | (facing.top > foot[facing.section] + GAP)))
        far = far.where(far.distance <= reach[far.section])
        floor = self._street_floors(far, wall, starts, foot)
        far_height = self._counted_tops(far, wall, floor) - floor
        near_height = np.clip(top[far.section] - floor, 0.0, far_height)
        height = (near_height + far_height) / 2
        hw = np.where(near_height > 0, height / far.distance, 0.0)

        best = _first_of_each(far.section, -hw.round(9))
        best = best[hw[best] >= MIN_HW]
        street_top = floor + height - self._setting.ground[wall[far.section]]
        columns = {"hw": hw, "height": height, "width": far.distance, "top": street_top, "face": far.face}
        for key, values in columns.items():
            found[key][far.section[best]] = values[best]
        return found

    def _near_side(self, wall: Indices, stack: Cuts, abutting: Cuts) -> tuple[Array, Array, Array, Indices]:
        """Measure the part of each section's `stack` of walls that no `abutting` face hides.

        Return the z (m) of its foot and of its top, its share of the stack, and the body that hides the rest
        of the stack, or -1.
        """
        ground, apart = self._setting.ground[wall], self._setting.drawn_apart[wall]
        drawn_foot, top = extremes(stack.section, stack.foot, stack.top, len(wall))
        top = np.where(apart, self._eaves[self._building[wall]], np.maximum(top, ground))
        drawn_foot = np.clip(drawn_foot, ground, top)

        abutting = _joined(abutting.where(~apart[abutting.section]))
        abutting = abutting.where(abutting.top - abutting.foot > FENCE)
        from_foot = abutting.foot <= drawn_foot[abutting.section] + GAP
        hiding = abutting.where(from_foot & (abutting.top > drawn_foot[abutting.section] + GAP))
        foot, lean_to = drawn_foot.copy(), np.full(len(wall), -1)
        np.maximum.at(foot, hiding.section, hiding.top)
        lean_to[hiding.section] = self._body[hiding.face]
        exposed = np.zeros(len(wall))
        is_open = top - foot > np.where(lean_to < 0, 0.0, GAP)
        np.divide(top - foot, top - drawn_foot, out=exposed, where=is_open)

        # Shades above a free wall, in its plane, stand for storeys that are not modelled.
        above = abutting.where(~from_foot & (lean_to[abutting.section] < 0))
        top = top + self._undrawn[wall]
        np.maximum.at(top, above.section, above.top)
        return foot, top, exposed, lean_to

    def _street_floors(self, far: Cuts, wall: Indices, starts: Array, near_foot: Array) -> Array:
        """Return the z (m) of the street before each far side: the ground, or a roof that both stand on."""
        near = wall[far.section]
        floor = self._setting.ground[near]
        own = self._building[far.face] == self._building[near]
        highest = np.minimum(near_foot[far.section], np.where(own, np.inf, far.foot))
        raised = np.flatnonzero(highest > floor + GAP)
        middles = starts[far.section] + self._sides.normal[near] * far.distance[:, None] / 2
        roof = self._roofs.over(middles[raised])
        floor[raised] = np.clip(roof, floor[raised], highest[raised])
        return floor

    def _counted_tops(self, far: Cuts, wall: Indices, floor: Array) -> Array:
        """Return the z (m) up to which each far side counts.

        A section's sides are taken from near to far, and each adds to the height that the nearer ones reach.
        A side adds nothing unless it is higher than a fence, and than the open space under it. Beyond that it
        adds height at the rate `_GAIN`, so that H/W does not jump as it grows.
        """
        # Multipliers leave gaps in a stack of walls, but the building is solid.
        foot = np.where(self._sides.is_wall[far.face], floor, np.maximum(far.foot, floor))
        top = far.top + self._undrawn[far.face]
        # A house that is drawn apart has neighbours, but no fences.
        fence = np.where(self._setting.drawn_apart[wall[far.section]], 0.0, FENCE)
        counted = floor.copy()
        # For each section, the z up to which the sides so far count, and the z that they would fill.
        reached, filled = self._setting.ground[wall], self._setting.ground[wall]
        _, rank = repeated(np.bincount(far.section))
        for number in range(rank.max(initial=-1) + 1):
            these = np.flatnonzero(rank == number)
            section, length = far.section[these], np.maximum(top[these] - foot[these], 0.0)
            base = np.maximum(reached[section], floor[these])
            under = np.maximum(filled[section], floor[these])
            open_space = foot[these] - under
            excess = np.maximum(length - np.maximum(fence[these], open_space), 0.0)
            counted[these] = np.maximum(np.minimum(top[these], base + _GAIN * excess), floor[these])
            reached[section] = np.maximum(base, counted[these])
            filled[section] = np.maximum(under, np.minimum(top[these], under + length))
        return counted


def _joined(cuts: Cuts) -> Cuts:
    """Join the cuts that make one unbroken side. Return the sides by section, near ones and low ones first.

    A side has the distance and the face that most of its height has.
    """
    if not len(cuts.section):
        return cuts
    cuts = cuts.where(np.lexsort((cuts.distance, cuts.section)))
    deeper = np.diff(cuts.distance, prepend=0.0) > _RELIEF
    layer = np.cumsum(deeper | (np.diff(cuts.section, prepend=-1) != 0))
    cuts = cuts.where(np.lexsort((cuts.foot, layer)))
    # A layer is the cuts at one depth. Each is lifted above the last, so that one running maximum serves all.
    lift = layer * (cuts.top.max() - cuts.foot.min() + 1.0)
    reached = np.maximum.accumulate(cuts.top + lift)
    after_gap = (cuts.foot + lift)[1:] > reached[:-1] + GAP
    side = np.cumsum(np.append(False, after_gap))
    main = cuts.where(medians(side, cuts.distance.round(6), cuts.top - cuts.foot))
    return Cuts(main.section, main.face, main.distance, main.cosine, *extremes(side, cuts.foot, cuts.top))


def _first_of_each(section: Indices, key: Array) -> Indices:
    """Return the index of the least `key` in each section."""
    order = np.lexsort((key, section))
    return order[firsts(section[order])]


def _start_indoors(ahead: Cuts, leaving: Mask, level: Array) -> Mask:
    """Tell which sections start indoors: at their z `level` (m), they first cut a wall that they leave by."""
    met = np.flatnonzero((ahead.foot <= level[ahead.section]) & (level[ahead.section] < ahead.top))
    # Of two walls that stand back to back, the one that is left by comes first.
    first = met[_first_of_each(ahead.section[met], (ahead.distance - GAP * leaving)[met])]
    indoors = np.zeros(len(level), dtype=bool)
    indoors[ahead.section[first]] = leaving[first]
    return indoors


def _trimmed_mean(values: Array, weights: Array) -> float:
    """Return the weighted mean without the lowest and the highest values, each `TRIMMED_SHARE` by weight."""
    order = np.argsort(values, kind="stable")
    total = weights[order].sum()
    if total <= 0:
        return 0.0
    reached = np.clip(np.cumsum(weights[order]) / total, TRIMMED_SHARE, 1.0 - TRIMMED_SHARE)
    return float(np.average(values[order], weights=np.diff(reached, prepend=TRIMMED_SHARE)))
