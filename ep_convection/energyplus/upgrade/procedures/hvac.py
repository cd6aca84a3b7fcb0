"""Air terminals, fans, heat recovery, heat pumps, radiant equipment and their controls."""

import math
import re
from collections.abc import Mapping
from itertools import product

from ...model.objects import as_number
from ..items import Draft, Item, Refusal, Value
from .simulation import move_outputs

_UNCONTROLLED = "airterminal:singleduct:uncontrolled"
_TERMINAL = "AirTerminal:SingleDuct:ConstantVolume:NoReheat"
_DISTRIBUTION_UNIT = "ZoneHVAC:AirDistributionUnit"
_SIZING = "design_specification_air_terminal_sizing_object_name"
_STANDS_FOR = "component_name_or_node_name"
_DUCT = "AirflowNetwork:Distribution:Component:Duct"
#: Length, diameter (m), section (m²), roughness (m), fitting loss, U-factor (W/m²K), moisture transmittance.
_LOSSLESS = (1e-4, 0.15, 0.018, 9e-4, 0, 1e-7, 1e-7)
#: The types that hold a water-to-air heat pump's coils.
_PARENTS = (
    "AirLoopHVAC:UnitarySystem",
    "AirLoopHVAC:UnitaryHeatPump:WaterToAir",
    "ZoneHVAC:WaterToAirHeatPump",
)
#: A parent's field, its default (in cycles per hour or in seconds), and the cooling coil's field for it.
_CYCLING = {
    "maximum_cycling_rate": (2.5, "maximum_cycling_rate"),
    "heat_pump_time_constant": (60.0, "latent_capacity_time_constant"),
    "heat_pump_fan_delay_time": (60.0, "fan_delay_time"),
}
#: The fits had no limits. Their inputs are ratios near 1, and so never reach these.
_WIDE = (-100, 100)


def name_outdoor_air_mixer(model: Draft, component: Item) -> None:
    """Tie an airflow network's outdoor or relief air to the one mixer that such a model could have."""
    mixers = model.of("OutdoorAir:Mixer")
    if len(mixers) != 1:
        raise Refusal(f"since 9.0 it names its OutdoorAir:Mixer, and the model has {len(mixers)}")
    component["outdoor_air_mixer_name"] = mixers[0].name


def drop_missing_limit_schedules(model: Draft, controller: Item) -> None:
    """Blank the names of CO2 limit schedules that the model lacks. They used to be ignored."""
    types = [name for name in model.types if name.startswith("schedule:") or name.endswith(":schedule")]
    for limit in ("minimum", "maximum"):
        key = f"{limit}_carbon_dioxide_concentration_schedule_name"
        if controller[key] and not any(model.find(name, controller[key]) for name in types):
            controller[key] = ""
            model.note(controller, "a CO2 limit schedule must exist. Names of missing ones were dropped.")


def rename_second_setpoint_manager(model: Draft, manager: Item) -> None:
    """Managers of different types can no longer share a name. No object refers to one."""
    types = (name for name in model.types if name.startswith("setpointmanager:"))
    if any(model.find(name, manager.name) for name in types if name < manager.type.lower()):
        name = model.new_name(manager.name)
        if manager.type == "SetpointManager:WarmestTemperatureFlow":  # no other has variables
            move_outputs(model, "Setpoint Manager Warmest", manager.name, name)
        manager["name"] = name


def schedule_load_fractions(model: Draft, equipment_list: Item) -> None:
    """Replace each sequential load fraction by a constant schedule. No schedule means 1."""
    for (number, row), load in product(enumerate(equipment_list.rows, 1), ("cooling", "heating")):
        key = f"zone_equipment_sequential_{load}_fraction"
        if row.number(key, 1) != 1:
            name = model.new_name(f"{equipment_list.name} {load.title()} Fraction {number}")
            model.add(equipment_list, "Schedule:Constant", {"name": name, "hourly_value": row[key]})
            model.note(equipment_list, "sequential load fractions are schedules, which were added.")
            row[key] = name
        elif key in row.values:
            row[key] = ""
        row.move(key, f"{key}_schedule_name")


