"""The objects that give a model's roofs condensation and temperature-dependent insulation.

The insulation follows Eq. 4 of Gartland's paper, through EMS programs that any EnergyPlus runs.
The engine's own variable conductivity needs its finite differences, which force the whole model to 20
timesteps an hour, stop at a steel deck and cannot vary a massless material. So the transfer functions stay,
as in the paper. The heat that Eq. 4 adds to them is taken from one face and given to the other.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ...correlations.entry import Part, part_of
from ...errors import InputError, suggest
from ...geometry.surface import Scene, Surface
from ...roof.attic import conductivity_ratio
from ...roof.conduction import Layer, slab
from ...selection.binding import Assignment
from ...selection.values import name_matches
from ..model.document import Changes, Document
from ..model.objects import OWN_PREFIX, Entry, ModelObject, Value
from ..model.schema import HEAT_TRANSFER
from ..names import INSIDE_TEMPERATURE, SURFACE_TEMPERATURE
from . import ems
from .ems import SCHEDULE, SCHEDULE_LIMITS, SOURCE_TERM

_OLDEST_WITH_SOURCE, _OLDEST_WITH_INSULATION = (9, 0), (9, 2)
_SLAB_FIELDS = ("thickness", "conductivity", "density", "specific_heat")
#: Starts the names of the insulation's objects and variables.
_NAME = f"{OWN_PREFIX}k"
_START_C = 23  # where the engine starts every surface
_OUTPUTS = (
    "Eq. 4's extra heat through the roofs is reported by EnergyPlus as 'Surface Inside Face Heat Source "
    "Gain Rate per Area'. Loads and energy include it; the roofs' conduction outputs do not."
)


@dataclass(frozen=True)
class BuildUp:
    """An opaque roof's materials and their layers, from the outside in."""

    materials: tuple[ModelObject, ...]
    layers: tuple[Layer, ...]
    #: Whether the model selects these in place of the engine's conduction transfer functions.
    finite_differences: bool
    moisture_model: bool
    #: Whether the model gives it a heat source term of its own.
    has_source: bool


@dataclass(frozen=True)
class WetRoof:
    """A low-slope roof with a water film."""

    #: Its place among the plan's assignments.
    index: int
    build_up: BuildUp
    #: The schedule of its heat source term. With None, the heat enters through the air's temperature.
    schedule: str | None


@dataclass(frozen=True)
class Insulation:
    """The materials and the roofs that take Eq. 4, by name, and the objects that give it to them."""

    materials: Sequence[str] = ()
    roofs: Sequence[str] = ()
    entries: Sequence[Entry] = ()
    warnings: Sequence[str] = ()


def plan_wet_roofs(
    document: Document, assignments: Sequence[Assignment], dropped: Changes, no_source: Collection[str]
) -> tuple[list[WetRoof], list[Entry], list[str]]:
    """Return the wet roofs, the objects to add, and warnings. Surfaces in `no_source` get no source term."""
    low = {
        item.surface: index
        for index, item in enumerate(assignments)
        if part_of(item.surface.kind, item.surface.tilt) is Part.LOW_ROOF
    }
    driven = [surface for surface, index in low.items() if assignments[index].correlation]
    roofs: list[WetRoof] = []
    entries = []
    for surface, build_up in _read_build_ups(document, driven, dropped).items():
        if build_up.moisture_model:
            continue
        # The engine's finite differences report a source term on an outside face, and then ignore it.
        barred = build_up.finite_differences or build_up.has_source or surface.name in no_source
        schedule = None
        if not barred and document.version >= _OLDEST_WITH_SOURCE:
            schedule = f"{OWN_PREFIX}latent{len(roofs) + 1}"
            entries += _source_entries(surface.name, None, schedule)
        roofs.append(WetRoof(low[surface], build_up, schedule))
    wet = {roof.index for roof in roofs}
    warnings = []
    dry = [surface.name for surface, index in low.items() if index not in wet]
    if not driven:
        warnings.append("Condensation has no effect: no roof of 20° or less has one of our correlations.")
    elif dry:
        warnings.append(
            "Condensation leaves out the roofs that keep the engine's convection, use its moisture model or "
            f"have a special construction: {', '.join(dry)}."
        )
    return roofs, entries, warnings


