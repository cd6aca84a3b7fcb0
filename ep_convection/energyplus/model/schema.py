"""The few object types that we read, with their fields in IDF order and under their epJSON names.

Only as many leading fields are listed as are needed, so that one list serves many versions.
"""

from dataclasses import dataclass
from functools import cache

Version = tuple[int, int]
OLDEST_VERSION: Version = (8, 0)


@dataclass(frozen=True)
class Layout:
    """An object type's fixed fields, and the group of fields that repeats after them."""

    type: str
    fields: tuple[str, ...]
    #: The epJSON key of the list of repeating groups.
    list_key: str = ""
    group: tuple[str, ...] = ()


_VERTICES = ("vertices", "vertex_x_coordinate vertex_y_coordinate vertex_z_coordinate")
_PLACED = "azimuth_angle tilt_angle starting_x_coordinate starting_y_coordinate starting_z_coordinate length"
_INSET = "multiplier starting_x_coordinate starting_z_coordinate length height"
_EXPOSURE = (
    "outside_boundary_condition outside_boundary_condition_object sun_exposure wind_exposure "
    "view_factor_to_ground number_of_vertices"
)
#: A ConvectionCoefficients object has two halves, each with these fields.
HALVES = ("convection_coefficient_1", "convection_coefficient_2")
HALF_FIELDS = ("_location", "_type", "", "_schedule_name", "_user_curve_name")
_COEFFICIENTS = " ".join(half + part for half in HALVES for part in HALF_FIELDS)
_ACTUATED = ("unique_name", "type", "control_type")
ACTUATOR_FIELDS = ("name", *(f"actuated_component_{part}" for part in _ACTUATED))
#: The x, y and z of each vertex of a FenestrationSurface:Detailed.
VERTEX_FIELDS = [[f"vertex_{n}_{axis}_coordinate" for axis in "xyz"] for n in (1, 2, 3, 4)]
_CORNERS = " ".join(key for vertex in VERTEX_FIELDS for key in vertex)

DETAILED_SURFACES = ("BuildingSurface:Detailed", "Wall:Detailed", "RoofCeiling:Detailed", "Floor:Detailed")
SIMPLE_OPENINGS = ("Window", "GlazedDoor", "Door")
CONVECTION = "SurfaceProperty:ConvectionCoefficients"
HEAT_TRANSFER = "SurfaceProperty:HeatTransferAlgorithm"
ACTUATORS = (
    "EnergyManagementSystem:Actuator",
    "ExternalInterface:Actuator",
    "ExternalInterface:FunctionalMockupUnitExport:To:Actuator",
    "ExternalInterface:FunctionalMockupUnitImport:To:Actuator",
)


