"""What a model says of its outside convection, and the edits to that which a plan needs.

The engine applies the objects for single surfaces first, and then those for classes of surfaces: in an IDF
in the file's order, and in an epJSON in the order of their keys. On each face the last algorithm holds, and
the first stated h; before 23.2, the first of either holds alone. Two things must not remain on a face that we
drive. SimpleCombined switches long-wave exchange off, and a stated h beats the actuator on glazing, and on
any face in rain.

Releases 23.2 to 25.2 stop at a named equation on an opaque face, and at TARP on a single surface. Such a
setting cannot be kept, so it gives way to the set without --replace-stated.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError, flag, some_of
from ...geometry.surface import Scene
from ..model.document import Changes, Document, JsonDocument
from ..model.objects import Entry, ModelObject, Value, as_number
from ..model.schema import CONVECTION, HALF_FIELDS, HALVES
from ..model.surfaces import BASE_SURFACES, OPENINGS
from .tags import MATRIX, claim_name

_GLOBAL = "SurfaceConvectionAlgorithm:Outside"
_ONE_SURFACE, _MANY_SURFACES = CONVECTION, f"{CONVECTION}:MultipleSurface"
#: The field by which each of the two names its surface, or its class of surfaces.
_TARGETS = {_ONE_SURFACE: "surface_name", _MANY_SURFACES: "surface_type"}
_ZONE_FIELD = "zone_outside_convection_algorithm"
_ALL = "AllExteriorSurfaces"
_SIMPLE = ("simplecombined", "simple")
_STATED_AS = {"value": "a value", "schedule": "a schedule", "usercurve": "a curve"}
#: An epJSON must spell an algorithm as the schema does.
_SPELLINGS = {
    **dict.fromkeys(_SIMPLE, "SimpleCombined"),
    **{name.lower(): name for name in ("TARP", "DOE-2", "MoWitt", "AdaptiveConvectionAlgorithm")},
}
#: Any other type states h: as a value, a schedule, a curve or one named equation.
_ALGORITHMS = tuple(_SPELLINGS)
#: The algorithms that an embedded model may rely on. The engine stops if a single face is given TARP.
_PINNABLE = {"doe-2": "DOE-2", "mowitt": "MoWiTT"}
#: The release that rewrote the reading of these objects.
_REWRITTEN = (23, 2)
#: From which release until then an algorithm that is given to a class of surfaces is not applied.
_FAILS_ON_CLASSES = {"tarp": (22, 1), "simplecombined": (9, 5)}
#: The last release that is known to stop at the settings that the module's docstring names.
_LAST_TO_STOP = (25, 2)
#: The types that those releases can calculate on an opaque face.
_CALCULATED = {*_ALGORITHMS, *_STATED_AS} - {"simple"}


@dataclass(frozen=True)
class Edits:
    """Objects to add to a model, and changes to its own."""

    additions: Sequence[Entry] = ()
    changes: Changes = field(default_factory=dict)
    #: Those of the changed objects that ``patch --embed`` added, and that are dropped.
    embedded: frozenset[ModelObject] = frozenset()

    def __bool__(self) -> bool:
        """Whether the model's own convection is edited."""
        return bool(self.additions or self.changes.keys() - self.embedded)


@dataclass(frozen=True)
class _Face:
    """An outside face. `group` is the lower-case class of surfaces that it is in, besides `_ALL`."""

    name: str
    group: str
    zone: str

    @property
    def glazed(self) -> bool:
        return self.group == "allexteriorwindows"


class _Half(NamedTuple):
    """The fields of one of the two halves of a ConvectionCoefficients object."""

    location: str
    type: str
    value: str = ""
    schedule: str = ""
    curve: str = ""


#: Takes a face off SimpleCombined.
_REPAIR = _Half("Outside", "DOE-2")


