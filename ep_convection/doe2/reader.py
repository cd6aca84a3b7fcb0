"""Reading a BDL file into the surfaces and the site that every model format shares."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..constants import FOOT
from ..correlations.air import Site
from ..correlations.inputs import ROUGHNESS_NAMES
from ..errors import InputError, some_of
from ..geometry.surface import Face, Scene, Surface
from .document import SITE_COMMANDS, BdlDocument, BdlNode, ObjectError
from .placement import (
    ROUGHNESS,
    FlatShape,
    Frame,
    default_of,
    place_building,
    place_buried,
    place_opening,
    place_shape,
    place_space,
)
from .syntax import Source

_PROFILE_HEIGHT = 10.0  # m: the height to which DOE-2's terrain parameters refer
_SMALLEST_AREA = 1e-4  # m²
_SECOND_RUN = re.compile(
    r"^[ \t]*(?:INPUT[ \t]*(?:FOR[ \t]+)?(?:LOADS|DOE-2|BDL|INPUT-UNITS|\.\.)|PARAMETRIC-INPUT)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Space:
    """The SPACE behind a surface, and the height at which DOE-2 takes its wind."""

    node: BdlNode
    #: Height (m) of the space's origin: its Z, with its floor's. The DOE-2.2 Dictionary
    #: (SITE-PARAMETERS) sets the local wind by this. It is 0 on a ground floor and below 0 in a basement,
    #: and the Dictionary does not say what wind DOE-2 takes there.
    z_m: float
    #: From its floor to its ceiling (m): HEIGHT, or VOLUME over AREA. None if the file settles neither.
    height_m: float | None


class BdlModel:
    """A DOE-2 model's outdoor walls, roofs, windows and doors, its shades and its wind profile.

    A surface that cannot be resolved is left out with a warning. If that leaves none, its fault is raised.
    """

    def __init__(self, source: Source) -> None:
        self.document = document = BdlDocument(source, default_of)
        #: The statement and the space of each surface, in the file's order.
        self.nodes: dict[Surface, BdlNode] = {}
        self.spaces: dict[Surface, Space] = {}
        #: The construction of each opaque surface whose ROUGHNESS the file settles.
        self.constructions: dict[Surface, BdlNode] = {}
        #: The surfaces and shades that are not in `scene` because they could not be resolved, each with why.
        self.unresolved: dict[BdlNode, InputError] = {}
        #: Opaque surfaces whose construction is not even known by name.
        self._without_construction: dict[BdlNode, InputError] = {}
        self._without_area: list[BdlNode] = []
        self._shades: list[Face] = []
        self._walls: dict[BdlNode | None, tuple[Surface, FlatShape]] = {}
        self._unnamed: Counter[str] = Counter()
        self._names: dict[str, BdlNode] = {}
        self._building = place_building(document)
        for node in document.all("EXTERIOR-WALL", "WINDOW", "DOOR", "BUILDING-SHADE", "FIXED-SHADE"):
            self._add(node)
        if not self.nodes:
            faults = (error for node, error in self.unresolved.items() if node.parent)
            raise next(faults, None) or InputError(
                f"{source.path}: there is no EXTERIOR-WALL or ROOF with any area. Give a model that has some."
            )
        self.site = _site(document)
        self.scene = Scene(list(self.nodes), self._shades, buried=self._buried())
        self.warnings = self._warnings()

    def _add(self, node: BdlNode) -> None:
        command = node.command
        if command in ("WINDOW", "DOOR") and node.parent not in self._walls:
            if node.parent in self.unresolved:
                self.unresolved[node] = self.unresolved[node.parent]
            return
        name = self._name(node)
        try:
            if command.endswith("-SHADE"):
                shape = place_shape(node, Frame() if command == "FIXED-SHADE" else self._building)
                shade = Face(name, shape.vertices(self.document.unit))
                if shade.area >= _SMALLEST_AREA:
                    self._shades.append(shade)
            else:
                self._add_surface(node, name)
        except InputError as error:
            self.unresolved[node] = error

    def _name(self, node: BdlNode) -> str:
        """Return an object's own name, or else one after its parent."""
        if not node.parent:
            return node.name or node.command
        parent = self._walls[node.parent][0].name if node.parent in self._walls else node.parent.name
        stem = f"{parent or 'SPACE'} {node.statement.head.word}"
        if not node.name:
            self._unnamed[stem] += 1
        name = node.name or f"{stem} {self._unnamed[stem]}"
        twin = self._names.setdefault(name.casefold(), node)
        if twin is not node:
            raise node.error(f"line {twin.line} has the same name. Rename one of them.")
        return name

    def _add_surface(self, node: BdlNode, name: str) -> None:
        parent = node.parent
        assert parent
        if parent in self._walls:
            base, wall = self._walls[parent]
            shape, copies, space = place_opening(node, wall), base.multiplier, self.spaces[base]
        else:
            base, frame = None, place_space(parent, self._building)
            shape = place_shape(node, frame)
            copies = parent.number("MULTIPLIER", low=0) * parent.number("FLOOR-MULTIPLIER", low=0)
            space = Space(parent, frame.origin[2] * self.document.unit, _height(parent))
        glazed = node.command == "WINDOW"
        made_of, fault = _made_of(node, "GLASS-TYPE" if glazed else "CONSTRUCTION")
        construction = None if glazed or fault else _construction(node)
        surface = Surface(
            name,
            shape.vertices(self.document.unit),
            zone=space.node.name,
            construction=made_of,
            roughness=ROUGHNESS_NAMES[-1] if glazed else _roughness(construction),
            glazed=glazed,
            base=base,
            multiplier=copies * node.number("MULTIPLIER", low=0),
        )
        if surface.area < _SMALLEST_AREA or not surface.multiplier:
            self._without_area.append(node)
            return
        self.nodes[surface], self.spaces[surface] = node, space
        if construction:
            self.constructions[surface] = construction
        if fault and not glazed:  # a glass type serves only to select windows by
            self._without_construction[node] = fault
        if not base:
            self._walls[node] = surface, shape

    def _buried(self) -> list[Face]:
        """Return the walls and floors that lie against the earth, as far as they can be placed."""
        faces = []
        for node in self.document.all("INTERIOR-WALL"):
            if node.statement.head.word.startswith("U"):  # UNDERGROUND-WALL or -FLOOR, or their short forms
                with suppress(InputError):  # it gets no h, so its faults are DOE-2's to report
                    shape = place_buried(node, self._building)
                    faces.append(Face(node.name, shape.vertices(self.document.unit)))
        return faces

    def _warnings(self) -> list[str]:
        document = self.document
        warnings = warnings_by_cause(
            "These could not be resolved and were left out, so they are in no tag, total, outline or "
            "canyon: {}.",
            self.unresolved,
        )
        roofs = {s: node for s, node in self.nodes.items() if s.kind == "roof" and not s.base}
        trombe = [n for n in document.all("INTERIOR-WALL") if n.statement.head.word.startswith("TROMBE")]
        sunk = [node for surface, node in roofs.items() if not is_above_ground(surface)]
        at_bottom = [node for node in roofs.values() if _is_at_bottom(node)]
        copied = [node for surface, node in roofs.items() if surface.multiplier != 1]
        findings = {
            "These surfaces have no area and were left out: {}.": self._without_area,
            "Trombe walls and their glazing are not read, and were left out: {}.": trombe,
            "These roofs lie at or below the ground, where there is no wind: {}. Give each its Z.": sunk,
            "These surfaces lie at the BOTTOM of their space, but their TILT makes them roofs: {}. If they "
            "are exposed floors, give each TILT = 180.": at_bottom,
            "These roofs have a multiplier, and their outline and height are those of the one copy that is "
            "drawn: {}. If the copies form one roof, set its lengths in a config file.": copied,
        }
        warnings += [text.format(listed(nodes)) for text, nodes in findings.items() if nodes]
        warnings += [
            f"{what[0].upper()}{what[1:]}, which has not been checked against DOE-2: {listed(list(nodes))}. "
            "Compare them with its report LV-N, or write the values out."
            for what, nodes in document.assumptions.items()
        ]
        if document.metric and document.used_expression:
            warnings.append(
                "The file is metric and its geometry uses {expressions}. They were taken to give metres, "
                "which has not been checked against DOE-2: compare the areas with its reports."
            )
        again = _SECOND_RUN.search(document.source.text, document.end.stop.end)
        if again:
            warnings.append(
                f"Only the first run was read. Another starts on line {document.source.line(again.start())}."
            )
        return warnings

    @property
    def tag_warnings(self) -> list[str]:
        """The warnings about an unknown ROUGHNESS. They bear on tags alone, which know no library."""
        shown = f"Their tags show DOE-2's default, {ROUGHNESS:g}, and --embed leaves them alone."
        unknown = self._without_construction
        warnings = warnings_by_cause("The ROUGHNESS of these surfaces is unknown: {}. " + shown, unknown)
        from_library = [
            node
            for surface, node in self.nodes.items()
            if not (surface.glazed or surface in self.constructions or node in unknown)
        ]
        if from_library:
            warnings.append(
                "The constructions of these surfaces are left to DOE-2's library, so their ROUGHNESS is "
                f"unknown: {listed(from_library)}. {shown} To include them, define each construction in the "
                "file, with its ROUGHNESS."
            )
        return warnings


