"""The thermal properties of a DOE-2 model's surfaces: layers, U-values, glass and frames, in SI units."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from ..constants import BTU_CONDUCTANCE, FOOT
from ..correlations.inputs import ROUGHNESS_NAMES
from ..errors import InputError, some_of
from ..geometry.surface import Surface
from ..roof.conduction import Layer, slab
from ..roof.envelope import Element
from .document import BdlNode
from .expressions import Unresolved
from .libraries import Library
from .placement import ABSORPTANCE, EMITTANCE, ROUGHNESS
from .reader import BdlModel
from .syntax import Token

#: Each piece of a surface, with its area (m²) after multipliers. A window's second piece is its frame.
Pieces = Sequence[tuple[Element, float]]


@dataclass(frozen=True)
class _Keyword:
    """A keyword, the SI value of its English unit, and its possible values in SI."""

    name: str
    english: float = 1.0
    low: float = 0.0
    high: float = 1.0


_THICKNESS = _Keyword("THICKNESS", FOOT, 0.0, 10.0)
_SLAB = (
    _Keyword("CONDUCTIVITY", BTU_CONDUCTANCE * FOOT, 1e-5, 1e3),
    _Keyword("DENSITY", 16.018463, 0.0, 3e4),
    _Keyword("SPECIFIC-HEAT", 4186.8, 0.0, 3e4),
)
_RESISTANCE = _Keyword("RESISTANCE", 1.0 / BTU_CONDUCTANCE, 0.0, 1e3)
_INSIDE_FILM = _Keyword("INSIDE-FILM-RES", 1.0 / BTU_CONDUCTANCE, 0.0, 1e3)
_U_VALUE = _Keyword("U-VALUE", BTU_CONDUCTANCE, 1e-6, 1e3)
_GLASS = _Keyword("GLASS-CONDUCT", BTU_CONDUCTANCE, 1e-6, 1e3)
_FRAME = _Keyword("FRAME-CONDUCT", BTU_CONDUCTANCE, 1e-6, 1e3)
_FRAME_WIDTH = _Keyword("FRAME-WIDTH", FOOT, 0.0, 10.0)
_ROUGHNESS = _Keyword("ROUGHNESS", low=1.0, high=6.0)
_ABSORPTANCE, _FRAME_ABSORPTANCE = _Keyword("ABSORPTANCE"), _Keyword("FRAME-ABS")
_EMITTANCE, _GROUND = _Keyword("OUTSIDE-EMISS"), _Keyword("GND-REFLECTANCE")

#: DOE-2's defaults.
_GLASS_EMITTANCE, _GROUND_REFLECTANCE = 0.84, 0.2
_INSIDE_FILM_M2K_W = 0.68 / BTU_CONDUCTANCE


class _Missing(Exception):
    """A property that no file gives. The message names it."""


class _NotInLibrary(_Missing):
    """An object that the model leaves to DOE-2's library."""


class _NoGlass(_Missing):
    """Glass whose conductance is not given."""


@dataclass(frozen=True)
class Assembly:
    """What one surface is made of."""

    pieces: Pieces
    #: A name from `ROUGHNESS_NAMES`. Unlike the surface's own, it is also known for a library's construction.
    roughness: str

    @property
    def area_m2(self) -> float:
        return sum(area for _, area in self.pieces)


class _Object:
    """An object's own keywords, then those of its library entry, then the model's SET-DEFAULT."""

    def __init__(self, *nodes: BdlNode) -> None:
        self._nodes, self.label = nodes, f"{nodes[0].command} '{nodes[0].name}'"

    def find(self, key: str) -> BdlNode | None:
        """Return the node that gives a keyword its value, if any does."""
        nodes = [node for node in self._nodes if node.token(key)]
        return min(nodes, key=lambda node: key not in node.given, default=None)

    def text(self, key: str) -> str:
        node = self.find(key)
        return node.text(key) if node else ""

    def number(self, keyword: _Keyword, default: float | None = None, item: Token | None = None) -> float:
        """Return a value, or one `item` of its list, in SI units. Without a `default` it is required."""
        node = self.find(keyword.name)
        if node:
            unit = 1.0 if node.document.metric else keyword.english
            bounds = keyword.low / unit, keyword.high / unit
            if item:
                return node.number_of(item, keyword.name, *bounds) * unit
            return node.number(keyword.name, None, *bounds) * unit
        if default is None:
            raise _Missing(f"{keyword.name} of {self.label} (give it one)")
        return default