@dataclass(frozen=True)
class _Setting:
    """A half that is for the outside, with the faces that it reaches."""

    #: The lower-case name of a surface, or of a class of surfaces.
    target: str
    for_class: bool
    half: _Half
    #: Where it stands in the model, unless we add it.
    item: ModelObject | None = None
    slot: str = ""

    @property
    def type(self) -> str:
        return self.half.type.lower()

    @property
    def where(self) -> str:
        """Its object, for messages."""
        target = next(iter(self.item.fields.values())) if self.item else self.target
        return f"{_MANY_SURFACES if self.for_class else _ONE_SURFACE} for '{target}'"

    @property
    def states_h(self) -> bool:
        """Whether the engine keeps it as a stated h, as it also does with SimpleCombined on one face.

        That gives an h of 1 W/m²K on glazing, and on any face in rain.
        """
        return self.type not in _ALGORITHMS or (self.type in _SIMPLE and not self.for_class)

    @property
    def hinders(self) -> bool:
        """Whether it may keep a face from being driven."""
        return self.type in _SIMPLE or self.type not in _ALGORITHMS


@dataclass(frozen=True)
class _State:
    """What holds on a face: the lower-case algorithm in dry weather, and its stated h."""

    algorithm: str
    stated: _Half | None = None
    #: The setting at which the engine would stop.
    fatal: _Setting | None = None

    @property
    def drivable(self) -> bool:
        return self.stated is None and self.fatal is None and self.algorithm not in _SIMPLE


