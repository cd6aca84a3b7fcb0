"""What is to be done to one model: the step between reading it and running or patching it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...correlations.air import TERRAINS, Site
from ...correlations.sets import AS_IS, ENGINE_SETS
from ...errors import InputError, flag, some_of
from ...geometry.surface import Scene
from ...picture.views import Shapes, shapes_of
from ...selection.assign import Assignment
from ...selection.binding import Binding, bind
from ...selection.options import ConvectionSelection
from ...selection.tags import Tags, apply_tags
from ...selection.values import check_choice
from ..model.document import Changes, Document
from ..model.layers import SCHEDULE, SCHEDULE_LIMITS, SOURCE_TERM
from ..model.objects import OWN_PREFIX, Entry, JsonNumber, ModelObject
from ..model.schema import ACTUATORS, DETAILED_SURFACES, Layout
from ..model.surfaces import OPENINGS, OTHER_CONSTRUCTIONS, read_adiabatic_faces, read_scene, read_site
from ..names import ACTUATOR
from .algorithms import Edits, OutsideConvection
from .local_air import AirNode, read_air_nodes, weather_actuators
from .roofs import Insulation, WetRoof, plan_insulation, plan_wet_roofs, tagged_insulation
from .tags import read_tags

_BOUNDARIES = {
    "foundation": "Kiva foundation, which computes its own convection",
    "othersideconditionsmodel": "behind a vented cavity or another other-side conditions model",
}
_OUTSIDE_LAYERS = {
    "Material:RoofVegetation": "green roof, which has its own outside heat balance",
    "Material:InfraredTransparent": "infrared-transparent material",
    "WindowMaterial:Shade": "exterior shade",
    "WindowMaterial:Blind": "exterior blind",
    "WindowMaterial:Screen": "exterior screen",
}
_SHADED = "exterior shade, blind or screen that the engine deploys"
_TURNING = "Site:VariableLocation turns the building during the run"
_LONGITUDE, _ORIENTATION = "building_location_longitude_schedule", "building_location_orientation_schedule"
_VARIABLE_LOCATION = Layout(
    "Site:VariableLocation", ("name", "building_location_latitude_schedule", _LONGITUDE, _ORIENTATION)
)


def left_to_engine(document: Document, scene: Scene) -> dict[str, str]:
    """Return the reason for each such surface, by name. Those with special boundaries are not in `scene`."""
    by_name, by_construction = dict(_by_name(document)), dict(_by_construction(document))
    turning = _TURNING if _turns(document) else None
    reasons = {}
    for surface in scene.surfaces:
        reason = by_name.get(surface.name.lower()) or by_construction.get(surface.construction.lower())
        if reason := reason or turning:
            reasons[surface.name] = reason
    special = {
        item.word("name"): item
        for item in document.objects(*DETAILED_SURFACES)
        if item.word("outside_boundary_condition") in _BOUNDARIES
    }
    for item in special.values():
        reasons[item.name] = _BOUNDARIES[item.word("outside_boundary_condition")]
    for item in document.objects(*OPENINGS):
        if base := special.get(item.word("building_surface_name")):
            reasons[item.name] = f"in a surface that is left to the engine: {reasons[base.name]}"
    return reasons


def _turns(document: Document) -> bool:
    """Tell whether a schedule may turn the building. The engine then turns only some of its surfaces."""
    # Earlier engines read each schedule from the field before its own.
    fields = [_ORIENTATION] if document.version >= (25, 2) else [_LONGITUDE, _ORIENTATION]
    return any(item.text(field) for item in document.read(_VARIABLE_LOCATION) for field in fields)


def _by_name(document: Document) -> Iterator[tuple[str, str]]:
    for item in document.objects("SurfaceControl:MovableInsulation"):
        if item.word("insulation_type") == "outside":
            yield item.word("surface_name"), "movable insulation on the outside"
    for item in document.objects("WindowShadingControl"):
        if item.word("shading_type").startswith("exterior"):
            yield from ((name.lower(), _SHADED) for (name,) in item.rows)
    old_controls = document.named("WindowProperty:ShadingControl")
    for item in document.objects(*OPENINGS):
        control = old_controls.get(item.word("shading_control_name"))
        if control and control.word("shading_type").startswith("exterior"):
            yield item.word("name"), _SHADED
        if item.word("surface_type") == "tubulardaylightdome":
            yield item.word("name"), "dome of a tubular daylighting device"
    for item in document.objects(*ACTUATORS):
        control_type = item.word("actuated_component_control_type")
        if (
            item.word("actuated_component_type") == "surface"
            and control_type in (ACTUATOR.lower(), "construction state")
            and not item.word("name").startswith(OWN_PREFIX)
        ):
            yield item.word("actuated_component_unique_name"), f"the model's own EMS sets its {control_type}"


def _by_construction(document: Document) -> Iterator[tuple[str, str]]:
    for item in document.objects(*OTHER_CONSTRUCTIONS):
        yield item.word("name"), f"{item.type}, whose outside layer is not known"
    layers = document.named(*_OUTSIDE_LAYERS)
    for item in document.objects("Construction", "Construction:InternalSource"):
        if layer := layers.get(item.word("outside_layer")):
            yield item.word("name"), _OUTSIDE_LAYERS[layer.type]


#: Said wherever a result with another terrain is shown.
TERRAIN_NOTE = (
    "This is the engine's own terrain, so infiltration and ventilation that depend on wind change too."
)
_PROFILE = ("wind_speed_profile_exponent", "wind_speed_profile_boundary_layer_thickness")


def check_terrain(name: str) -> str:
    """Return the name of a terrain, in lower case."""
    return check_choice(name, TERRAINS, "terrain", flag("--terrain"))


def in_terrain(site: Site, name: str | None) -> Site:
    """Return a site with the wind profile of the terrain `name`, if there is one."""
    return (
        site if name is None else replace(site, exponent=TERRAINS[name][0], boundary_layer=TERRAINS[name][1])
    )


def terrain_edits(document: Document, name: str | None) -> tuple[Changes, list[str]]:
    """Return the edits by which the engine gets the terrain `name`, and their warnings."""
    if name is None:
        return {}, []
    own = read_site(document)
    if in_terrain(own, name) == own:
        return {}, []
    if "building" not in document.types:
        raise InputError(
            f"{document.path}: there is no Building object to take {flag('--terrain')}. Add one."
        )
    changes = {document.first("Building"): {"terrain": name.capitalize()}}
    if "site:heightvariation" not in document.types:
        return changes, []
    # This object beats the terrain.
    profile = {key: JsonNumber(value) for key, value in zip(_PROFILE, TERRAINS[name], strict=True)}
    warning = (
        f"The terrain '{name}' replaces the wind profile of the model's Site:HeightVariation (exponent "
        f"{own.exponent:g}, boundary layer {own.boundary_layer:g} m). Its temperature gradient stays."
    )
    return {**changes, document.first("Site:HeightVariation"): profile}, [warning]


@dataclass(frozen=True)
class Plan:
    """A model, a correlation for each of its surfaces, and the edits that they call for."""

    document: Document
    selection: ConvectionSelection
    scene: Scene
    site: Site
    #: One for each outdoor surface. Those left to the engine have no correlation.
    assignments: Sequence[Assignment]
    #: Why a surface keeps the model's convection, by name.
    left: Mapping[str, str]
    #: Those of `left` that no callback could drive.
    excluded: Mapping[str, str]
    convection: OutsideConvection
    #: The surfaces whose stated h gives way.
    replaced: frozenset[str]
    #: The edits to the model's own convection. They are among `additions` and `changes`.
    convection_edits: Edits
    #: By surface: the node from which it takes its wind and air, and an actuator that can set them.
    air_nodes: Mapping[str, AirNode]
    weather_actuators: Mapping[str, ModelObject]
    additions: Sequence[Entry]
    changes: Changes
    warnings: Sequence[str]
    #: The tags that hold this plan.
    tags: Tags
    #: Its objects, and those of `wet_roofs`, are among `additions`.
    insulation: Insulation = field(default_factory=Insulation)
    wet_roofs: Sequence[WetRoof] = ()
    #: The terrain that was asked for in place of the model's.
    terrain: str | None = None

    @cached_property
    def bindings(self) -> dict[str, Binding]:
        """The binding of each driven surface, by name."""
        found = {item.surface.name: bind(item, self.site) for item in self.assignments if item.correlation}
        for name in found.keys() & self.air_nodes.keys():
            node = self.air_nodes[name]
            ratio = node.wind_ratio * found[name].per_local_wind
            found[name] = replace(found[name], wind_ratio=ratio, temperature_offset=node.temperature_offset)
        return found

    @property
    def driven(self) -> frozenset[str]:
        """The names of the surfaces that get a correlation."""
        return _driven(self.assignments)

    @property
    def is_as_is(self) -> bool:
        """Whether all convection stays as the model has it."""
        return self.selection.set == AS_IS and not self.driven

    @property
    def forced(self) -> str | None:
        """The algorithm that an ``energyplus:`` set selects in the engine."""
        return ENGINE_SETS.get(self.selection.set or "")

    @property
    def has_plugins(self) -> bool:
        """Whether the model has Python plugins, which may use any actuator without saying so."""
        return "pythonplugin:instance" in self.document.types

    def shapes(self) -> Shapes:
        """Return what a picture of the building shows."""
        return shapes_of(self.assignments, self.scene.obstacles, read_adiabatic_faces(self.document))

    def working_copy(self) -> str:
        """Return the text of the model that the engine is to run."""
        return self.document.edited(self.additions, self.changes)


def make_plan(
    document: Document,
    selection: ConvectionSelection,
    tagged: Document | None = None,
    editable: bool = True,
    terrain: str | None = None,
) -> Plan:
    """Decide what happens to each outdoor surface. Tags are read from `tagged`, or else from `document`.

    Unless the model is `editable`, condensation adds no objects to it. `terrain` replaces the model's.
    """
    plan = _choose_correlations(document, selection, tagged or document, terrain)
    plan = _with_terrain(plan)
    plan = _without_embedded_programs(plan)
    plan = _with_insulation(plan, tagged)
    return _with_condensation(plan, editable)


def _choose_correlations(
    document: Document, selection: ConvectionSelection, tagged: Document, terrain: str | None
) -> Plan:
    """Give each surface its correlation, and edit the model's own convection where it stands in the way."""
    scene, site = read_scene(document), in_terrain(read_site(document), terrain)
    convection, excluded = OutsideConvection(document, scene), left_to_engine(document, scene)
    stored = read_tags(tagged, scene, selection.correlations)
    tagging = apply_tags(scene, selection, str(document.path), stored, excluded, convection.stated, site)
    assignments, driven = tagging.assignments, _driven(tagging.assignments)
    if not selection.set:  # the set that the tags name is in force
        selection = replace(selection, config=replace(selection.config, set=stored.choice.set))
    if driven:
        _refuse_representative_surfaces(document)
    forced = ENGINE_SETS.get(selection.set or "")
    replaced = tagging.replaced if forced else tagging.replaced & driven
    kept = {name: reason for name, reason in convection.stated.items() if name not in replaced}
    edits, air_nodes = convection.edits(driven, forced, replaced), read_air_nodes(document, scene, site)
    plan = Plan(
        document=document,
        selection=selection,
        scene=scene,
        site=site,
        terrain=terrain,
        assignments=assignments,
        tags=tagging.tags,
        left=kept | excluded,
        excluded=excluded,
        convection=convection,
        replaced=replaced,
        convection_edits=edits,
        air_nodes=air_nodes,
        weather_actuators=weather_actuators(document, scene, air_nodes),
        additions=edits.additions,
        changes=edits.changes,
        warnings=[*nothing_driven(assignments, selection), *convection.warnings, *tagging.warnings],
    )
    stated = _stated_warnings([name for name in kept if name not in excluded], sorted(replaced))
    return plan if plan.is_as_is else _extended(plan, warnings=stated)