def listed(nodes: Sequence[BdlNode], most: int = 3) -> str:
    """Name the first few of some objects, with their lines."""
    return some_of([f"'{n.name}' (line {n.line})" if n.name else f"line {n.line}" for n in nodes], most)


def warnings_by_cause(sentence: str, faults: Mapping[BdlNode, InputError]) -> list[str]:
    """Return a warning for each group of objects that share a fault. Their names go into `sentence` at {}."""
    groups: dict[str, list[BdlNode]] = defaultdict(list)
    for node, error in faults.items():
        groups[error.problem if isinstance(error, ObjectError) else str(error)].append(node)
    warnings = []
    for nodes in groups.values():
        fault = str(faults[nodes[0]]).removeprefix(f"{nodes[0].document.source.path}, ")
        warnings.append(f"{sentence.format(listed(nodes, 12))} See {fault}")
    return warnings


def is_above_ground(surface: Surface) -> bool:
    """Whether a surface's centre is high enough for DOE-2's wind profile to give it any wind."""
    return surface.height > 1e-6


def _site(document: BdlDocument) -> Site:
    """Restate DOE-2's profile, wind ∝ PAR1·(z / 10 m)^PAR2 on site and at the station, as a `Site`."""
    for node in document.all(*SITE_COMMANDS):
        token = node.token("WS-HEIGHT-LIST")
        if token:
            raise node.error("a station height for each month is not supported. Give one WS-HEIGHT.", token)
    height = document.setting("WS-HEIGHT", 33.0 * FOOT / document.unit, 0.1, 1000.0) * document.unit
    station = document.setting("WS-TERRAIN-PAR1", 1.0, 0.01, 10.0)
    station *= (height / _PROFILE_HEIGHT) ** document.setting("WS-TERRAIN-PAR2", 0.15, 0.0, 1.0)
    return Site(
        # An exponent of exactly 0 would tell `Site` to drop the factors too.
        exponent=max(document.setting("TERRAIN-PAR2", 0.20, 0.0, 1.0), 1e-12),
        boundary_layer=_PROFILE_HEIGHT,
        lapse_rate=0.0,
        station_exponent=1.0,
        station_boundary_layer=height * document.setting("TERRAIN-PAR1", 0.85, 0.0, 10.0) / station,
        station_wind_height=height,
    )