class OutsideConvection:
    """A model's own outside convection, face by face. Faces go by their names as the model spells them.

    In the methods, `driven` are the faces that get a correlation, `forced` is the algorithm of an
    ``energyplus:`` set, and `replaced` are the faces on which that algorithm takes the place of a stated h.
    """

    def __init__(self, document: Document, scene: Scene) -> None:
        self._document = document
        self._faces = list(_faces(document, scene))
        #: The objects by which ``patch --embed`` gave single faces an algorithm.
        self.embedded = _embedded(document)
        self._settings = [setting for setting in _settings(document) if setting.item not in self.embedded]
        self._default = document.first(_GLOBAL).word("algorithm", "doe-2")
        self._zones = {
            name: zone.word(_ZONE_FIELD, self._default) for name, zone in document.named("Zone").items()
        }
        self._may_stop = _REWRITTEN <= document.version <= _LAST_TO_STOP
        self._states = self._resolve(self._settings)
        #: For each face whose h the model states, a phrase that says so.
        self.stated = {
            face.name: _stated_as(state.stated.type)
            for face, state in self._states.items()
            if state.stated and state.algorithm not in _ALGORITHMS and not state.fatal
        }
        #: For each surface at which the engine would stop, the equation that the model gives it. The engine
        #: stops at TARP even on a surface that has no outside face.
        self.fatal = {
            setting.item.text("surface_name"): setting.half.type
            for setting in filter(self._is_single_tarp, self._settings)
            if setting.item
        } | {face.name: state.fatal.half.type for face, state in self._states.items() if state.fatal}

    @property
    def warnings(self) -> list[str]:
        """What to tell the user of a plan that `edits` has accepted."""
        if not self.fatal:
            return []
        surfaces = some_of([f"{name} ({equation})" for name, equation in self.fatal.items()])
        return [
            "EnergyPlus 23.2 to 25.2 stop at the outside equation that the model gives to these surfaces, "
            f"so it is replaced: {surfaces}."
        ]

    @property
    def algorithm(self) -> str:
        """The lower-case algorithm of all faces without a stated h, or "" for a mixture."""
        used = {state.algorithm for face, state in self._states.items() if face.name not in self.stated}
        return used.pop() if len(used) == 1 else ""

    def hindered(self, driven: Collection[str]) -> list[str]:
        """Return the surfaces that need an edit if these faces are to be driven."""
        names = [
            face.name for face, state in self._states.items() if face.name in driven and not state.drivable
        ]
        return list(dict.fromkeys([*names, *self.fatal]))

    def edits(self, driven: Collection[str], forced: str | None, replaced: Collection[str]) -> Edits:
        """Return the edits for a working copy. A face that is not to change keeps exactly what it has."""
        wanted = self._wanted(driven, forced, replaced)
        # Drop the settings that are in the way, on all the faces that they reach.
        freed = [face for face, state in self._states.items() if not _meets(state, wanted[face])]
        dropped = set(self._settings) if forced else {s for s in self._applying(freed) if s.hinders}
        dropped |= set(filter(self._is_single_tarp, self._settings))
        remaining = [s for s in self._settings if s not in dropped]
        states = self._resolve(remaining, forced)
        # A face that loses the SimpleCombined of its class gets it from its zone. See `_Setting.states_h`.
        simple = {
            face.zone.lower()
            for face, kept in wanted.items()
            if not forced and kept and kept != states[face] and kept.algorithm in _SIMPLE
        }
        if simple:
            states = self._resolve(remaining, forced, simple)
        # Each face that is still not as wanted gets one object of its own.
        restated = {
            face: self._restatement(wanted[face])
            for face, state in states.items()
            if not _meets(state, wanted[face])
        }
        dropped |= {setting for setting in self._applying(restated) if not setting.for_class}
        added = [_Setting(face.name.lower(), False, half) for face in restated for half in restated[face]]
        remaining = [s for s in remaining if s not in dropped]
        self._require(self._resolve([*added, *remaining], forced, simple), wanted)

        additions = [_entry(_ONE_SURFACE, face.name, halves) for face, halves in restated.items() if halves]
        changes = _without(dropped)
        zones = self._document.objects("Zone")
        changes |= {zone: {_ZONE_FIELD: "SimpleCombined"} for zone in zones if zone.word("name") in simple}
        if forced:
            additions.insert(0, Entry(_GLOBAL, {"algorithm": forced}))
            changes |= dict.fromkeys(self._document.objects(_GLOBAL))
            changes |= {zone: {_ZONE_FIELD: ""} for zone in zones if zone.text(_ZONE_FIELD)}
        embedded = self.embedded if driven or forced else frozenset()
        return Edits(additions, changes | dict.fromkeys(embedded), embedded)

    def pinnable(self, driven: Collection[str]) -> dict[str, str]:
        """Return the algorithm that each of these faces has, where it can be `pinned` to it.

        A face with an object of its own is left out, since a second one could be mistaken for the user's.
        """
        taken = {item.word("surface_name") for item in self._document.objects(_ONE_SURFACE)}
        return {
            face.name: _PINNABLE[state.algorithm]
            for face, state in self._states.items()
            if face.name in driven and face.name.lower() not in taken
            if state.drivable and state.algorithm in _PINNABLE
        }

    def additions(self, driven: Collection[str], forced: str | None) -> list[Entry]:
        """Return what comes nearest to `edits` in a model whose text must stay. `confirm` the outcome."""
        if forced and self._fails_on_classes(forced.lower()):
            raise InputError(
                f"{self._document.path}: {flag('--embed')} can only add objects, and this model's EnergyPlus "
                f"does not apply {forced} to a class of surfaces. Select it in {_GLOBAL}, or use "
                "'ep-convection run'."
            )
        if forced:
            return [_entry(_MANY_SURFACES, _ALL, [_Half("Outside", forced)])]
        faces = [f for f, state in self._states.items() if f.name in driven and state.algorithm in _SIMPLE]
        classes = {
            setting.item.text("surface_type"): None
            for setting in self._applying(faces)
            if setting.item and setting.for_class and setting.type in _SIMPLE
        }
        return [
            *(_entry(_ONE_SURFACE, face.name, [_REPAIR]) for face in faces),
            *(_entry(_MANY_SURFACES, name, [_REPAIR]) for name in classes),
        ]

    def confirm(
        self, patched: Document, driven: Collection[str], forced: str | None, replaced: Collection[str]
    ) -> None:
        """Refuse the model with its `additions` unless every face is as `edits` would have it."""
        self._require(
            self._resolve(list(_settings(patched))),
            self._wanted(driven, forced, replaced),
            f"{flag('--embed')} can only add objects, and that is not enough",
            ", or use 'ep-convection run'",
        )

    def _wanted(
        self, driven: Collection[str], forced: str | None, replaced: Collection[str]
    ) -> dict[_Face, _State | None]:
        """Return the state that each face is to have. None stands for any in which it can be driven."""
        wanted: dict[_Face, _State | None] = {}
        for face, state in self._states.items():
            if face.name in driven:
                wanted[face] = None
            elif forced and (face.name not in self.stated or face.name in replaced):
                wanted[face] = _State(forced.lower())
            elif state.fatal:
                raise InputError(
                    f"{self._document.path}: {state.fatal.where} gives the surface '{face.name}' the outside "
                    f"equation {state.fatal.half.type}, at which EnergyPlus 23.2 to 25.2 stop. So it cannot "
                    "be left to the engine, as the set as-is would leave it. Give it a correlation, change "
                    "that equation to DOE-2 or to a UserCurve, or use EnergyPlus 23.1 or earlier."
                )
            else:
                wanted[face] = state
        return wanted

    def _restatement(self, wanted: _State | None) -> list[_Half]:
        """Return the halves of the one object that gives a face its state, as far as one can."""
        if wanted is None:
            return [_REPAIR]
        fatal = wanted.algorithm == "tarp" and self._document.version >= _REWRITTEN
        named = wanted.algorithm in _ALGORITHMS and wanted.algorithm not in _SIMPLE and not fatal
        halves = [wanted.stated] if wanted.stated else []
        return [*halves, _Half("Outside", wanted.algorithm)] if named else halves

    def _resolve(
        self, settings: Sequence[_Setting], forced: str | None = None, simple: Collection[str] = ()
    ) -> dict[_Face, _State]:
        """Apply settings as the engine does.

        `forced` takes the place of every zone's algorithm, and SimpleCombined that of the `simple` zones.
        """
        zones = self._zones | dict.fromkeys(simple, _SIMPLE[0])
        by_target: dict[str, list[_Setting]] = {}
        for setting in settings:
            if not setting.for_class:
                by_target.setdefault(setting.target, []).append(setting)
        # A SimpleCombined that is not applied still counts as a hindrance: it may give h a fixed 1 W/m²K.
        classes = [s for s in settings if s.for_class and (s.hinders or not self._fails_on_classes(s.type))]
        most = 1 if self._document.version < _REWRITTEN else None
        states = {}
        for face in self._faces:
            algorithm = forced.lower() if forced else zones.get(face.zone.lower(), self._default)
            own = by_target.get(face.name.lower(), ())
            shared = (setting for setting in classes if setting.target in (_ALL.lower(), face.group))
            stated = holding = None
            for setting in (*own, *shared)[:most]:
                if not setting.states_h:
                    holding = setting
                elif stated is None:
                    holding, stated = setting, setting.half
            fatal = next(filter(self._is_single_tarp, own), None)
            if holding:
                algorithm = stated.type.lower() if stated and face.glazed else holding.type
                if self._may_stop and not face.glazed and algorithm not in _CALCULATED:
                    fatal = holding
            states[face] = _State(algorithm, stated, fatal)
        return states

    def _is_single_tarp(self, setting: _Setting) -> bool:
        """Tell whether the engine stops as soon as it reads a setting."""
        return self._may_stop and setting.type == "tarp" and not setting.for_class

    def _fails_on_classes(self, algorithm: str) -> bool:
        return _FAILS_ON_CLASSES.get(algorithm, _REWRITTEN) <= self._document.version < _REWRITTEN

    def _applying(self, faces: Iterable[_Face]) -> list[_Setting]:
        """Return the model's settings that reach any of these faces."""
        targets = {
            target
            for face in faces
            for target in ((False, face.name.lower()), (True, face.group), (True, _ALL.lower()))
        }
        return [setting for setting in self._settings if (setting.for_class, setting.target) in targets]

    def _require(
        self,
        states: dict[_Face, _State],
        wanted: dict[_Face, _State | None],
        why: str = "it overlaps with others",
        otherwise: str = "",
    ) -> None:
        """Refuse a face that is not as wanted. `why` and `otherwise` complete the message."""
        for face, state in states.items():
            if _meets(state, wanted[face]):
                continue
            settings = sorted(self._applying([face]), key=lambda setting: not setting.hinders)
            where = settings[0].where if settings else "SimpleCombined"
            raise InputError(
                f"{self._document.path}: {where} keeps the surface '{face.name}' from getting the selected "
                f"convection: {why}. Remove that outside setting{otherwise}."
            )


