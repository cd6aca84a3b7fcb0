"""The matrix of runs: its cache, its failures and its interruptions."""

import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from support import CHICAGO, cli, cli_json, write
from support.models import engines_of, have_ended, store, table, wait_for, with_schedule_files

import ep_convection
from ep_convection.energyplus.model.document import read_model
from ep_convection.energyplus.simulation.steps import EngineOptions
from ep_convection.errors import InputError
from ep_convection.files import exclusive
from ep_convection.study.comparing import compare
from ep_convection.study.inputs import label_paths, read_compared_sets, read_runnable, read_weather
from ep_convection.study.tasks import Task

#: Long enough that no test can miss it, and never finished.
DECADES = "Timestep, 60; RunPeriod, Long, 1, 1, 2001, 12, 31, 2030;"
OWN = """
from ep_convection import correlation

@correlation(name="flat")
def flat() -> float:
    return {h}
"""


def cached(study):
    return [run.cached for run in study.runs]


def test_the_default_study_of_design_days_from_the_command_line(tmp_path):
    write(tmp_path / "store.idf", store("SimulationControl, Yes, No, No, Yes, No;", ("SimulationControl",)))
    printed = cli("compare", "store.idf", "-w", CHICAGO, "-d", "my stüdy", cwd=tmp_path).stdout
    assert "store.idf: only design days were run. Use -a for a year." in printed
    rows = table(tmp_path / "my stüdy")
    assert [(row["model"], row["set"], row["status"], row["period"], row["hours"]) for row in rows] == [
        ("store.idf", name, "ok", "design days", "48.0") for name in ("as-is", "low-rise")
    ]
    assert f"{float(rows[1]['cooling_kwh']):,.0f}" in printed
    assert (rows[1]["fan_kwh_change"], rows[1]["fan_kwh_change_pct"]) == ("0.0", "")
    assert "ran design days only" in (tmp_path / "my stüdy" / "report.html").read_text(encoding="utf-8")

    again = cli_json("compare", "store.idf", "-w", CHICAGO, "-d", "my stüdy", cwd=tmp_path)
    assert [run["cached"] for run in again["runs"]] == [True, True]
    assert table(tmp_path / "my stüdy") == rows
    assert sum(path.stat().st_size for path in (tmp_path / "my stüdy" / "runs").glob("*")) < 300_000


def test_only_what_changed_runs_again(tmp_path):
    model, out = with_schedule_files(tmp_path), tmp_path / "study"
    first = compare(model, CHICAGO, out, sets="as-is")
    assert "one set only" in first.finding

    # The key holds no path, and the report names the files that were given this time.
    twin = shutil.copy(model, model.with_name("twin.idf"))
    assert cached(compare(twin, shutil.copy(CHICAGO, tmp_path), out, sets="as-is")) == [True]
    assert "store.idf" not in first.report.read_text(encoding="utf-8")

    write(tmp_path / "up.csv", "0.7\n" * 8760)
    changed = compare(model, CHICAGO, out, sets="as-is").runs[0]
    assert not changed.cached
    assert changed.values["cooling_kwh"] > first.runs[0].values["cooling_kwh"]

    (out / "runs" / f"{changed.key}.json").write_text('{"format": 1, "val', encoding="utf-8")
    assert compare(model, CHICAGO, out, sets="as-is").runs[0] == changed


