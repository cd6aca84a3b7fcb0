"""What an upgrade writes, what it leaves alone, and what it refuses."""

import json
import math
from pathlib import Path

import pytest
from support import write
from support.models import example, replaced

from ep_convection import InputError, patch
from ep_convection.energyplus.model.document import parse_model, read_model
from ep_convection.energyplus.model.surfaces import read_scene
from ep_convection.energyplus.upgrade.models import read_objects, upgrade_model
from ep_convection.energyplus.writing.patching import take_out


def upgrade(text, target=(25, 2)):
    return upgrade_model(
        parse_model(Path("old.idf"), text if isinstance(text, bytes) else text.encode()), target
    )


def objects(text, target=(25, 2)):
    return read_objects(parse_model(Path("new.idf"), upgrade(text, target).data))


def epjson(version, **types):
    types = {name.replace("_", ":"): bodies for name, bodies in types.items()}
    return json.dumps({"Version": {"Version 1": {"version_identifier": version}}, **types})


BEFORE = """! Bâtiment n° 1
Version,9.5;  ! do not touch
Zone , Séjour ;Zone,Cave;

  Roof,
    Toit,       !- its name
    ! chosen in May, after a long talk; see the drawings
    Dalle, Séjour,  !- two on a line
    180,0,0,0,3,5,5;  !- the rest
  AirLoopHVAC:OutdoorAirSystem,
    Air neuf,   !- Name
    ,           !- Controllers
    Matériel,   !- Equipment
    Horaires;   !- Managers
Wall:Adiabatic,Mur,Dalle,Cave,0,90,0,0,0,5,3; ! the end"""
AFTER = """! Bâtiment n° 1
Version,9.6;  ! do not touch
Zone , Séjour ;Zone,Cave;

  Roof,
    Toit,       !- its name
    ! chosen in May, after a long talk; see the drawings
    Dalle, Séjour,  !- two on a line
    ,                        !- Space Name
    180,0,0,0,3,5,5;  !- the rest
  AirLoopHVAC:OutdoorAirSystem,
    Air neuf,   !- Name
    ,           !- Controllers
    Matériel;   !- Equipment
Wall:Adiabatic,Mur,Dalle,Cave,,0,90,0,0,0,5,3; ! the end
"""


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("cp1252", "\r\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")]
)
def test_comments_layout_and_encoding_stay(encoding, newline):
    done = upgrade(BEFORE.replace("\n", newline).encode(encoding), (9, 6))
    assert done.data == AFTER.replace("\n", newline).encode(encoding)
    (change,) = done.changes
    assert "availability manager" in change and "'Air neuf'" in change


def test_a_comma_that_the_engine_does_not_miss():
    text = "Version, 9.5;\nWall:Detailed, W, C, Z, Outdoors, , , , , , 0, 0, 3 ! top\n 0, 0, 0\n 5, 0, 0;"
    (wall,) = objects(text).of("Wall:Detailed")
    assert [list(row.values.values()) for row in wall.rows] == [
        ["0", "0", "3"],
        ["0", "0", "0"],
        ["5", "0", "0"],
    ]
    assert (wall["zone_name"], wall["outside_boundary_condition"]) == ("Z", "Outdoors")


def test_a_model_of_the_target_version_is_untouched():
    done = upgrade(example())
    assert (done.data, done.changes) == (example().encode(), [])


def test_a_patched_model_keeps_its_block(tmp_path):
    old = replaced(
        replaced(example(), "Version, 25.2", "Version, 9.4"),
        "  ,                          !- Space Name\n",
        "",
    )
    model = write(tmp_path / "model.idf", old)
    assert not patch(model, in_place=True, embed=True, set="smith").failed
    before = take_out(read_model(model).source, model)
    after = take_out(parse_model(model, upgrade(model.read_bytes()).data).source, model)
    assert len(before.lines) > 100 and after.lines == before.lines
    assert after.original == upgrade(old).data