def pinned(algorithms: Mapping[str, str]) -> list[Entry]:
    """Return the objects that keep each face on its algorithm, whatever the model or its zone selects."""
    why = "The embedded convection relies on this algorithm"
    return [_entry(_ONE_SURFACE, name, [_Half("Outside", kind)], why) for name, kind in algorithms.items()]


def _embedded(document: Document) -> frozenset[ModelObject]:
    """Return the objects by which ``patch --embed`` gave single faces an algorithm."""
    ours = {
        claim_name(item.text("surface_name")).casefold(): item
        for item in document.objects(_ONE_SURFACE)
        if item.word(f"{HALVES[0]}_location") == "outside"
        and item.word(f"{HALVES[0]}_type") in _ALGORITHMS
        and not item.text(f"{HALVES[1]}_location")
    }
    claims = {item.name.casefold() for item in document.read(MATRIX)} if ours else set()
    return frozenset(item for label, item in ours.items() if label in claims)


def _stated_as(kind: str) -> str:
    return f"the model states its h as {_STATED_AS.get(kind.lower(), f'the equation {kind}')}"


def _meets(state: _State, wanted: _State | None) -> bool:
    return state.drivable if wanted is None else state == wanted


def _entry(type_name: str, target: str, halves: Sequence[_Half], comment: str = "") -> Entry:
    """Return a ConvectionCoefficients object. `comment` stands beside its first type."""
    fields: dict[str, Value] = {_TARGETS[type_name]: target}
    for slot, half in zip(HALVES, halves, strict=False):
        kind = _SPELLINGS.get(half.type.lower(), half.type)
        given = (half.location, kind, as_number(half.value), half.schedule or None, half.curve or None)
        fields |= {slot + part: text for part, text in zip(HALF_FIELDS, given, strict=True)}
    while next(reversed(fields.values())) is None:
        fields.popitem()
    if not comment and list(halves) == [_REPAIR]:
        comment = "Not SimpleCombined, so that long-wave exchange is kept"
    return Entry(type_name, fields, comments={2: comment} if comment else {})