def _height(space: BdlNode) -> float | None:
    """Return a space's height (m), if the file settles it."""
    try:
        if not space.token("HEIGHT") and space.word("SHAPE") == "NO-SHAPE" and space.token("VOLUME"):
            volume, area = (space.number(key, None, 1e-9, 1e12) for key in ("VOLUME", "AREA"))
            return volume / area * space.document.unit
        return space.number("HEIGHT", low=0) * space.document.unit
    except InputError:
        return None


def _made_of(node: BdlNode, key: str) -> tuple[str, InputError | None]:
    """Return the name of a surface's construction or glass, or else why it has none."""
    try:
        name = node.text(key)
    except InputError as error:
        return "", error
    return name, None if name else node.error(f"it has no {key}. Give it one.")


def _construction(node: BdlNode) -> BdlNode | None:
    """Return a surface's construction, or None if DOE-2's library has the last word on its roughness."""
    construction = node.refer("CONSTRUCTION")
    if construction and construction.token("LIBRARY-ENTRY") and "ROUGHNESS" not in construction.given:
        return None
    return construction


def _roughness(construction: BdlNode | None) -> str:
    """Return the name of a construction's ROUGHNESS code, or of DOE-2's default."""
    code = ROUGHNESS
    if construction:
        code = construction.number("ROUGHNESS", ROUGHNESS, 1, len(ROUGHNESS_NAMES))
        if code != int(code):
            token = construction.token("ROUGHNESS")
            raise construction.error(f"ROUGHNESS is {code:g}. Give a whole number.", token)
    return ROUGHNESS_NAMES[int(code) - 1]


def _is_at_bottom(wall: BdlNode) -> bool:
    try:
        return wall.word("LOCATION") == "BOTTOM"
    except InputError:  # all that it would set is given
        return False