def _with_terrain(plan: Plan) -> Plan:
    changes, warnings = terrain_edits(plan.document, plan.terrain)
    if changes and plan.is_as_is and embedded_objects(plan.document):
        raise InputError(
            f"{plan.document.path}: its embedded convection programs hold the wind of its own terrain, "
            f"so as-is cannot take {flag('--terrain')}. Give the model without them, or another set."
        )
    return _extended(plan, changes=changes, warnings=warnings)


def _without_embedded_programs(plan: Plan) -> Plan:
    embedded = embedded_objects(plan.document)
    if not embedded:
        return plan
    if plan.is_as_is:
        warning = "The model has embedded convection programs, and as-is leaves them in force."
        return _extended(plan, warnings=[warning])
    return _extended(plan, changes=dict.fromkeys([*embedded, *plan.convection.embedded]))


def _with_insulation(plan: Plan, tagged: Document | None) -> Plan:
    materials = plan.selection.insulation
    if materials is None and (tagged or not plan.is_as_is):
        materials = tagged_insulation(tagged or plan.document)
    insulation = plan_insulation(plan.document, plan.scene, materials or (), plan.excluded, plan.changes)
    return _extended(replace(plan, insulation=insulation), insulation.entries, warnings=insulation.warnings)


def _with_condensation(plan: Plan, editable: bool) -> Plan:
    if not plan.selection.condensation.enabled:
        return plan
    no_source = plan.insulation.roofs if editable else list(plan.driven)
    wet_roofs, sources, warnings = plan_wet_roofs(plan.document, plan.assignments, plan.changes, no_source)
    return _extended(replace(plan, wet_roofs=wet_roofs), sources, warnings=warnings)