def test_each_option_that_changes_results_changes_the_key(tmp_path):
    model = read_runnable(read_model(write(tmp_path / "store.idf", store())), EngineOptions(CHICAGO))
    (side,), (other,) = read_compared_sets(["canyon"], {}), read_compared_sets(["tarp"], {})
    task = Task(model, read_weather(CHICAGO), side, None, EngineOptions(CHICAGO), None)
    variants = {
        "nothing": {},
        "set": {"compared": other},
        "fixed sizing": {"sized_by": other},
        "our version": {"version": "0.0"},
        "the engine's version": {"model": replace(model, engine_version="23.2.0")},
    }
    for name, value in {"annual": True, "design_day": True, "terrain": "City"}.items():
        variants[name] = {"options": EngineOptions(CHICAGO, **{name: value})}
    shared = {"canyon_hw": 1.0, "building_height": 40.0, "ground_level": 1.0, "roof": "tarp", "wall": "tarp"}
    for name, value in (shared | {"window": "tarp", "condensation": True, "replace_stated": True}).items():
        variants[name] = {"compared": read_compared_sets(["canyon"], {name: value})[0]}
    by_key = {replace(task, **changes).key: name for name, changes in variants.items()}
    assert list(by_key.values()) == list(variants)
    assert replace(task, timeout=60).key == task.key


def test_config_and_python_files_are_sides_and_part_of_the_key(tmp_path):
    model = write(tmp_path / "store.idf", store())
    config = write(tmp_path / "roof.toml", 'set = "as-is"\nroof = "flat"')
    for h in (7.0, 30.0):
        own = write(tmp_path / "own.py", OWN.format(h=h))
        study = compare(model, CHICAGO, tmp_path, sets=["as-is", config], correlations=own)
        assert study.sets == ["as-is", "roof.toml"]
        assert study.runs[1].values["roof_h_w_m2k"] == pytest.approx(h)
        assert cached(study) == [h == 30.0, False]
    assert "through the roofs" in study.finding


def test_the_options_of_run_give_what_run_gives(tmp_path):
    model = write(tmp_path / "store.idf", store())
    config = write(tmp_path / "c.toml", 'set = "auto"\n[[surface]]\nkind = "wall"\nroughness = "VerySmooth"')
    options = ("-D", "--config", config, "--roof", "tarp", "--building-height", 40, "--ground-level", -2)
    study = cli_json("compare", model, *options, "--no-condensation", "-d", tmp_path)
    alone = cli_json("run", model, *options, "-d", tmp_path / "run")
    record = json.loads((tmp_path / "runs" / f"{study['runs'][1]['key']}.json").read_bytes())["run"]
    assert study["sets"] == ["as-is", "c.toml"]
    assert record["surfaces"] == alone["surfaces"]
    assert {item["kind"]: item["correlation"] for item in record["kinds"]} == {
        "roof": "tarp",
        "wall": "doe2",
        "window": "doe2",  # mowitt at its drawn height
    }
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"<dd>-D --roof tarp --config {config} --no-condensation --building-height 40.0 --gr" in report