def test_an_epjson_is_spelt_as_the_new_schema_demands():
    text = epjson(
        "9.0",
        Timestep={"T": {"number_of_timesteps_per_hour": 4.0, "idf_max_fields": 1, "remark": ["mine"]}},
        GlobalGeometryRules={
            "G": {
                "starting_vertex_position": "ulc",
                "vertex_entry_direction": "COUNTERCLOCKWISE",
                "coordinate_system": "Rel",
            }
        },
        DistrictHeating={"Städtisch": {"hot_water_inlet_node_name": "a", "hot_water_outlet_node_name": "b"}},
        PlantEquipmentList={
            "L": {"equipment_1_object_type": "districtheating", "equipment_1_name": "Städtisch"}
        },
    )
    data = upgrade(text).data
    new = json.loads(data)
    assert b'"number_of_timesteps_per_hour": 4,' in data
    assert new["Timestep"] == {"T": {"number_of_timesteps_per_hour": 4, "remark": ["mine"]}}
    assert list(new["GlobalGeometryRules"]["G"].values()) == [
        "UpperLeftCorner",
        "Counterclockwise",
        "Relative",
    ]
    assert list(new["DistrictHeating:Water"]) == ["Städtisch"] and "DistrictHeating" not in new
    assert new["PlantEquipmentList"]["L"] == {
        "equipment": [{"equipment_object_type": "DistrictHeating:Water", "equipment_name": "Städtisch"}]
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Gas:Facility", "NaturalGas:Facility"),
        ("gas:*", "NaturalGas:*"),
        ("Cooking:InteriorEquipment:Gas:Zone:Kitchen", "Cooking:InteriorEquipment:NaturalGas:Zone:Kitchen"),
        ("Electricity:Zone:Gas", "Electricity:Zone:Gas"),
        ("Steam:InteriorEquipment:Electricity", "Steam:InteriorEquipment:Electricity"),
        ("Heating:DistrictHeating [J]", "Heating:DistrictHeatingWater [J]"),
        ("Heating:FuelOil#2", "Heating:FuelOilNo2"),
        ("Facility Total Electric Demand Power", "Facility Total Electricity Demand Rate"),
        ("Zone Gas Equipment Gas Rate", "Zone Gas Equipment NaturalGas Rate"),
        ("Water to Water Heat Pump Electric Power", "Heat Pump Electricity Rate"),
        ("District Cooling Chilled Water Rate", "District Cooling Water Rate"),
        ("My Electric Power", "My Electric Power"),
    ],
)
def test_outputs_are_renamed_unless_the_model_defines_them(old, new):
    text = f"""Version, 9.2; EnergyManagementSystem:OutputVariable, My Electric Power, x,
    Averaged, ZoneTimestep;
    EnergyManagementSystem:Sensor, s, , {old}; Output:Table:Monthly, T, 2, {old}, SumOrAverage;"""
    model = objects(text)
    assert model.of("EnergyManagementSystem:Sensor")[0]["output_variable_or_output_meter_name"] == new
    assert model.of("Output:Table:Monthly")[0].rows[0]["variable_or_meter_name"] == new
    assert len(upgrade(text).changes) == (old != new)


def test_a_changed_default_does_not_change_the_model():
    text = """Version, 9.2; Building, B; PerformancePrecisionTradeoffs, No;
    HeatPump:WaterToWater:EIR:Heating, H, a, b, c, d, , , , , , , f, g, h;
    Branch, Loop, , HeatPump:WaterToWater:EIR:Heating, H, a, b;"""
    model = objects(text)
    assert model.of("Building")[0]["minimum_number_of_warmup_days"] == "6"
    (pump,) = model.of("HeatPump:PlantLoop:EIR:Heating")
    assert (pump["reference_coefficient_of_performance"], pump["source_side_inlet_node_name"]) == ("7.5", "c")
    assert model.of("Branch")[0].rows[0]["component_object_type"] == "HeatPump:PlantLoop:EIR:Heating"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ULC, CW, WCS", "UpperLeftCorner, Clockwise, World"),
        ("LLC, CCW, Rel", "LowerLeftCorner, Counterclockwise, Relative"),
        ("LRC, CW, Absolute", "LowerRightCorner, Clockwise, World"),
        ("URC, CCW, Local", "UpperRightCorner, Counterclockwise, Relative"),
    ],
)
def test_abbreviated_geometry_rules_keep_their_meaning(old, new):
    (rules,) = objects(f"Version, 9.2; GlobalGeometryRules, {old};").of("GlobalGeometryRules")
    assert list(rules.values.values()) == new.split(", ")
    wall = "Wall:Detailed, W, C, Z, Outdoors, , , , , 4, 0, 0, 3, 0, 0, 0, 5, 0, 0, 5, 0, 3;"
    text = f"Version, 9.2; GlobalGeometryRules, {old}; Zone, Z, 30, 10, 20, 4; Construction, C, M; {wall}"
    text += "Material:NoMass, M, Rough, 1;"
    before, after = (  # `tag` and `patch` take the model as it is
        read_scene(parse_model(Path("m.idf"), data)).surfaces[0]
        for data in (text.encode(), upgrade(text).data)
    )
    assert before.vertices == after.vertices