def replace_uncontrolled_terminal(model: Draft, terminal: Item) -> None:
    """Make it a constant-volume terminal in a distribution unit, with a new node between it and the ducts."""
    lists = {item.word("name"): item for item in model.of("NodeList")}
    outlet = _nodes(lists, terminal["zone_supply_air_node_name"])[0]
    inlet = model.new_name(f"{outlet} ATInlet")
    terminal.move("zone_supply_air_node_name", "air_outlet_node_name")
    terminal["air_inlet_node_name"] = inlet
    model.retype(terminal, _TERMINAL)
    unit = {
        "name": model.new_name(f"{terminal.name} ADU"),
        "air_distribution_unit_outlet_node_name": outlet,
        "air_terminal_object_type": _TERMINAL,
        "air_terminal_name": terminal.name,
        _SIZING: terminal.pop(_SIZING),
    }
    model.add(terminal, _DISTRIBUTION_UNIT, unit)
    move_outputs(model, "Zone Air Terminal Sensible", terminal.name, str(unit["name"]))
    for row in (row for item in model.of("ZoneHVAC:EquipmentList") for row in item.rows):
        listed = row.word("zone_equipment_object_type"), row.word("zone_equipment_name")
        if listed == (_UNCONTROLLED, terminal.word("name")):
            row["zone_equipment_object_type"], row["zone_equipment_name"] = _DISTRIBUTION_UNIT, unit["name"]
    ducts = model.of("AirLoopHVAC:ZoneSplitter", "AirLoopHVAC:SupplyPlenum")
    feeds = [(duct, row, "outlet_node_name") for duct in ducts for row in duct.rows]
    feeds += [(loop, loop, "demand_side_inlet_node_names") for loop in model.of("AirLoopHVAC")]
    for item, record, key in feeds:
        nodes = [inlet if node.lower() == outlet.lower() else node for node in _nodes(lists, record[key])]
        if nodes == [inlet]:
            record[key] = inlet
        elif inlet in nodes:  # The list is copied, because the zone may use it too.
            record[key] = model.new_name(f"{record[key]} ATInlet")
            model.add(item, "NodeList", {"name": record[key]}, [{"node_name": node} for node in nodes])
    _insert_network_node(model, outlet, inlet)


def _nodes(lists: Mapping[str, Item], name: Value) -> list[str]:
    """Return the nodes that a node's or a NodeList's name stands for."""
    rows = lists.get(str(name).lower(), Item()).rows
    return [str(row["node_name"]) for row in rows if row["node_name"]] or [str(name)]


def _insert_network_node(model: Draft, outlet: str, inlet: str) -> None:
    """Give an airflow network the terminal's inlet, and a link through the terminal that has no losses."""
    for node in model.of("AirflowNetwork:Distribution:Node"):
        if node.word(_STANDS_FOR) != outlet.lower():
            continue
        name = model.new_name(f"{node.name} ATInlet")
        model.add(node, node.type, {**node.values, "name": name, _STANDS_FOR: inlet})
        for link in model.of("AirflowNetwork:Distribution:Linkage"):
            if link.word("node_2_name") == node.word("name"):
                duct = model.new_name(f"{link.name} ATInlet Duct")
                model.add(link, _DUCT, dict(zip(model.new[_DUCT].fields, (duct, *_LOSSLESS), strict=False)))
                through = {"name": model.new_name(f"{link.name} ATInlet"), "node_1_name": name}
                model.add(link, link.type, {**link.values, **through, "component_name": duct})
                link["node_2_name"] = name
                model.note(link, "an airflow network has a link through each terminal: a duct 0.1 mm long.")


