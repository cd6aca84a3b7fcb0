"""Where DOE-2 puts things: the nested coordinate systems of building, floor, space and wall.

LOCATION, SHAPE and SURFACE-TYPE only set the defaults of X, Y, Z, AZIMUTH, TILT, HEIGHT and WIDTH, as in the
DOE-2.2 Dictionary. `default_of` gives those, to the functions here and to the file's own expressions alike.

Lengths are in the file's own unit. Azimuths are degrees, clockwise.
"""

import math
import re
from dataclasses import dataclass

from ..geometry.surface import Point, area_vector, bearing, face_axes, placed, turned
from .document import BdlDocument, BdlNode, Corner
from .expressions import NO_VALUE, Value

#: The sides of a four-sided plan, counter-clockwise from its first vertex.
_SIDES = {"FRONT": 1, "RIGHT": 2, "BACK": 3, "LEFT": 4}
_LIDS = ("TOP", "BOTTOM")
_WHOLE_FLOOR = ("FLOOR-SPACE", "PLENUM-SPACE")
_TILTS = {"WALL": 90.0, "ROOF": 0.0, "CEILING": 0.0, "FLOOR": 180.0}
_SHADES = ("BUILDING-SHADE", "FIXED-SHADE")

#: DOE-2's defaults for the outside face of an opaque surface.
ROUGHNESS, ABSORPTANCE, EMITTANCE = 3.0, 0.7, 0.9
_AT_ORIGIN: dict[str, Value] = dict.fromkeys(("X", "Y", "Z", "AZIMUTH"), 0.0)
_BLANK: dict[str, Value] = dict.fromkeys(("LOCATION", "POLYGON", "CONSTRUCTION", "C-ACTIVITY-DESC"), NO_VALUE)
_ON_SITE: dict[str, Value] = dict.fromkeys(("X-REF", "Y-REF", "Z-REF", "AZIMUTH"), 0.0)
#: The defaults that depend on nothing else.
_CONSTANTS: dict[str, dict[str, Value]] = {
    "BUILD-PARAMETERS": _ON_SITE,
    "FIXED-SHADE": {**_ON_SITE, "TILT": 90.0},
    "BUILDING-SHADE": {**_AT_ORIGIN, "TILT": 90.0},
    "CONSTRUCTION": {"ABSORPTANCE": ABSORPTANCE, "ROUGHNESS": ROUGHNESS},
    "FLOOR": {**_AT_ORIGIN, **_BLANK, "MULTIPLIER": 1.0},
    "SPACE": {**_AT_ORIGIN, **_BLANK, "MULTIPLIER": 1.0, "ZONE-TYPE": "CONDITIONED"},
    "EXTERIOR-WALL": {**_AT_ORIGIN, **_BLANK, "MULTIPLIER": 1.0, "OUTSIDE-EMISS": EMITTANCE},
    "WINDOW": {"MULTIPLIER": 1.0, "SETBACK": 0.0, "GLASS-TYPE": NO_VALUE, "WINDOW-TYPE": "STANDARD"},
    "DOOR": {"MULTIPLIER": 1.0, "SETBACK": 0.0, "CONSTRUCTION": NO_VALUE},
}


@dataclass(frozen=True)
class Frame:
    """An upright coordinate system, within the site's."""

    origin: Point = (0.0, 0.0, 0.0)
    azimuth: float = 0.0

    def point(self, local: Point) -> Point:
        """Return a point of this system in the site's."""
        x, y, z = turned(local, self.azimuth)
        return self.origin[0] + x, self.origin[1] + y, self.origin[2] + z

    def child(self, node: BdlNode) -> "Frame":
        """Return the system of an object that stands in this one."""
        suffix = "-REF" if node.command == "FIXED-SHADE" else ""
        x, y, z = (node.number(axis + suffix) for axis in "XYZ")
        return Frame(self.point((x, y, z)), self.azimuth + node.number("AZIMUTH"))


@dataclass(frozen=True)
class FlatShape:
    """A flat shape, with its corners counter-clockwise in the coordinates of its own plane."""

    frame: Frame
    tilt: float
    corners: list[Corner]

    def vertices(self, unit: float) -> tuple[Point, ...]:
        """Return the corners on the site (m), for a file whose `unit` of length is given in m."""
        axes = face_axes(self.frame.azimuth, self.tilt)
        points = (placed(self.frame.origin, axes, *corner) for corner in self.corners)
        return tuple((x * unit, y * unit, z * unit) for x, y, z in points)