def plan_insulation(
    document: Document, scene: Scene, wanted: Sequence[str], left: Mapping[str, str], dropped: Changes
) -> Insulation:
    """Give Eq. 4 to the materials that match `wanted`, on outdoor roofs that are not `left` to the engine."""
    if not wanted:
        return Insulation()
    roofs = [surface for surface in scene.surfaces if surface.kind == "roof"]
    build_ups = _read_build_ups(document, [roof for roof in roofs if roof.name not in left], dropped)
    known = {item.name: None for build_up in build_ups.values() for item in build_up.materials}
    materials: dict[str, None] = {}
    for pattern in wanted:
        matched = [name for name in known if name_matches(name, pattern)]
        if not matched:
            hint = suggest(pattern, known) if known else "The model has no such roof of plain layers."
            raise InputError(f"{document.path}: no outdoor roof has the insulation '{pattern}'. {hint}")
        materials.update(dict.fromkeys(matched))
    entries: list[Entry] = []
    chosen = []
    for roof, build_up in build_ups.items():
        varying = [index for index, item in enumerate(build_up.materials) if item.name in materials]
        if varying:
            _check_insulation(document, roof, build_up)
            chosen.append(roof.name)
            entries += _insulation_entries(f"{_NAME}{len(chosen)}", roof.name, build_up.layers, varying)
    numbers = range(1, len(chosen) + 1)
    entries += [
        ems.calling_manager((f"{_NAME}{n}_start" for n in numbers), f"{_NAME}_start", "BeginNewEnvironment"),
        ems.calling_manager((f"{_NAME}{n}_step" for n in numbers), f"{_NAME}_step"),
    ]
    warnings = [_OUTPUTS]
    skipped = [roof.name for roof in roofs if roof not in build_ups]
    if skipped:
        warnings.append(f"These roofs cannot take Eq. 4, whatever they are made of: {', '.join(skipped)}.")
    return Insulation(list(materials), chosen, entries, warnings)


def _read_build_ups(document: Document, roofs: list[Surface], dropped: Changes) -> dict[Surface, BuildUp]:
    """Return the build-up of each roof that is made of plain layers. `dropped` objects do not count."""
    constructions = document.named("Construction")
    materials = document.named("Material", "Material:NoMass", "Material:AirGap")
    sources = {item.word("surface_name") for item in document.read(SOURCE_TERM) if item not in dropped}
    found = {}
    for roof in roofs:
        construction = constructions.get(roof.construction.lower())
        fields = construction.fields if construction else {}
        names = [name.lower() for key, name in fields.items() if key != "name"]
        if names and all(name in materials for name in names):
            algorithms = _heat_transfer_algorithms(document, roof)
            found[roof] = BuildUp(
                materials=tuple(materials[name] for name in names),
                layers=tuple(_layer(materials[name]) for name in names),
                finite_differences="conductionfinitedifference" in algorithms,
                moisture_model="combinedheatandmoisturefiniteelement" in algorithms,
                has_source=roof.name.lower() in sources,
            )
    return found


def _layer(material: ModelObject) -> Layer:
    keys = _SLAB_FIELDS if material.type == "Material" else ("thermal_resistance",)
    for key in keys:
        if material.number(key) <= 0:
            raise InputError(f"{material.where}: {key.replace('_', ' ')} must be above 0. Correct it.")
    values = [material.number(key) for key in keys]
    return slab(*values) if material.type == "Material" else Layer(values[0])


def _heat_transfer_algorithms(document: Document, roof: Surface) -> set[str]:
    """Return the lower-case algorithms that the model gives to a roof, or else to all surfaces."""
    own = [
        item
        for item in document.objects(*document.types_starting(HEAT_TRANSFER.lower()))
        if roof.name.lower() in (item.word("surface_name"), *(row[0].lower() for row in item.rows))
        or item.word("surface_type") in ("allexteriorsurfaces", "allexteriorroofs")
        or item.word("construction_name") == roof.construction.lower()
    ]
    return {item.word("algorithm") for item in own or document.objects("HeatBalanceAlgorithm")}


def _source_entries(surface: str, inside: str | None, outside: str) -> list[Entry]:
    """Return the objects by which the schedules named `inside` and `outside` heat a surface's faces, W/m²."""
    schedule: dict[str, Value] = {"schedule_type_limits_name": outside, "hourly_value": 0}
    return [
        Entry(SCHEDULE_LIMITS, {"name": outside}),  # It sets none. Without it, the engine warns.
        *(Entry(SCHEDULE, {"name": name, **schedule}) for name in (inside, outside) if name),
        Entry(SOURCE_TERM.type, dict(zip(SOURCE_TERM.fields, (surface, inside, outside), strict=True))),
    ]