def _extended(
    plan: Plan, additions: Sequence[Entry] = (), changes: Changes | None = None, warnings: Sequence[str] = ()
) -> Plan:
    return replace(
        plan,
        additions=[*plan.additions, *additions],
        changes={**plan.changes, **(changes or {})},
        warnings=[*plan.warnings, *warnings],
    )


def _driven(assignments: Sequence[Assignment]) -> frozenset[str]:
    return frozenset(item.surface.name for item in assignments if item.correlation)


def nothing_driven(assignments: Sequence[Assignment], selection: ConvectionSelection) -> list[str]:
    """Return a warning if correlations were asked for and no surface has one."""
    asked = selection.set not in ENGINE_SETS or selection.command.by_kind or selection.config.by_kind
    if not asked or _driven(assignments):
        return []
    why = "every outdoor surface is left to the engine" if assignments else "no surface faces outdoors"
    return [f"NO SURFACE IS DRIVEN, because {why}. The selected correlations have no effect on the results."]


def _stated_warnings(kept: Sequence[str], replaced: Sequence[str]) -> list[str]:
    warnings = []
    if kept:
        warnings.append(
            f"The outside convection coefficient that the model states is kept on: {some_of(kept)}. "
            "To replace it, use --replace-stated, or name a correlation for the surface in a config rule."
        )
    if replaced:
        warnings.append(
            f"The model's own outside convection coefficient is replaced on: {some_of(replaced)}."
        )
    return warnings


def embedded_objects(document: Document) -> list[ModelObject]:
    """Return the objects that ``patch --embed`` added. A run drops them, so that h is set once."""
    types = document.types_starting("energymanagementsystem:", "table:")
    named = [item for item in document.objects(*types) if item.word("name").startswith(OWN_PREFIX)]
    sources = [i for i in document.read(SOURCE_TERM) if i.word(SOURCE_TERM.fields[1]).startswith(OWN_PREFIX)]
    if sources:
        named += (
            item
            for item in document.objects(SCHEDULE, SCHEDULE_LIMITS)
            if item.word("name").startswith(OWN_PREFIX)
        )
    return named + sources


def _refuse_representative_surfaces(document: Document) -> None:
    item = document.first("PerformancePrecisionTradeoffs")
    if item.word("use_representative_surfaces_for_calculations") == "yes":
        raise InputError(
            f"{item.where}: with representative surfaces the engine ignores the convection coefficient "
            "of all but one surface in each group. Set 'Use Representative Surfaces for Calculations' to No."
        )