def _without(dropped: Collection[_Setting]) -> dict[ModelObject, dict[str, str] | None]:
    """Return the changes that take these halves out of their objects. A remaining half moves to the front."""
    gone = {(setting.item, setting.slot) for setting in dropped}
    changes: dict[ModelObject, dict[str, str] | None] = {}
    for item in filter(None, (setting.item for setting in dropped)):
        kept = {
            HALVES[0] + part: item.text(slot + part)
            for slot in HALVES
            if (item, slot) not in gone and item.text(f"{slot}_location")
            for part in HALF_FIELDS
        }
        changes[item] = {**kept, **{HALVES[1] + part: "" for part in HALF_FIELDS}} if kept else None
    return changes


def _settings(document: Document) -> Iterator[_Setting]:
    """Yield a model's outside settings in the order in which the engine applies them."""
    for type_name, key in _TARGETS.items():
        items = document.objects(type_name)
        if isinstance(document, JsonDocument):
            items.sort(key=lambda item: str(item.address))
        for item in items:
            for slot in HALVES:
                if item.word(f"{slot}_location") == "outside":
                    item.number(slot)  # refuses what is no number
                    half = _Half(*(item.text(slot + part) for part in HALF_FIELDS))
                    yield _Setting(item.word(key), type_name == _MANY_SURFACES, half, item, slot)


def _faces(document: Document, scene: Scene) -> Iterator[_Face]:
    """Yield each face whose outside convection the engine computes. Its class goes by type, not by tilt."""
    outdoors = {surface.name.lower(): surface for surface in scene.surfaces}
    zones = {}
    for item in document.objects(*BASE_SURFACES):
        surface = outdoors.get(item.word("name"))
        if surface or item.word("outside_boundary_condition") in ("foundation", "othersideconditionsmodel"):
            group = next((kind for kind in ("wall", "floor") if item.surface_type.startswith(kind)), "roof")
            zones[item.word("name")] = surface.zone if surface else item.text("zone_name")
            yield _Face(item.name, f"allexterior{group}s", zones[item.word("name")])
    for item in document.objects(*OPENINGS):
        base = item.word("building_surface_name")
        if base in zones:
            yield _Face(item.name, "" if item.surface_type == "door" else "allexteriorwindows", zones[base])
