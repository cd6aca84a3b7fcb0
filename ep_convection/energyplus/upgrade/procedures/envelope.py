"""Window shading, constructions, and the convection that a model gives to surfaces and to classes of them.

23.2 reads that convection in a new way, which the transition notes do not mention. It was measured on 23.1,
23.2 and 25.2.
"""

from itertools import product

from ...model.schema import CONVECTION, HALF_FIELDS, HALVES
from ..items import Draft, Item, Refusal

_WINDOWS = ("FenestrationSurface:Detailed", "Window", "GlazedDoor")
_BASE_SURFACES = ("buildingsurface:detailed", "wall:", "roof", "ceiling:", "floor:")

_GIVEN = {"value", "schedule", "usercurve"}
_INSIDE_ALGORITHMS = {"simple", "tarp", "adaptiveconvectionalgorithm", "astmc1340"}
_OUTSIDE_ALGORITHMS = {"simplecombined", "tarp", "adaptiveconvectionalgorithm", "doe-2", "mowitt"}
_ALGORITHMS = _INSIDE_ALGORITHMS | _OUTSIDE_ALGORITHMS
_WIND_EQUATIONS = {"clearroof", "emmelroof", "emmelvertical", "mcadams", "mitchell", "nusseltjurges"}
#: The equations of natural convection that the engine knows on the outside too.
_NATURAL_EQUATIONS = {
    "alamdarihammondstablehorizontal",
    "alamdarihammondunstablehorizontal",
    "alamdarihammondverticalwall",
    "ashraeverticalwall",
    "fohannopolidoriverticalwall",
    "iso15099windows",
    "waltonstablehorizontalortilt",
    "waltonunstablehorizontalortilt",
}
_OUTSIDE_EQUATIONS = _WIND_EQUATIONS | _NATURAL_EQUATIONS
#: The schema offers this misspelt name, and the engine knows it on neither side.
_UNKNOWN = "blockenwindard"


def split_shading_control(model: Draft, control: Item) -> None:
    """Replace a control that windows name by one for each zone, which lists its windows."""
    base_types = (name for name in model.types if name.startswith(_BASE_SURFACES))
    bases = {surface.word("name"): surface for surface in model.of(*base_types)}
    windows: dict[str, list[Item]] = {}
    for window in model.of(*_WINDOWS):
        if window.word("shading_control_name") != control.word("name"):
            continue
        base = bases.get(window.word("building_surface_name"))
        if base is None:
            raise Refusal(f"the base surface of its window '{window.name}' is not in the model")
        windows.setdefault(base.word("zone_name"), []).append(window)
        window["shading_control_name"] = ""
    model.remove(control)
    if not windows:
        model.note(control, "a shading control needs windows. Those that no window used were dropped.")
    # The switchable windows of a zone were dimmed together to meet the illuminance setpoint.
    together = control.word("shading_control_type") == "meetdaylightilluminancesetpoint"
    for zone, shaded in windows.items():
        zone_name = bases[shaded[0].word("building_surface_name")]["zone_name"]
        earlier = [item for item in model.of("WindowShadingControl") if item.word("zone_name") == zone]
        daylighting = (
            item.name for item in model.of("Daylighting:Controls") if item.word("zone_name") == zone
        )
        values = {
            **control.values,
            "name": model.new_name(f"{control.name}-{zone_name}"),
            "zone_name": zone_name,
            "shading_control_sequence_number": len(earlier) + 1,
            "daylighting_control_object_name": next(daylighting, ""),
            "multiple_surface_control_type": "Group" if together else "Sequential",
        }
        rows = [{"fenestration_surface_name": window["name"]} for window in shaded]
        added = model.add(control, "WindowShadingControl", values, rows)
        added.move("construction_with_shading_name", "construction_with_shading_name_")
        model.note(control, "each zone has its own WindowShadingControl, which lists the windows it shades.")


def release_shaded_window(model: Draft, window: Item) -> None:
    """Drop the field that named a window's shading control. `split_shading_control` has blanked it."""
    name = window.pop("shading_control_name")
    if name:
        raise Refusal(f"its shading control '{name}' is not in the model")