def place_building(document: BdlDocument) -> Frame:
    """Return the coordinate system of the building."""
    x, y, azimuth = (document.setting(key, 0.0) for key in ("X-REF", "Y-REF", "AZIMUTH"))
    return Frame((x, y, 0.0), azimuth)


def place_space(space: BdlNode, building: Frame) -> Frame:
    """Return the coordinate system of a SPACE."""
    return (building.child(space.parent) if space.parent else building).child(space)


def place_shape(node: BdlNode, frame: Frame) -> FlatShape:
    """Return a wall, a roof or a shade, given the coordinate system in which it stands."""
    return FlatShape(frame.child(node), node.number("TILT", None, 0, 180), _outline(node))


def place_opening(node: BdlNode, wall: FlatShape) -> FlatShape:
    """Return the glazed part of a WINDOW, or a DOOR, in its wall."""
    corners = _outline(node)
    x, y = node.number("X"), node.number("Y")
    return FlatShape(wall.frame, wall.tilt, [(x + u, y + v) for u, v in corners])


def place_buried(node: BdlNode, building: Frame) -> FlatShape:
    """Return an underground wall or floor: the side of its space that its LOCATION names, or else the floor.

    A space without a shape gives a point at its origin.
    """
    space = node.parent
    assert space
    frame = place_space(space, building)
    if space.word("SHAPE") == "NO-SHAPE":
        return FlatShape(frame, 0.0, _rectangle(0.0, 0.0))
    if node.word("LOCATION") in ("", *_LIDS):
        return FlatShape(Frame(frame.origin, frame.azimuth + 180.0), 0.0, _plan(node, space))
    edge = _edge(node)
    side = Frame(frame.point((*edge.start, 0.0)), frame.azimuth + edge.heading + 90.0)
    return FlatShape(side, 90.0, _rectangle(edge.length, space.number("HEIGHT", low=0)))


def default_of(node: BdlNode, key: str) -> Value | None:
    """Return what DOE-2 takes for a keyword that the file leaves out, or None if that is not known."""
    command, found = node.command, None
    if node.token("LIBRARY-ENTRY"):
        return None
    if command == "FLOOR":
        found = _floor_default(node, key)
    elif command == "SPACE":
        found = _space_default(node, key)
    elif command == "EXTERIOR-WALL":
        found = _wall_default(node, key)
    elif command in ("WINDOW", "DOOR") and key in ("X", "Y"):
        found = _centred(node, key)
    return _CONSTANTS.get(command, {}).get(key) if found is None else found


def _floor_default(floor: BdlNode, key: str) -> Value | None:
    match key:
        case "SHAPE":
            return "POLYGON" if floor.token("POLYGON") else "NO-SHAPE"
        case "SPACE-HEIGHT" if floor.token("FLOOR-HEIGHT"):
            return floor.number("FLOOR-HEIGHT", low=0)
        case "AREA" if floor.word("SHAPE") != "NO-SHAPE":
            return _signed_area(_plan(floor, floor))
    return None


def _space_default(space: BdlNode, key: str) -> Value | None:
    floor = space.parent
    match key:
        case "X" | "Y" | "AZIMUTH" if space.word("LOCATION") not in ("", *_WHOLE_FLOOR):
            edge = _edge(space)
            return {"X": edge.start[0], "Y": edge.start[1], "AZIMUTH": edge.heading - 90.0}[key]
        case "Z" if floor and _is_plenum(space):
            return _of_floor(space, "SPACE-HEIGHT", key)
        case "HEIGHT" if floor:
            height = _of_floor(space, "SPACE-HEIGHT", key)
            if _is_plenum(space):
                height = _of_floor(space, "FLOOR-HEIGHT", key) - height
            if height < 0:
                raise space.error("its floor's SPACE-HEIGHT is above the FLOOR-HEIGHT. Correct one of them.")
            return height
        case "SHAPE" if space.token("POLYGON"):
            return "POLYGON"
        case "SHAPE" | "POLYGON" | "WIDTH" | "DEPTH" | "AREA" if floor and _fills_floor(space, key):
            return floor.value(key)
        case "SHAPE":
            return "NO-SHAPE"
        case "AREA" if space.word("SHAPE") != "NO-SHAPE":
            return _signed_area(_plan(space, space))
        case "VOLUME" if space.word("SHAPE") != "NO-SHAPE":
            return space.number("AREA", high=math.inf) * space.number("HEIGHT")
        case "FLOOR-MULTIPLIER":
            return floor.number("MULTIPLIER", low=0) if floor else 1.0
    return None


