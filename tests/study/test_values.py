"""The numbers of a study, against a bare engine's own reports."""

import json
import shutil

import pytest
from support import CHICAGO, bare_engine, write
from support.models import office, store, with_schedule_files
from support.outputs import design_loads, query

from ep_convection.energyplus.model.document import read_model
from ep_convection.energyplus.runtime.process import EngineProcess
from ep_convection.energyplus.simulation.steps import EngineOptions
from ep_convection.study.cluster import unpack
from ep_convection.study.comparing import compare
from ep_convection.study.inputs import read_compared_sets, read_runnable, read_weather
from ep_convection.study.tasks import Task, carry_out

GENERATORS = """
ElectricLoadCenter:Distribution, Sun, Panels, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
ElectricLoadCenter:Inverter:Simple, Inverter, , , 0, 0.95;
ElectricLoadCenter:Generators, Panels, Panel, Generator:Photovoltaic, 9000, , ;
Generator:Photovoltaic, Panel, Attic_roof_south, PhotovoltaicPerformance:Simple, Cells, Decoupled, 1, 1;
PhotovoltaicPerformance:Simple, Cells, 0.5, Fixed, 0.15;
ElectricLoadCenter:Distribution, Gas, Turbines, Baseload, 0, , , AlternatingCurrent;
ElectricLoadCenter:Generators, Turbines, Turbine, Generator:MicroTurbine, 2000, ALWAYS_ON, ;
Generator:MicroTurbine, Turbine, 2000, 0, 2000, 0.25, 15, 0.00638, 0,
  Flat2, Flat, Flat, Propane, 50000, 45450;
Curve:Biquadratic, Flat2, 1, 0, 0, 0, 0, 0, -100, 100, -100, 5000;
Curve:Quadratic, Flat, 1, 0, 0, -100, 100;
"""
MULTIPLIED = "ZoneList, Twice, Perimeter_ZN_1; ZoneGroup, Group, Twice, 2;"
SETPOINTS = "OutputControl:ReportingTolerances, 0.01, 0.01;"
OWN = GENERATORS + MULTIPLIED + SETPOINTS
STYLES = ("OutputControl:Table:Style", "Output:SQLite", "OutputControl:ReportingTolerances")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("values")


@pytest.fixture(scope="module")
def study(folder):
    """Two run periods after design days, IP units, warm-up in the outputs, and SQLite switched off."""
    hostile = (
        "OutputControl:Table:Style, HTML, InchPound; Output:Diagnostics, ReportDuringWarmup;"
        "OutputControl:Files, No, No, No, No, No, No; Output:Meter, Heating:NaturalGas, Monthly;"
    )
    model = write(folder / "office.idf", office(OWN + hostile, STYLES))
    return compare(model, CHICAGO, folder / "study", sets=["as-is", "energyplus:doe2", "doe2"])


@pytest.fixture(scope="module")
def record(study, folder):
    return json.loads((folder / "study" / "runs" / f"{study.runs[0].key}.json").read_bytes())


@pytest.fixture(scope="module")
def bare(folder):
    hourly = (
        "Surface Inside Face Conduction Heat Transfer Energy",
        "Surface Window Net Heat Transfer Energy",
        "Zone Air System Sensible Cooling Rate",
        "Cooling Coil Electricity Rate",
        "Surface Outside Face Temperature",
    )
    outputs = "OutputControl:Table:Style, HTML, JtoKWH; Output:SQLite, SimpleAndTabular;" + "".join(
        f"Output:Variable, *, {name}, Hourly;" for name in hourly
    )
    model = write(folder / "bare.idf", office(OWN + outputs, (*STYLES, "Output:Variable,")))
    return bare_engine(model, folder / "bare")


def tabular(out, table, row, units):
    cells = query(
        out,
        "SELECT Value FROM TabularDataWithStrings WHERE ReportName LIKE 'AnnualBuildingUtility%'"
        " AND TableName = ? AND RowName = ? AND Units = ? ORDER BY TabularDataIndex",
        *(table, row, units),
    )
    assert cells
    return [float(value) for (value,) in cells if value.strip()]


def hourly(out, name):
    return query(
        out,
        "SELECT KeyValue, TimeIndex, Value FROM ReportVariableWithTime JOIN EnvironmentPeriods "
        "USING (EnvironmentPeriodIndex) WHERE Name = ? AND EnvironmentType = 3",
        name,
    )


def test_as_is_equals_the_end_uses_table(study, record, bare):
    values = study.runs[0].values
    for key, row in (("heating_kwh", "Heating"), ("cooling_kwh", "Cooling"), ("fan_kwh", "Fans")):
        assert values[key] > 50
        assert values[key] == pytest.approx(sum(tabular(bare, "End Uses", row, "kWh")), abs=0.011)
    total = tabular(bare, "Site and Source Energy", "Total Site Energy", "kWh")[0]
    net = tabular(bare, "Site and Source Energy", "Net Site Energy", "kWh")[0]
    assert values["total_kwh"] == pytest.approx(total, abs=0.006)
    assert values["generated_kwh"] == pytest.approx(total - net, abs=0.011)
    assert values["generated_kwh"] > 2 * 7 * 24  # more than the turbine alone gives
    uses = {use: sum(kwh) for use, kwh in record["monthly_kwh"].items() if use not in ("total", "generated")}
    assert uses["generators"] > 1000
    assert sum(uses.values()) == pytest.approx(total, abs=0.006)
    assert (record["months"], study.runs[0].hours) == ([1, 2, 7], 7 * 24)