def split_internal_source(model: Draft, construction: Item) -> None:
    """Leave the layers in a plain construction, and move the source to an object of its own."""
    source = model.split(construction, "Construction", "ConstructionProperty:InternalHeatSource")
    source["name"] = model.new_name(f"{construction.name} Heat Source")
    source["construction_name"] = construction.name
    source.move("source_present_after_layer_number", "thermal_source_present_after_layer_number")
    source.values.setdefault("two_dimensional_temperature_calculation_position", 0)
    model.retype(construction, "Construction")


def carry_convection(model: Draft, item: Item) -> None:
    """Drop the settings that had no effect, refuse those that cannot be kept, and note what changes."""
    single = item.type == CONVECTION
    for half in reversed(HALVES):
        side, kind = item.word(f"{half}_location"), item.word(f"{half}_type")
        if (side, kind) == ("outside", "simple"):
            item[f"{half}_type"] = "SimpleCombined"
        elif not side or kind in _GIVEN:
            continue
        elif not _was_known(side, kind):
            model.note(
                item, "a convection type that the engine ignored on that side is an error. It was dropped."
            )
            _drop(item, half)
        elif side == "inside" and kind not in _INSIDE_ALGORITHMS:
            raise Refusal(
                f"since 23.2 the engine stops at the inside equation {item[f'{half}_type']}. Change it to "
                "an algorithm such as TARP, or to a UserCurve, or use EnergyPlus 23.1 or earlier"
            )
        elif side == "inside" and single:
            model.note(item, "a single surface gets its own inside algorithm, which some releases ignored.")
        elif single and kind == "simplecombined":
            model.note(
                item, "SimpleCombined on a single surface gives an h of 1 W/m²K on glazing, and in rain."
            )
        elif side == "outside" and (kind in _OUTSIDE_EQUATIONS or (single and kind == "tarp")):
            model.note(
                item,
                "the engine stops at a named outside equation on an opaque surface, and at TARP on any "
                "single surface. The set's correlation replaces it there, and as-is cannot run.",
            )
    if not item[f"{HALVES[0]}_location"]:
        model.remove(item)


def _was_known(side: str, kind: str) -> bool:
    if side == "outside":
        return kind in _OUTSIDE_ALGORITHMS | _OUTSIDE_EQUATIONS
    return kind not in {*_WIND_EQUATIONS, *(_OUTSIDE_ALGORITHMS - _INSIDE_ALGORITHMS), _UNKNOWN}


def _drop(item: Item, half: str) -> None:
    """Take one half out of an object. The first is required, so the second moves up."""
    first, second = HALVES
    for part in HALF_FIELDS:
        item.pop(half + part)
        item.move(second + part, first + part)


def note_class_convection(model: Draft, item: Item) -> None:
    """Tell where the convection that is given to a class of surfaces may have another effect."""
    own = _settings(item)
    if own & {("outside", "tarp"), ("outside", "simplecombined")}:
        model.note(item, "a class of surfaces gets the TARP or SimpleCombined that some releases ignored.")
    others = {
        setting
        for other in model.of(CONVECTION, item.type)
        if other is not item and _may_overlap(other.word("surface_type"), item.word("surface_type"))
        for setting in _settings(other)
    }
    if any(_compete(first, second) for first, second in product(own, others)):
        model.note(
            item,
            "a face that several convection objects reach no longer keeps the first. An algorithm for its "
            "class replaces the face's own algorithm or h, and an h for its class replaces its algorithm.",
        )


def _settings(item: Item) -> set[tuple[str, str]]:
    """Return the side and the type of each half of an object."""
    return {(item.word(f"{h}_location"), item.word(f"{h}_type")) for h in HALVES if item[f"{h}_location"]}


def _compete(first: tuple[str, str], second: tuple[str, str]) -> bool:
    """Tell whether the later of two settings can replace the earlier. Of two values of h, the first holds."""
    (side, kind), (other_side, other_kind) = first, second
    return side == other_side and kind != other_kind and bool({kind, other_kind} & _ALGORITHMS)


def _may_overlap(first: str, second: str) -> bool:
    """Tell whether two classes of surfaces can share one. "" stands for a single surface."""
    return first in ("", second) or any(name.endswith("surfaces") for name in (first, second))