def leave_inlet_to_fan(model: Draft, fan: Item) -> None:
    """Only one node of an airflow network may stand for a fan's inlet: the one at which its link starts."""
    for link in model.of("AirflowNetwork:Distribution:Linkage"):
        inlet = model.find("AirflowNetwork:Distribution:Node", link["node_1_name"])
        if link.word("component_name") != fan.word("fan_name") or not inlet or not inlet[_STANDS_FOR]:
            continue
        for node in model.of(inlet.type):
            if node is not inlet and node.word(_STANDS_FOR) == inlet.word(_STANDS_FOR):
                node[_STANDS_FOR] = ""
                model.note(node, "only one node of an airflow network stands for a fan's inlet node.")


def move_effectiveness_to_curves(model: Draft, exchanger: Item) -> None:
    """Replace each effectiveness at 75% flow by the straight line that the engine drew through the two."""
    for kind, load in product(("sensible", "latent"), ("heating", "cooling")):
        part_key = f"{kind}_effectiveness_at_75_{load}_air_flow"
        full, part = exchanger.number(part_key.replace("75", "100"), 0), exchanger.number(part_key, 0)
        exchanger.pop(part_key)
        if part == full:
            continue
        if not full:
            raise Refusal(f"its {kind} {load} effectiveness is 0 at full flow, and since 24.1 so at any flow")
        slope = (full - part) / 0.25 / full
        name = model.new_name(f"{exchanger.name} {kind.title()} {load.title()} Effectiveness")
        model.add_curve(exchanger, "Curve:Linear", name, [1 - slope, slope], [(0, 10)])
        exchanger[f"{kind}_effectiveness_of_{load}_air_flow_curve_name"] = name
        model.note(exchanger, "effectiveness at part flow comes from curves. They give the former values.")


def let_fan_cycle(model: Draft, unit: Item) -> None:
    """Turn a unit's Fan:ConstantVolume into a Fan:OnOff, whose defaults differ."""
    fan = _fan(model, unit, "supply_air_fan_name")
    for key in ("fan_total_efficiency", "motor_efficiency"):
        fan[key] = fan[key] or model.old[fan.type].fields[key].default or ""
    model.retype(fan, "Fan:OnOff")
    unit["supply_air_fan_object_type"] = fan.type


def _fan(model: Draft, unit: Item, key: str) -> Item:
    fan = model.find(unit["supply_air_fan_object_type"], unit[key])
    if fan is None:
        raise Refusal(f"its fan '{unit[key]}' is not in the model")
    return fan


def replace_variable_volume_fan(model: Draft, terminal: Item) -> None:
    """Turn a VRF terminal's Fan:VariableVolume into a Fan:SystemModel of continuous speed."""
    fan = _fan(model, terminal, "supply_air_fan_object_name")
    least = fan.number("fan_power_minimum_flow_fraction", 0.25)
    if fan.word("fan_power_minimum_flow_rate_input_method") == "fixedflowrate":
        least = fan.number("fan_power_minimum_air_flow_rate", 0)
        least = least and least / fan.number("maximum_flow_rate")
    for key in ("flow_rate_input_method", "flow_fraction", "air_flow_rate"):
        fan.pop(f"fan_power_minimum_{key}")
    coefficients = [fan.pop(f"fan_power_coefficient_{n}") or 0 for n in range(1, 6)]
    curve = model.new_name(f"{fan.name} Power")
    model.add_curve(fan, "Curve:Quartic", curve, coefficients, [(0, 1)])
    fan.move("maximum_flow_rate", "design_maximum_air_flow_rate")
    fan.move("pressure_rise", "design_pressure_rise")
    fan.move("motor_in_airstream_fraction", "motor_in_air_stream_fraction")
    fan.values |= {
        "speed_control_method": "Continuous",
        "electric_power_minimum_flow_rate_fraction": least,
        "design_electric_power_consumption": "Autosize",
        "design_power_sizing_method": "TotalEfficiencyAndPressure",
        "electric_power_function_of_flow_fraction_curve_name": curve,
    }
    model.retype(fan, "Fan:SystemModel")
    terminal["supply_air_fan_object_type"] = "Fan:SystemModel"