def test_years_in_a_row_and_actual_weather():
    text = """Version, 8.9; RunPeriod, , 1, 1, 12, 31, Monday, , , , , , 3;
    RunPeriod:CustomRange, Measured, 6, 1, 2011, 5, 31, 2012, Wednesday;"""
    repeated, measured = objects(text).of("RunPeriod")
    assert (repeated["begin_year"], repeated["end_year"]) == ("2018", "2020")  # 2018 began on a Monday
    assert (measured["end_year"], measured["treat_weather_as_actual"]) == ("2012", "Yes")


def test_a_water_to_air_heat_pump_keeps_its_fit_and_its_cycling():
    fit = ", ".join(map(str, range(1, 17)))
    text = f"""Version, 9.4; Curve:Linear, Coil Part Load Fraction, 1, 0, 0, 1;
    Coil:Cooling:WaterToAirHeatPump:EquationFit, Coil, a, b, c, d, 1, 0.001, 9000, 7000, 4, {fit};
    AirLoopHVAC:UnitaryHeatPump:WaterToAir, Unit, , c, e, 1, Room, Fan:OnOff, Fan,
      Coil:Heating:WaterToAirHeatPump:EquationFit, Other, ,
      Coil:Cooling:WaterToAirHeatPump:EquationFit, COIL, ,
      3, 75, 0.02, , Coil:Heating:Electric, Backup, 50;"""
    model = objects(text)
    (coil,) = model.of("Coil:Cooling:WaterToAirHeatPump:EquationFit")

    def coefficients(curve_type, quantity):
        curve = model.find(curve_type, coil[f"{quantity}_curve_name"])
        return [curve.number(key) for key in curve.values if key.startswith("coefficient")]

    assert coefficients("Curve:QuadLinear", "total_cooling_capacity") == [1, 2, 3, 4, 5]
    assert coefficients("Curve:QuintLinear", "sensible_cooling_capacity") == [6, 7, 8, 9, 10, 11]
    assert coefficients("Curve:QuadLinear", "cooling_power_consumption") == [12, 13, 14, 15, 16]
    loss = 0.25 * (1 - math.exp(-4))  # 3 cycles an hour, and 75 s
    assert coefficients("Curve:Linear", "part_load_fraction_correlation") == pytest.approx([1 - loss, loss])
    keys = ("maximum_cycling_rate", "latent_capacity_time_constant", "fan_delay_time")
    assert [coil.number(key) for key in keys] == [3, 75, 60]
    assert model.of("AirLoopHVAC:UnitaryHeatPump:WaterToAir")[0]["supplemental_heating_coil_name"] == "Backup"