def _wall_default(wall: BdlNode, key: str) -> Value | None:
    space = wall.parent
    assert space
    if key == "DEG-FROM-NORTH":
        azimuth = place_space(space, place_building(wall.document)).azimuth + wall.number("AZIMUTH")
        return round(azimuth, 6) % 360.0
    if key not in ("X", "Y", "Z", "AZIMUTH", "TILT", "HEIGHT", "WIDTH", "POLYGON"):
        return None
    location = wall.word("LOCATION")
    if not location:
        return _free_default(wall, space, key)
    if location in _LIDS:
        return _lid_default(wall, space, key, location == "TOP")
    edge = _edge(wall)
    if key == "HEIGHT":
        return space.number("HEIGHT", low=0)
    x, y = edge.start
    return {"X": x, "Y": y, "AZIMUTH": edge.heading + 90.0, "TILT": 90.0, "WIDTH": edge.length}.get(key)


def _free_default(wall: BdlNode, space: BdlNode, key: str) -> Value | None:
    """Return a default of a wall without a LOCATION."""
    if key == "TILT":
        kind = wall.word("SURFACE-TYPE") or ("ROOF" if wall.statement.head.word == "ROOF" else "WALL")
        if kind not in _TILTS:
            raise wall.error(
                f"SURFACE-TYPE is '{kind}'. Give WALL, ROOF, CEILING or FLOOR.", wall.token("SURFACE-TYPE")
            )
        return _TILTS[kind]
    if key == "AZIMUTH" and wall.token("POLYGON"):
        wall.assume("a POLYGON with neither LOCATION nor AZIMUTH was given AZIMUTH = 0")
    if key == "HEIGHT" and not wall.token("POLYGON") and wall.number("TILT") == 90.0:
        if space.value("HEIGHT") is None:
            return None
        wall.assume("a wall with neither LOCATION nor HEIGHT was given the height of its space")
        return space.number("HEIGHT", low=0)
    return None


def _lid_default(wall: BdlNode, space: BdlNode, key: str, top: bool) -> Value | None:
    """Return a default of a surface at TOP or BOTTOM. Seen from below, a plan has x and y exchanged."""
    match key:
        case "Z" if top:
            return space.number("HEIGHT", low=0)
        case "AZIMUTH":
            return 180.0 if top else 90.0
        case "TILT":
            return 0.0 if top else 180.0
        case "POLYGON" if space.word("SHAPE") == "POLYGON":
            return space.text("POLYGON") + ("" if top else " - Mirror")
        case "WIDTH" | "HEIGHT":
            plan = _plan(wall, space)
            if space.word("SHAPE") != "BOX":
                return NO_VALUE
            width, height = plan[2] if top else reversed(plan[2])
            return width if key == "WIDTH" else height
    return None


def _centred(opening: BdlNode, key: str) -> float:
    """Return the X or Y that puts a window or a door in the middle of its wall.

    The Dictionary centres a door's Y too, but DOE-2.3's echo shows that it takes 0.
    """
    assert opening.parent
    if opening.document.is_21e or (opening.command, key) == ("DOOR", "Y"):
        return 0.0
    along = [y if key == "Y" else x for x, y in _outline(opening.parent)]
    start = (min(along) + max(along) - opening.number("HEIGHT" if key == "Y" else "WIDTH")) / 2.0
    if key == "Y" and abs(start) > 1e-6:
        opening.assume("a window without Y was centred in its wall, as the Dictionary says")
    return start


def _is_plenum(space: BdlNode) -> bool:
    return space.word("ZONE-TYPE") == "PLENUM" or space.word("LOCATION") == "PLENUM-SPACE"


def _fills_floor(space: BdlNode, key: str) -> bool:
    """Whether a space takes a keyword of its shape from its floor."""
    own_plan = key == "AREA" and any(map(space.token, ("POLYGON", "WIDTH", "DEPTH")))
    return space.word("LOCATION") in _WHOLE_FLOOR and not own_plan


def _of_floor(space: BdlNode, key: str, own_key: str) -> float:
    """Return the floor's `key`, from which a space takes the default of its `own_key`."""
    assert space.parent
    if space.parent.value(key) is None:
        raise space.error(f"it has no {own_key}, and its floor has no {key}. Give one of them.")
    return space.parent.number(key, low=0)