def move_compressor_limit_to_coils(model: Draft, heat_pump: Item) -> None:
    """Give a multi-speed heat pump's DX coils its lowest outdoor temperature, if theirs is lower."""
    key = "minimum_outdoor_dry_bulb_temperature_for_compressor_operation"

    def limit_c(item: Item) -> float:
        return item.number(key, as_number(model.old[item.type].fields[key].default or 0))

    for role in ("heating", "cooling"):
        coil = model.find(f"Coil:{role}:DX:MultiSpeed", heat_pump[f"{role}_coil_name"])
        if coil and limit_c(coil) < limit_c(heat_pump):
            coil[key] = limit_c(heat_pump)
            model.note(coil, "a multi-speed heat pump's outdoor temperature limit is stated in its coils.")


def move_coefficients_to_curves(model: Draft, heat_pump: Item) -> None:
    """Replace each set of five or six numbered coefficients by a curve that is linear in its inputs."""
    sets: dict[str, list[str]] = {}
    for key in model.old[heat_pump.type].fields:
        match = re.fullmatch(r"(.*)_coefficient_\d", key)
        if match:
            sets.setdefault(match[1], []).append(key)
    for quantity, keys in sets.items():
        name = model.new_name(f"{heat_pump.name} {quantity.replace('_', ' ').title()}")
        type_name = "Curve:QuadLinear" if len(keys) == 5 else "Curve:QuintLinear"
        coefficients = [heat_pump.pop(key) or 0 for key in keys]
        model.add_curve(heat_pump, type_name, name, coefficients, [_WIDE] * (len(keys) - 1))
        heat_pump[f"{quantity}_curve_name"] = name


def take_latent_cycling_from_parent(model: Draft, coil: Item) -> None:
    """Give a cooling coil the values for its latent degradation that its parent used to hold."""
    parent = _parent(model, coil)
    if parent:
        for key, (default, coil_key) in _CYCLING.items():
            coil[coil_key] = default if parent[key] == "" else parent[key]


def add_part_load_curve(model: Draft, coil: Item) -> None:
    """Add the part-load fraction 1 − Cd (1 − PLR), with the Cd of Henderson's cycling model at no load."""
    parent = _parent(model, coil) or Item()
    per_hour, time_constant_s, _ = (parent.number(key, default) for key, (default, _) in _CYCLING.items())
    a = 4 * time_constant_s * per_hour / 3600
    degradation = a * (1 - math.exp(-1 / a)) if a > 0 else 0.0
    name = model.new_name(f"{coil.name} Part Load Fraction")
    model.add_curve(coil, "Curve:Linear", name, [1 - degradation, degradation], [(0, 1), (0, 1)])
    coil["part_load_fraction_correlation_curve_name"] = name


def _parent(model: Draft, coil: Item) -> Item | None:
    role = coil.type.split(":")[1].lower()
    wanted = (coil.type.lower(), coil.word("name"))
    for parent in model.of(*_PARENTS):
        if (parent.word(f"{role}_coil_object_type"), parent.word(f"{role}_coil_name")) == wanted:
            return parent
    return None


def split_design_object(model: Draft, equipment: Item) -> None:
    """Move the fields that radiant equipment has lost to its Design object."""
    design = model.split(equipment, equipment.type, f"{equipment.type}:Design")
    design["name"] = equipment["design_object"] = model.new_name(f"{equipment.name} Design")


def state_unused_capacity(model: Draft, baseboard: Item) -> None:
    """With its UA and its flow given, a baseboard's capacity is unused. Autosize now needs a sizing run."""
    if not model.of("Sizing:Zone"):
        baseboard["heating_design_capacity"] = 0