def _check_insulation(document: Document, roof: Surface, build_up: BuildUp) -> None:
    start = f"{document.path}: [insulation] cannot be applied to the roof '{roof.name}':"
    if document.version < _OLDEST_WITH_INSULATION:
        raise InputError(f"{start} it needs EnergyPlus 9.2 or later. Upgrade with IDFVersionUpdater.")
    if build_up.finite_differences or build_up.moisture_model:
        raise InputError(
            f"{start} it does not use conduction transfer functions. With finite differences, give the "
            "material a MaterialProperty:VariableThermalConductivity object instead."
        )
    if build_up.has_source:
        raise InputError(f"{start} it has a SurfaceProperty:HeatBalanceSourceTerm already. Remove that.")
    if not ems.is_valid_key(roof.name):
        raise InputError(f"{start} an EMS sensor cannot have its name. {ems.RENAME_KEY}")


def _insulation_entries(name: str, roof: str, layers: Sequence[Layer], varying: Sequence[int]) -> list[Entry]:
    states = {f"{name}_above": _START_C, f"{name}_below": _START_C, f"{name}_taken": 0, f"{name}_given": 0}
    start = [f"SET {state} = {value}" for state, value in states.items()]
    return [
        *_source_entries(roof, f"{name}_inside", f"{name}_outside"),
        ems.global_variables(states),
        ems.sensor(f"{name}_to", roof, SURFACE_TEMPERATURE),
        ems.sensor(f"{name}_ti", roof, INSIDE_TEMPERATURE),
        ems.actuator(f"{name}_qo", f"{name}_outside", SCHEDULE, "Schedule Value"),
        ems.actuator(f"{name}_qi", f"{name}_inside", SCHEDULE, "Schedule Value"),
        ems.code("Program", f"{name}_start", start, "Start of an environment"),
        ems.code("Program", f"{name}_step", _step(name, layers, varying), f"Gartland's Eq. 4 on {roof}"),
    ]


def _step(name: str, layers: Sequence[Layer], varying: Sequence[int]) -> Iterator[str]:
    """Yield the Erl lines that find the extra heat (W/m²) from the faces' temperatures of the step before.

    The mass on each side of the insulation delays the face's temperature on its way in, and the extra heat
    on its way out.
    """
    outer, inner = _delay(layers[: varying[0]]), _delay(layers[: varying[-1] : -1])

    def follow(state: str, target: str, hours: float) -> Iterator[str]:
        yield f"SET {_NAME}_w = ZoneTimeStep / (ZoneTimeStep + {hours:.6f})"
        yield f"SET {name}_{state} = {name}_{state} + ({_NAME}_w * ({target} - {name}_{state}))"

    yield from follow("above", f"{name}_to", outer)
    yield from follow("below", f"{name}_ti", inner)
    depths = [0.0, *accumulate(layer.resistance_m2k_w for layer in layers)]
    fixed = depths[-1] - sum(layers[index].resistance_m2k_w for index in varying)
    at_zero, slope = conductivity_ratio(0.0), conductivity_ratio(1.0) - conductivity_ratio(0.0)
    yield f"SET {_NAME}_dt = {name}_above - {name}_below"
    yield f"SET {_NAME}_r = {abs(fixed):.8f}"
    for index in varying:
        middle = (depths[index] + depths[index + 1]) / 2 / depths[-1]
        yield f"SET {_NAME}_t = {name}_above - ({middle:.8f} * {_NAME}_dt)"
        yield f"SET {_NAME}_ratio = {at_zero:.8f} + ({slope:.8f} * {_NAME}_t)"
        yield f"SET {_NAME}_r = {_NAME}_r + ({layers[index].resistance_m2k_w:.8f} / {_NAME}_ratio)"
    yield f"SET {_NAME}_q = ({_NAME}_dt / {_NAME}_r) - ({_NAME}_dt / {depths[-1]:.8f})"
    yield from follow("taken", f"{_NAME}_q", outer)
    yield from follow("given", f"{_NAME}_q", inner)
    yield f"SET {name}_qo = 0 - {name}_taken"
    yield f"SET {name}_qi = {name}_given"


def _delay(layers: Sequence[Layer]) -> float:
    """Return the mean delay (hours) between the face and the insulated back of `layers`, face first."""
    depth = seconds = 0.0
    for layer in layers:
        depth += layer.resistance_m2k_w
        seconds += layer.capacity_j_m2k * (depth - layer.resistance_m2k_w / 2)
    return seconds / 3600.0