def test_failures_leave_the_other_runs_alone(tmp_path):
    models = [
        write(tmp_path / "a" / "store.idf", store()),
        write(tmp_path / "b" / "store.idf", store("ElectricEquipment, Extra, Sales, Always, , 9000;")),
        write(tmp_path / "fatal.idf", store("Lights, Lamp, No such zone, Always, LightingLevel, 9;")),
        write(tmp_path / "cut.idf", store()[:-30]),
    ]
    weather = ["-w", CHICAGO, "-w", tmp_path / "missing.epw"]
    done = cli("compare", *models, *weather, "--set", "as-is", "-d", tmp_path, status=1)
    rows = {row["model"]: row for row in table(tmp_path) if row["weather"] == CHICAGO.name}
    assert {name: row["status"] for name, row in rows.items()} == {
        "a/store.idf": "ok",
        "b/store.idf": "ok",
        **dict.fromkeys(("fatal.idf", "cut.idf"), "failed"),
    }
    assert float(rows["b/store.idf"]["cooling_kwh"]) > float(rows["a/store.idf"]["cooling_kwh"])
    assert rows["fatal.idf"]["cooling_kwh"] == ""
    assert "NO SUCH ZONE" in (tmp_path / "runs" / f"{rows['fatal.idf']['key']}.err").read_text().upper()
    for text in ("fatal error", "truncated", "no such weather file"):
        assert text in done.stderr
        assert text in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_timeout_is_a_failure_that_is_not_cached(tmp_path):
    model = write(tmp_path / "slow.idf", store(drop=("Timestep",), periods=DECADES))
    study = compare(model, CHICAGO, tmp_path, sets="as-is", timeout=0.5)
    assert "timeout of 0.5 s" in study.failed[0].error
    assert not (tmp_path / "runs" / f"{study.runs[0].key}.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_a_crash_then_ctrl_c_then_a_resumed_study(tmp_path):
    """The script has no main guard. Its first run crashes, its second ends, and its third is interrupted."""
    for name, timestep in (("crash", 60), ("slow", 30)):
        write(
            tmp_path / f"{name}.idf", store(drop=("Timestep",), periods=DECADES.replace("60", str(timestep)))
        )
    quick = write(tmp_path / "quick.idf", store())
    script = write(
        tmp_path / "script.py",
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from ep_convection.study.comparing import compare\n"
        f"compare(['crash.idf', 'quick.idf', 'slow.idf'], {str(CHICAGO)!r}, sets='as-is', jobs=1)",
    )
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            wait_for(lambda: engines_of(process))[0].kill()
            wait_for(lambda: list(tmp_path.glob("runs/*.json")))
            engines = wait_for(lambda: engines_of(process))
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert have_ended(engines)
    assert cached(compare(quick, CHICAGO, tmp_path, sets="as-is")) == [True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["doe.inp"]}, "not a whole DOE-2 input file"),
        ({"models": ["store.idf", "doe.inp"]}, "doe.inp is a DOE-2 model and store.idf is not"),
        ({"indoor_temp": 20}, "are for DOE-2 models"),
        ({"models": ["none.idf"]}, "no such model file"),
        ({"models": []}, "no model"),
        ({"weather": None}, "needs a weather file"),
        ({"weather": ["store.idf"]}, "not a weather file"),
        ({"sets": ["as-is", "lowrise"]}, "Did you mean 'low-rise'"),
        ({"sets": ["none.toml"]}, "no such config file"),
        ({"annual": True, "design_day": True}, "exclude each other"),
        ({"config": "c.toml", "sets": ["as-is", "d.toml"]}, "a run takes one config file"),
        ({"roof": "clear", "sets": ["as-is", "energyplus:tarp"]}, "there is no other set"),
        ({"building_height": 0}, "--building-height is 0"),
        ({"timeout": 0}, "positive number"),
        ({"jobs": 0}, "1 or more"),
        ({"out": "newer"}, "format 2"),
        ({"out": "busy"}, "another run is writing"),
    ],
)
def test_unusable_input_is_refused_before_any_run(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "store.idf", store())
    write(tmp_path / "doe.inp", "INPUT ..")
    write(tmp_path / "newer" / "study.json", json.dumps({"format": 2}))
    with exclusive(tmp_path / "busy"), pytest.raises(InputError, match=message):
        compare(**{"models": "store.idf", "weather": CHICAGO, **options})
    assert not list(tmp_path.rglob("runs"))


def test_a_refusal_from_the_runs_own_threads_names_the_keyword(tmp_path):
    model = write(tmp_path / "store.idf", store(drop=("Building,",)))
    with pytest.raises(InputError, match="no Building object to take `terrain`"):
        ep_convection.compare(model, CHICAGO, tmp_path, terrain="city")


def test_no_usable_input_exits_with_2(tmp_path):
    assert "no such model" in cli("compare", "none.idf", "-D", cwd=tmp_path, status=2).stderr


def test_labels_are_as_short_as_keeps_files_apart(tmp_path):
    names = ["x/a/m.idf", "y/a/m.idf", "x/n.idf", "x/../x/n.idf"]
    assert list(label_paths(tmp_path / name for name in names)) == ["x/a/m.idf", "y/a/m.idf", "n.idf"]