@cache
def layouts(version: Version) -> dict[str, Layout]:
    """Return the layouts for a model's version, by lower-case type."""
    zone = "construction_name zone_name" + (" space_name" if version >= (9, 6) else "")
    frame = ("shading_control_name " if version < (9, 0) else "") + "frame_and_divider_name"
    position = "two_dimensional_temperature_calculation_position " if version >= (9, 4) else ""
    sunlit = "sunlit" if version >= (23, 2) else "external_shading"
    shaded = "construction_with_shading_name" + ("_" if version < (9, 2) else "")
    in_base = "construction_name building_surface_name"
    table: dict[str, str | tuple[str, str, str]] = {
        "Building": "name north_axis terrain",
        "SimulationControl": "do_zone_sizing_calculation do_system_sizing_calculation "
        "do_plant_sizing_calculation run_simulation_for_sizing_periods "
        "run_simulation_for_weather_file_run_periods",
        "PerformancePrecisionTradeoffs": "use_coil_direct_solutions zone_radiant_exchange_algorithm "
        "override_mode maxzonetempdiff maxalloweddeltemp use_representative_surfaces_for_calculations",
        "Site:HeightVariation": "wind_speed_profile_exponent wind_speed_profile_boundary_layer_thickness "
        "air_temperature_gradient_coefficient",
        "Site:WeatherStation": "wind_sensor_height_above_ground wind_speed_profile_exponent "
        "wind_speed_profile_boundary_layer_thickness air_temperature_sensor_height_above_ground",
        "Site:VariableLocation": "name building_location_latitude_schedule "
        "building_location_longitude_schedule building_location_orientation_schedule",
        "GlobalGeometryRules": "starting_vertex_position vertex_entry_direction coordinate_system "
        "daylighting_reference_point_coordinate_system rectangular_surface_coordinate_system",
        "Compliance:Building": "building_rotation_for_appendix_g",
        "GeometryTransform": "plane_of_transform current_aspect_ratio new_aspect_ratio",
        "Zone": "name direction_of_relative_north x_origin y_origin z_origin type multiplier ceiling_height "
        "volume floor_area zone_inside_convection_algorithm zone_outside_convection_algorithm",
        "ZoneList": ("name", "zones", "zone_name"),
        "ZoneGroup": "name zone_list_name zone_list_multiplier",
        "BuildingSurface:Detailed": (f"name surface_type {zone} {_EXPOSURE}", *_VERTICES),
        **dict.fromkeys(DETAILED_SURFACES[1:], (f"name {zone} {_EXPOSURE}", *_VERTICES)),
        **dict.fromkeys(("Wall:Exterior", "Wall:Underground"), f"name {zone} {_PLACED} height"),
        **dict.fromkeys(("Roof", "Floor:GroundContact"), f"name {zone} {_PLACED} width"),
        "FenestrationSurface:Detailed": f"name surface_type {in_base} outside_boundary_condition_object "
        f"view_factor_to_ground {frame} multiplier number_of_vertices {_CORNERS}",
        **dict.fromkeys(("Window", "GlazedDoor"), f"name {in_base} {frame} {_INSET}"),
        "Door": f"name {in_base} {_INSET}",
        **dict.fromkeys(("Shading:Site", "Shading:Building"), f"name {_PLACED} height"),
        **dict.fromkeys(
            ("Shading:Site:Detailed", "Shading:Building:Detailed"),
            ("name transmittance_schedule_name number_of_vertices", *_VERTICES),
        ),
        "Construction": "name outside_layer " + " ".join(f"layer_{n}" for n in range(2, 11)),
        "Construction:InternalSource": "name source_present_after_layer_number "
        "temperature_calculation_requested_after_layer_number dimensions_for_the_ctf_calculation "
        f"tube_spacing {position}outside_layer",
        "Construction:WindowDataFile": "name file_name",
        "Material": "name roughness thickness conductivity density specific_heat thermal_absorptance "
        "solar_absorptance visible_absorptance",
        "Material:NoMass": "name roughness thermal_resistance thermal_absorptance solar_absorptance "
        "visible_absorptance",
        "Material:RoofVegetation": "name height_of_plants leaf_area_index leaf_reflectivity leaf_emissivity "
        "minimum_stomatal_resistance soil_layer_name roughness",
        "Material:AirGap": "name thermal_resistance",
        "HeatBalanceAlgorithm": "algorithm",
        HEAT_TRANSFER: "surface_name algorithm",
        f"{HEAT_TRANSFER}:MultipleSurface": "name surface_type algorithm",
        f"{HEAT_TRANSFER}:SurfaceList": ("name algorithm", "surface", "surface_name"),
        f"{HEAT_TRANSFER}:Construction": "name algorithm construction_name",
        "SurfaceConvectionAlgorithm:Outside": "algorithm",
        CONVECTION: f"surface_name {_COEFFICIENTS}",
        f"{CONVECTION}:MultipleSurface": f"surface_type {_COEFFICIENTS}",
        "SurfaceProperty:LocalEnvironment": f"name exterior_surface_name {sunlit}_fraction_schedule_name "
        "surrounding_surfaces_object_name outdoor_air_node_name",
        "OutdoorAir:Node": "name height_above_ground drybulb_temperature_schedule_name "
        "wetbulb_temperature_schedule_name wind_speed_schedule_name wind_direction_schedule_name",
        "Output:Surfaces:List": "report_type",
        "Output:EnergyManagementSystem": "actuator_availability_dictionary_reporting "
        "internal_variable_availability_dictionary_reporting ems_runtime_language_debug_output_level",
        "OutputControl:Files": "output_csv output_mtr output_eso output_eio",
        "SurfaceControl:MovableInsulation": "insulation_type surface_name",
        "WindowProperty:ShadingControl": "name shading_type",
        "WindowShadingControl": (
            f"name zone_name shading_control_sequence_number shading_type {shaded} "
            "shading_control_type schedule_name setpoint shading_control_is_scheduled "
            "glare_control_is_active shading_device_material_name type_of_slat_angle_control_for_blinds "
            "slat_angle_schedule_name setpoint_2 daylighting_control_object_name "
            "multiple_surface_control_type",
            "fenestration_surfaces",
            "fenestration_surface_name",
        ),
        **dict.fromkeys(ACTUATORS, " ".join(ACTUATOR_FIELDS)),
    }
    return {
        name.lower(): Layout(name, tuple(entry.split()))
        if isinstance(entry, str)
        else Layout(name, tuple(entry[0].split()), entry[1], tuple(entry[2].split()))
        for name, entry in table.items()
    }