def test_the_older_spellings_of_a_development_build():
    model = objects("Version, 9.4; Output:DebuggingData, 1, 0; Output:Meter, Gas:Facility;")
    assert list(model.of("Output:DebuggingData")[0].values.values()) == ["Yes", "No"]
    assert model.of("Output:Meter")[0]["key_name"] == "NaturalGas:Facility"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Version, 8.8; Zone, A;", "8.8 .* from 8.9 to 25.2"),
        ("Version, 9.7; Zone, A;", "9.7 .* from 8.9 to 25.2"),
        ("Version, 9.4; Space, Hall, A;", "Space 'Hall': EnergyPlus 9.4 has no such type"),
        ("Version, 9.4; Timestep, 4, 5;", "Timestep: it has more fields"),
        ("Version, 9.4; Zone, A\n Zone, B;", "a comma or semicolon is missing after 'A'"),
        (
            "Version, 9.4; Roof, R, C, Z, Hall, 180;",
            "Roof 'R': Azimuth Angle is 'Hall', which EnergyPlus 9.4",
        ),
        (
            "Version, 9.0; FaultModel:PressureSensorOffset:OutdoorAir, F, , , Controller:OutdoorAir, C;",
            "'F': .*dropped",
        ),
        ("Version, 8.9; RunPeriod, July, 7, 1, 7, 31, , , , , , , 2;", "RunPeriod 'July': .*whole years"),
        ("Version, 8.9; Window, W, C, Wall, Lost;", "Window 'W': its shading control 'Lost'"),
        (
            "Version, 23.1; SurfaceProperty:ConvectionCoefficients, Top, Inside, ASHRAEVerticalWall;",
            "ConvectionCoefficients 'Top': .*inside equation ASHRAEVerticalWall. Change it",
        ),
        ("Version, 9.2; OtherEquipment, Tap, Water, Z, On;", "'Tap': water is no fuel"),
        ("Version, 9.3; Fan:SystemModel, F, , a, b, 1, , , 100;", "'F': a blank design power"),
        (
            "Version, 9.1; Table:TwoIndependentVariables, T, BiQuadratic" + ", " * 13 + "0, 0, 1, 1, 1, 2;",
            "'T': its points do not fill a grid",
        ),
        (
            "Version, 9.1; Table:TwoIndependentVariables, T, BiQuadratic" + ", " * 12 + "t.csv;",
            "external file",
        ),
        (
            "Version, 23.2; HeatExchanger:AirToAir:SensibleAndLatent, X, , 1, "
            "0, 0, 0.7, 0, 0, 0, 0, 0, a, b, c, d;",
            "'X': its sensible heating effectiveness is 0 at full flow",
        ),
        (
            "Version, 25.1; Boiler:HotWater, B, NaturalGas, 0, 0.8, , , , , , , a, b;",
            "'B': Nominal Capacity is '0', which EnergyPlus 25.2 does not allow",
        ),
        (
            epjson("9.4", Roof={"R": {"construction_name": "C", "zone_name": "Z", "space_name": "S"}}),
            "'R': its member",
        ),
        (epjson("9.4", Zone={"Z": {"multiplier": [2]}}), "Zone 'Z': its multiplier is not of the form"),
        (epjson("9.4", NodeList={"N": {"nodes": [{"node": "a"}]}}), "NodeList 'N': .*node"),
    ],
)
def test_what_no_rule_covers_is_refused_by_name(text, expected):
    with pytest.raises(InputError, match=f"^old.idf: .*{expected}.*IDFVersionUpdater"):
        upgrade(text)


def test_a_model_is_not_carried_back_or_past_the_rules():
    with pytest.raises(InputError, match=r"cannot be carried back to EnergyPlus 23\.2"):
        upgrade("Version, 24.1;", (23, 2))
    with pytest.raises(InputError, match=r"the engine's is 26\.1.*IDFVersionUpdater"):
        upgrade("Version, 24.1;", (26, 1))


def test_diagnostics_are_gathered_in_the_first_object():
    text = "Version, 9.3;\nOutput:Diagnostics, DisplayAllWarnings; ! mine\n"
    text += "Output:Diagnostics, DisplayUnusedObjects;\n"
    done = upgrade(text, (9, 4)).data.decode()
    assert done.count("! mine") == 1 and done.count("Output:Diagnostics") == 1
    assert done.index("DisplayAllWarnings,") < done.index("DisplayUnusedObjects;")


def test_half_of_a_convection_object_is_dropped_with_its_comments():
    text = """Version, 23.1;
SurfaceProperty:ConvectionCoefficients, Top,
  Inside, DOE-2, , , ,  ! had no effect
  Outside, Value, 9;  ! measured
"""
    assert upgrade(text).data.decode().endswith("Top,\n  Outside, Value, 9;  ! measured\n")


def test_a_pattern_of_keys_in_an_epjson_still_reaches_each_terminal():
    request = {
        "key_value": "(north|south) grille",
        "variable_name": "Zone Air Terminal Sensible Heating Rate",
    }
    terminals = {
        f"{side} grille": {"zone_supply_air_node_name": side, "maximum_air_flow_rate": 1}
        for side in ("North", "South")
    }
    text = epjson("9.2", Output_Variable={"V": request}, AirTerminal_SingleDuct_Uncontrolled=terminals)
    keys = [body["key_value"] for body in json.loads(upgrade(text).data)["Output:Variable"].values()]
    assert keys == [request["key_value"], "North grille ADU", "South grille ADU"]
