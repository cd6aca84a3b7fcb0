"""--fixed-sizing: the baseline's sizes, and afterwards the side's convection."""

import json
import re

import cattrs
import pytest
from support import CHICAGO, cli, write
from support.models import JULY, office, store

from ep_convection.errors import InputError
from ep_convection.study.comparing import compare
from ep_convection.study.records import StoredRun
from ep_convection.study.simulations import sizing_error

SIMPLE = "SurfaceConvectionAlgorithm:Outside, SimpleCombined;"
#: A boiler that two HVAC sizing simulations size from the zones' coincident load.
BOILER = """
SimulationControl, Yes, No, Yes, No, Yes, Yes, 2;
ZoneHVAC:EquipmentList, Sales equipment, SequentialLoad, ZoneHVAC:Baseboard:Convective:Water, Fins, 1, 1;
ZoneHVAC:Baseboard:Convective:Water, Fins, Always, F in, F out, HeatingDesignCapacity, autosize, , ,
  autosize, autosize, 0.001;
Sizing:Plant, Loop, Heating, 82, 11, Coincident, 1, None;
PlantLoop, Loop, Water, , Schemes, B out, 100, 10, autosize, 0, autocalculate, P in, B out, Supply, ,
  F in, F out, Demand;
BranchList, Supply, Plant; BranchList, Demand, Room;
Branch, Plant, , Pump:VariableSpeed, Pump, P in, P out, Boiler:HotWater, Boiler, P out, B out;
Branch, Room, , ZoneHVAC:Baseboard:Convective:Water, Fins, F in, F out;
Pump:VariableSpeed, Pump, P in, P out, autosize, 100000, autosize, 0.9, 0, 0, 1, 0, 0, 0, Intermittent;
Boiler:HotWater, Boiler, NaturalGas, autosize, 0.8, , , autosize, 0, 1, 1, P out, B out, 100;
PlantEquipmentOperationSchemes, Schemes, PlantEquipmentOperation:HeatingLoad, Heat, Always;
PlantEquipmentOperation:HeatingLoad, Heat, 0, 1e9, Boilers;
PlantEquipmentList, Boilers, Boiler:HotWater, Boiler;
Schedule:Constant, Hot, Any number, 82; SetpointManager:Scheduled, Hot, Temperature, Hot, B out;
"""


def records(study):
    assert not study.failed
    return [json.loads((study.report.parent / "runs" / f"{run.key}.json").read_bytes()) for run in study.runs]


def sizes(record):
    loads = {key: value for key, value in record["values"].items() if key.startswith("design")}
    return loads | record["equipment_sizes"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sizing")


@pytest.fixture(scope="module")
def model(folder):
    return write(folder / "office.idf", office("SimulationControl, Yes, Yes, Yes, No, Yes;", periods=JULY))


@pytest.mark.parametrize("sets", [("as-is", "canyon", "energyplus:tarp"), ("canyon", "energyplus:tarp")])
def test_sizes_are_the_baselines_and_h_is_the_sides(model, folder, sets):
    free = records(compare(model, CHICAGO, folder, sets=sets))
    fixed = records(compare(model, CHICAGO, folder, sets=sets, fixed_sizing=True))
    assert len(sizes(free[0])) > 100
    for own, sized in zip(free[1:], fixed[1:], strict=True):
        assert sizes(sized) == pytest.approx(sizes(free[0]), rel=1e-7)
        typed = (cattrs.structure(record, StoredRun) for record in (own, free[0]))
        assert "did not give the baseline's sizes" in sizing_error(*typed)
        for key in ("roof_h_w_m2k", "wall_h_w_m2k", "window_h_w_m2k", "roof_peak_c"):
            assert sized["values"][key] == pytest.approx(own["values"][key], rel=2e-3)
        assert sized["values"]["fan_kwh"] != pytest.approx(own["values"]["fan_kwh"], rel=1e-4)


def test_a_plant_that_hvac_sizing_simulations_size(tmp_path):
    text = store(drop=("SimulationControl",))
    text = re.sub(r"ZoneHVAC:(EquipmentList|IdealLoadsAirSystem), Sales.*", "", text)
    model = write(tmp_path / "model.idf", text.replace("Sales supply", "") + BOILER)
    base, side = records(compare(model, CHICAGO, tmp_path, sets=["low-rise", "canyon"], fixed_sizing=True))
    assert any("Initial Design Size" in name for name in sizes(base))  # so the plant was sized again
    assert sizes(side) == pytest.approx(sizes(base), rel=1e-7)


def test_condensation_and_an_engines_baseline_under_a_simple_combined_model(tmp_path):
    """Ideal loads have no size, so fixed sizing must change no energy."""
    model = write(tmp_path / "store.idf", store(SIMPLE, ("SurfaceConvectionAlgorithm",)))
    options = {"sets": ["energyplus:tarp", "low-rise"], "condensation": True}
    free = records(compare(model, CHICAGO, tmp_path, **options))
    study = compare(model, CHICAGO, tmp_path, **options, fixed_sizing=True)
    base, side = records(study)
    assert sizes(side) == pytest.approx(sizes(base), rel=1e-7)
    assert side["values"]["cooling_kwh"] == pytest.approx(free[1]["values"]["cooling_kwh"], rel=1e-5)
    assert base["run"]["condensation"] is None
    water = side["run"]["condensation"]["roofs"][0]["water"]
    assert water["wet_hours"] > 0
    page = study.report.read_text(encoding="utf-8")
    assert f"<td>{water['wet_hours']:,.1f}</td>" in page.partition("Condensation on roofs")[2]


def test_a_stated_h_stays_on_both_sides(tmp_path):
    stated = "SurfaceProperty:ConvectionCoefficients, Sales roof, Outside, Value, 9;"
    model = write(tmp_path / "store.idf", store(stated, ("SurfaceConvectionAlgorithm",)))
    study = compare(
        model, out=tmp_path, sets=["as-is", "energyplus:tarp"], design_day=True, fixed_sizing=True
    )
    base, side = records(study)
    assert sizes(side) == pytest.approx(sizes(base), rel=1e-7)
    assert list(side["run"]["left_to_engine"]) == ["Sales roof"]


@pytest.mark.parametrize(
    ("algorithm", "sets", "reason"),
    [
        ("", ["energyplus:simple", "low-rise"], "SimpleCombined"),
        ("", ["low-rise", "energyplus:simple"], "SimpleCombined"),
        ("", ["as-is", "energyplus:simple"], "SimpleCombined"),
        (SIMPLE, ["as-is", "low-rise"], "SimpleCombined"),
        (SIMPLE, ["low-rise", "as-is"], "SimpleCombined"),
        ("", ["energyplus:adaptive", "as-is"], "cannot change its algorithm"),
        (
            "SurfaceProperty:ConvectionCoefficients, Sales roof, Outside, MoWitt;",
            ["as-is", "energyplus:tarp"],
            "cannot change its algorithm",
        ),
    ],
)
def test_what_cannot_be_exact_is_refused_before_any_run(tmp_path, algorithm, sets, reason):
    model = write(tmp_path / "store.idf", store(algorithm, ("SurfaceConvectionAlgorithm",)))
    with pytest.raises(InputError, match=reason):
        compare(model, CHICAGO, tmp_path, sets=sets, fixed_sizing=True)
    assert not (tmp_path / "runs").exists()


def test_the_option_reaches_the_study(model, tmp_path):
    arguments = ["-D", "--set", "energyplus:simple", "--set", "canyon", "--fixed-sizing", "-d", tmp_path]
    assert "canyon cannot be sized exactly" in cli("compare", model, *arguments, status=2).stderr