def test_unmet_hours_equal_the_comfort_table(study, bare):
    for use in ("heating", "cooling"):
        row = f"Time Setpoint Not Met During Occupied {use.capitalize()}"
        cells = query(bare, "SELECT Value FROM TabularDataWithStrings WHERE RowName = ?", row)
        assert study.runs[0].values[f"unmet_{use}_hours"] == pytest.approx(float(cells[0][0]), abs=0.006)
    assert study.runs[0].values["unmet_heating_hours"] > 0


def test_peaks_are_coincident_and_count_multipliers(study, bare):
    for key, name, twice in (
        ("peak_cooling_load_kw", "Zone Air System Sensible Cooling Rate", "PERIMETER_ZN_1"),
        ("peak_cooling_kw", "Cooling Coil Electricity Rate", None),
    ):
        by_hour = {}
        for owner, hour, watts in hourly(bare, name):
            by_hour[hour] = by_hour.get(hour, 0) + watts * (2 if owner == twice else 1)
        assert study.runs[0].values[key] == pytest.approx(max(by_hour.values()) / 1000, rel=1e-6)


def test_design_loads_equal_the_sizing_report(study, bare):
    for use in ("heating", "cooling"):
        watts = sum(load for (_, kind), load in design_loads(bare).items() if kind.lower() == use)
        assert study.runs[0].values[f"design_{use}_kw"] == pytest.approx(watts / 1000, rel=1e-6)


@pytest.mark.parametrize(
    ("surface", "variable", "multiplier"),
    [
        ("Perimeter_ZN_1_wall_south", "Surface Inside Face Conduction Heat Transfer Energy", 2),
        ("Attic_roof_north", "Surface Inside Face Conduction Heat Transfer Energy", 1),
        ("Perimeter_ZN_1_wall_south_Window_1", "Surface Window Net Heat Transfer Energy", 2),
    ],
)
def test_heat_flows_equal_the_sum_of_hours(record, bare, surface, variable, multiplier):
    joules = sum(value for key, _, value in hourly(bare, variable) if key == surface.upper())
    flow = record["heat_flows_kwh"][surface]
    assert flow["gain"] - flow["loss"] == pytest.approx(multiplier * joules / 3.6e6, rel=1e-6)
    assert abs(joules) > 1e5


def test_the_hottest_week_is_the_warm_run_period_with_its_roof(record, bare):
    week = record["hottest_week"]
    assert (week["month"], week["day"][::24]) == ([7] * 72, [14, 15, 16])
    areas = dict(
        query(bare, "SELECT SurfaceName, Area FROM Surfaces WHERE ClassName = 'Roof' AND ExtBoundCond = 0")
    )
    by_hour = {}
    for key, hour, value in hourly(bare, "Surface Outside Face Temperature"):
        by_hour[hour] = by_hour.get(hour, 0) + value * areas.get(key, 0) / sum(areas.values())
    assert week["roof_c"] == pytest.approx([by_hour[hour] for hour in sorted(by_hour)][:72], abs=1e-4)
    assert record["values"]["roof_mean_c"] == pytest.approx(sum(by_hour.values()) / len(by_hour), abs=1e-4)


def test_our_doe2_equals_the_engines(study):
    _, engine, ours = study.runs
    for key, value in engine.values.items():
        if not key.startswith("unmet"):
            assert ours.values[key] == pytest.approx(value, rel=1e-3), key


def test_changes_are_from_the_first_set_and_zero_has_no_percentage(tmp_path):
    model = write(tmp_path / "store.idf", store())
    base, other = compare(model, CHICAGO, tmp_path, sets=["tarp", "energyplus:simple"]).runs
    assert base.changes == base.percent_changes == {}
    before, after = base.values["cooling_kwh"], other.values["cooling_kwh"]
    assert other.changes["cooling_kwh"] == after - before != 0
    assert other.percent_changes["cooling_kwh"] == pytest.approx(100 * (after / before - 1))
    assert (base.values["fan_kwh"], other.changes["fan_kwh"], other.percent_changes["fan_kwh"]) == (
        0,
        0,
        None,
    )
    assert other.percent_changes["roof_peak_c"] is None


def test_a_model_without_systems_or_meters(tmp_path):
    bare_box = store(drop=("ZoneHVAC", "ZoneControl", "Sizing:", "SimulationControl", "ElectricEquipment"))
    study = compare(
        write(tmp_path / "box.idf", bare_box), CHICAGO, tmp_path, sets=["as-is", "energyplus:tarp"]
    )
    values = study.runs[1].values
    assert (values["total_kwh"], values["peak_cooling_kw"], values["design_cooling_kw"]) == (0, 0, None)
    assert "peak roof temperature moves most" in study.finding


def test_an_epjson_model_that_has_travelled_equals_the_idf(tmp_path):
    idf = with_schedule_files(tmp_path / "home")
    write(idf, idf.read_text(encoding="utf-8") + "Output:Variable, *, Site Wind Speed, Detailed;")
    converted = bare_engine(idf, idf.parent, "--convert-only") / "store.epJSON"
    expected = compare(idf, CHICAGO, tmp_path, sets="as-is").runs[0].values
    options = EngineOptions(CHICAGO)
    task = Task(
        read_runnable(read_model(converted), options),
        read_weather(CHICAGO),
        *read_compared_sets(["as-is"], {}),
        None,
        options,
        60,
    )
    shutil.rmtree(tmp_path / "home")
    with EngineProcess() as process:
        outcome = carry_out(unpack(task, tmp_path), process, lambda share: None)
    assert outcome.record.values == pytest.approx(expected, rel=1e-6)