class Assemblies:
    """What each surface of a model is made of. A surface that lacks a property does not stop the others."""

    def __init__(self, model: BdlModel, library: Library) -> None:
        self._model, self._library = model, library
        self._layers = cache(self._read_layers)
        self.found: dict[Surface, Assembly] = {}
        #: What each of the other surfaces lacks.
        self.missing: dict[Surface, _Missing] = {}
        frames = dict.fromkeys(model.nodes, 0.0)
        for surface, node in model.nodes.items():
            if surface.glazed:
                with self._noting_gaps(surface):
                    width = _Object(node).number(_FRAME_WIDTH, 0.0)
                    frames[surface] = width * (surface.perimeter + 4.0 * width) * surface.multiplier
        #: Of every surface (m²), after multipliers: with a window's frame, and without a wall's openings.
        self.areas = {surface: surface.area * surface.multiplier + frames[surface] for surface in model.nodes}
        for surface in model.nodes:
            if surface.base:
                self.areas[surface.base] = max(self.areas[surface.base] - self.areas[surface], 0.0)
        for surface in model.nodes:
            if surface not in self.missing:
                with self._noting_gaps(surface):
                    self.found[surface] = self._assembly(surface, frames[surface])

    def explain(self, surfaces: Iterable[Surface], option: str = "--library") -> str:
        """Name what some surfaces lack, and say how to supply it. An error gives `option` through `flag`."""
        problems = [self.missing[surface] for surface in surfaces]
        names = dict.fromkeys(name for problem in problems for name in problem.args)
        text = f"These could not be found: {some_of(list(names), 12, '; ')}."
        if any(isinstance(problem, _NotInLibrary) for problem in problems):
            echo = self._library.echo
            state = "is stale" if self._library.stale else "does not list them"
            text += (
                " Library entries are read from the .BDL echo beside the model, "
                f"{f'and {echo.name} {state}' if echo else 'and there is none'}. Simulate the model once in "
                "eQUEST, with 'DIAGNOSTIC COMMENTS ..' after its INPUT line, and keep the .BDL file of the "
                f"same name beside it. Or define them in the model, or in a file for {option}."
            )
        if any(isinstance(problem, _NoGlass) for problem in problems):
            text += (
                f" For glass, write '\"NAME\" = GLASS-TYPE GLASS-CONDUCT = X ..' in a file for {option}, "
                "with the name of the glass type or its code. X leaves out the outside film: from a winter "
                "U-value, as in DOE-2's Window Library, it is 1 / (1/U - 0.197) in Btu/h·ft²·°F, or "
                "1 / (1/U - 0.035) in a metric model."
            )
        return text

    @contextmanager
    def _noting_gaps(self, surface: Surface) -> Iterator[None]:
        try:
            yield
        except _Missing as problem:
            self.missing[surface] = problem
        except InputError as error:
            self.missing[surface] = _Missing(f"a usable value in {str(error).rstrip('.')}")

    def _assembly(self, surface: Surface, frame_area: float) -> Assembly:
        area = self.areas[surface]
        piece, wall = _Object(self._model.nodes[surface]), _Object(self._model.nodes[surface.host])
        plane = surface.tilt, surface.azimuth, wall.number(_GROUND, _GROUND_REFLECTANCE)
        if not surface.glazed:
            name = piece.text("CONSTRUCTION")
            if not name:
                raise _Missing(f"CONSTRUCTION of '{surface.name}' (give it one)")
            construction = self._object("CONSTRUCTION", name)
            kind = construction.text("TYPE").upper()
            if kind != "U-VALUE" and construction.find("LAYERS"):
                layers = self._layers(construction.text("LAYERS"))
            elif kind == "LAYERS":
                raise _Missing(f"LAYERS of {construction.label} (give it one)")
            else:
                layers = (Layer(1.0 / construction.number(_U_VALUE)),)
            finish = construction.number(_ABSORPTANCE, ABSORPTANCE), piece.number(_EMITTANCE, EMITTANCE)
            code = round(construction.number(_ROUGHNESS, ROUGHNESS))
            return Assembly([(Element(layers, *finish, *plane), area)], ROUGHNESS_NAMES[code - 1])
        conductance, emittance = self._glass(piece, surface)
        pieces = [(Element((Layer(1.0 / conductance),), 0.0, emittance, *plane), area - frame_area)]
        if frame_area:
            layers = (Layer(1.0 / piece.number(_FRAME, self._default(surface.name, _FRAME))),)
            finish = piece.number(_FRAME_ABSORPTANCE, ABSORPTANCE), EMITTANCE
            pieces.append((Element(layers, *finish, *plane), frame_area))
        return Assembly(pieces, surface.roughness)

    def _object(self, command: str, name: str) -> _Object:
        """Return an object of the model or of the library, or one of the model that amends a library's."""
        node = self._model.document.named.get((command, name.upper()))
        if node and not node.token("LIBRARY-ENTRY"):
            return _Object(node)
        wanted = node.text("LIBRARY-ENTRY") if node else name
        entry = self._library.find(command, wanted) or self._library.find(command, name)
        if not entry:
            raise _NotInLibrary(f"{command} '{wanted}'")
        return _Object(node, entry) if node else _Object(entry)

    def _default(self, name: str, keyword: _Keyword) -> float | None:
        """Return the default, in SI units, that the echo shows DOE-2 to have taken for an object."""
        value = self._library.defaults.get((name.upper(), keyword.name))
        return value * (1.0 if self._model.document.metric else keyword.english) if value else None

    def _glass(self, window: _Object, surface: Surface) -> tuple[float, float]:
        """Return the conductance (W/m²K) from the outside face to the room, and the outside emittance."""
        name = window.text("GLASS-TYPE")
        if window.text("WIN-SPEC-METHOD").upper() == "LAYERS-INPUT" or not name:
            name, what = surface.name, f"the WINDOW-LAYERS of '{surface.name}'"
            code, emittance = "", _GLASS_EMITTANCE
        else:
            glass = self._object("GLASS-TYPE", name)
            code = "" if glass.text("TYPE").upper() == "SHADING-COEF" else glass.text("GLASS-TYPE-CODE")
            what, emittance = glass.label, glass.number(_EMITTANCE, _GLASS_EMITTANCE)
            # In DOE-2.1E a code below 1000 settles the solar properties alone.
            if not code or (self._model.document.is_21e and code.isdigit() and int(code) < 1000):
                default = self._default(name, _GLASS)
                if default or glass.find(_GLASS.name):
                    return glass.number(_GLASS, default), emittance
        for key in filter(None, (name, code)):
            node = self._library.find("GLASS-TYPE", key)
            if node and _Object(node).find(_GLASS.name):
                return _Object(node).number(_GLASS), _Object(node).number(_EMITTANCE, emittance)
        raise _NoGlass(f"the conductance of {what}" + (f", code '{code}'" if code else ""))

    def _read_layers(self, name: str) -> tuple[Layer, ...]:
        """Return the layers from the outside in, with the inside film."""
        stack = self._object("LAYERS", name)
        listed = stack.find("MATERIAL")
        if not listed:
            raise _Missing(f"MATERIAL of {stack.label} (give it one)")
        given = stack.find(_THICKNESS.name)
        thicknesses = given.items(_THICKNESS.name) if given else ()
        layers: list[Layer] = []
        lacking: list[str] = []
        for index, token in enumerate(listed.items("MATERIAL")):
            try:
                material = self._object("MATERIAL", _name(listed, token))
            except _NotInLibrary as problem:
                lacking += problem.args
                continue
            kind = material.text("TYPE").upper()
            if kind == "RESISTANCE" or (not kind and material.find(_RESISTANCE.name)):
                layers.append(Layer(material.number(_RESISTANCE)))
                continue
            if index < len(thicknesses) and thicknesses[index].word != "&D":
                thickness = stack.number(_THICKNESS, item=thicknesses[index])
            else:
                thickness = material.number(_THICKNESS)
            layers.append(slab(thickness, *map(material.number, _SLAB)))
        if lacking:
            raise _NotInLibrary(*lacking)
        layers.append(Layer(stack.number(_INSIDE_FILM, _INSIDE_FILM_M2K_W)))
        kept = tuple(layer for layer in layers if layer.resistance_m2k_w > 0.0)
        if not kept:
            raise _Missing(f"any thermal resistance in {stack.label} (give its materials one)")
        return kept


def _name(node: BdlNode, token: Token) -> str:
    try:
        return str(node.document.resolve(token, node))
    except Unresolved as reason:
        raise node.error(f"a MATERIAL cannot be resolved: {reason}. Write its name out.", token) from None