@dataclass(frozen=True)
class _Edge:
    """One side of a plan. Its `heading` is the azimuth along it, from `start`."""

    start: Corner
    length: float
    heading: float


def _edge(node: BdlNode) -> _Edge:
    """Return the edge of its parent's plan at which the LOCATION of a space or a wall lies."""
    location, owner, token = node.word("LOCATION"), node.parent, node.token("LOCATION")
    parent = "FLOOR" if node.command == "SPACE" else "SPACE"
    vertex = re.fullmatch(rf"{parent}-V([0-9]{{1,4}})", location)
    number = int(vertex[1]) if vertex else _SIDES.get(location, 0)
    if not owner or not number:
        others = ", ".join((*_SIDES, *(_WHOLE_FLOOR if parent == "FLOOR" else _LIDS)))
        raise node.error(
            f"LOCATION = {location} cannot be resolved. Below a {parent}, give {others} or {parent}-Vn.",
            token,
        )
    corners = _plan(node, owner)
    if not vertex and len(corners) != len(_SIDES):
        raise node.error(
            f"LOCATION = {location} needs a plan of four sides, and {owner.label} has {len(corners)}. "
            f"Give {parent}-Vn.",
            token,
        )
    if number > len(corners):
        raise node.error(
            f"its LOCATION is vertex {number}, and {owner.label} has {len(corners)}. Correct it.", token
        )
    if not vertex and parent == "SPACE" and not _is_boxlike(corners):
        node.assume("FRONT, RIGHT, BACK and LEFT were taken to be SPACE-V1 to SPACE-V4")
    (x0, y0), (x1, y1) = corners[number - 1], corners[number % len(corners)]
    return _Edge((x0, y0), math.hypot(x1 - x0, y1 - y0), bearing(x1 - x0, y1 - y0))


def _is_boxlike(corners: list[Corner]) -> bool:
    """Whether four corners lie as those of a BOX do, so that the first side is the front by any reading."""
    (left, front), _, (right, back), _ = corners
    return left <= right and corners == [(left, front), (right, front), (right, back), (left, back)]


def _plan(user: BdlNode, owner: BdlNode) -> list[Corner]:
    """Return the plan of the floor or space `owner`, on which the LOCATION of `user` relies."""
    if owner.word("SHAPE") == "BOX":
        return _rectangle(owner.number("WIDTH", low=0), owner.number("DEPTH", low=0))
    if owner.word("SHAPE") != "POLYGON":
        raise user.error(
            f"its LOCATION needs the shape of {owner.label}. Give that a POLYGON or a BOX shape."
        )
    corners = _polygon(owner)
    if _signed_area(corners) < 0:
        raise owner.error(f"POLYGON '{owner.text('POLYGON')}' runs clockwise. Reverse its vertices.")
    return corners


def _outline(node: BdlNode) -> list[Corner]:
    """Return the shape of a wall, a shade, a window or a door, in its own plane."""
    command, space = node.command, node.parent
    shape = node.word("SHAPE") if command in _SHADES else ""
    if shape == "POLYGON" or (not shape and node.token("POLYGON")):
        corners = _polygon(node)
        return corners[::-1] if _signed_area(corners) < 0 else corners  # AZIMUTH and TILT say how it faces
    location = node.word("LOCATION") if command == "EXTERIOR-WALL" else ""
    if space and location in _LIDS and space.word("SHAPE") == "POLYGON":
        sized = [key for key in ("WIDTH", "HEIGHT") if key in node.given and node.token(key)]
        if len(sized) < 2:
            plan = _plan(node, space)
            return plan if location == "TOP" else [(y, x) for x, y in (plan[0], *plan[:0:-1])]
        node.assume("WIDTH and HEIGHT were taken to replace the space's POLYGON at TOP or BOTTOM")
    return _rectangle(node.number("WIDTH", low=0), node.number("HEIGHT", low=0))


def _rectangle(width: float, height: float) -> list[Corner]:
    return [(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)]


def _polygon(user: BdlNode) -> list[Corner]:
    if not user.text("POLYGON"):
        raise user.error("it has no POLYGON. Give it one.")
    polygon = user.refer("POLYGON")
    if not polygon:
        raise user.error(f"there is no POLYGON '{user.text('POLYGON')}'. Define it.", user.token("POLYGON"))
    return polygon.corners


def _signed_area(corners: list[Corner]) -> float:
    """Return a plan's area, which is negative if it runs clockwise."""
    return area_vector([(x, y, 0.0) for x, y in corners])[2]
