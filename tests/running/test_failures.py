"""What a user is told when the engine complains, crashes or cannot write, and that nothing is lost."""

import gzip
import json
import os
import re
import sys
from pathlib import Path

import pytest
from support import CHICAGO, bundled_model, cli, write
from support.models import example, outputs, replaced, store
from support.outputs import H, messages

import ep_convection
from ep_convection import InputError, SimulationError
from ep_convection.energyplus.engines.output_files import OutputFiles
from ep_convection.errors import MachineError

STORE = example(days=1)
NO_SCHEDULE = "People, Staff, Sales, No such schedule, People, 2, , , 0.3, , Always;"


def test_severe_errors_of_sizing_and_warm_up_are_counted_and_quoted(tmp_path):
    hasty = "Building, Store, 0, Suburbs, 0.00001, 0.00001, FullExterior, 2, 1;"
    model = write(tmp_path / "model.idf", re.sub(r"Building,.*?;", hasty, STORE, count=1, flags=re.DOTALL))
    printed = cli("run", model, "-w", CHICAGO, "-d", tmp_path).stderr
    (warning,) = json.loads((tmp_path / "convection.json").read_bytes())["warnings"]
    warm_up, sizing, total = map(int, re.findall(r"(\d+) Severe Errors", messages(tmp_path)))
    assert 0 < warm_up < sizing < total
    assert f"with {total} Severe errors" in warning
    assert re.findall('Zone="(.*)" did not converge', warning) == ["STOCK", "CHECKOUT", "SALES"]
    assert warning in printed


def test_a_crash_comes_with_the_engines_messages(tmp_path):
    error = cli(
        "run", write(tmp_path / "model.idf", STORE + NO_SCHEDULE), "-D", "-d", tmp_path, status=1
    ).stderr
    assert "EnergyPlus crashed" in error
    assert "** Severe  ** GetInternalHeatGains: People = STAFF" in error
    assert "NO SUCH SCHEDULE, item not found" in error


def test_so_does_the_crash_of_an_engine_that_had_not_yet_written_them(tmp_path, engine_25_1):
    model = write(tmp_path / "model.idf", replaced(STORE, "Version, 25.2", "Version, 25.1") + NO_SCHEDULE)
    with pytest.raises(SimulationError, match=r"crashed.*\n.*Severe .*STAFF\n.*~~~.*NO SUCH SCHEDULE"):
        ep_convection.run(model, out=tmp_path, design_day=True, energyplus=engine_25_1)
    assert "STAFF" not in messages(tmp_path)


EVERY_FILE = f"""{outputs(H)}
Output:Meter, Electricity:Facility, Hourly;
Output:VariableDictionary, IDF;
Output:Surfaces:Drawing, DXF;
Output:JSON, TimeSeries;
OutputControl:Files, Yes;
"""


def test_a_cut_in_any_of_the_engines_files_is_noticed(tmp_path):
    text = re.sub(r"OutputControl:Table:Style,.*?;", "", STORE, flags=re.DOTALL)
    out = tmp_path / "out"
    model = write(tmp_path / "model.idf", text + EVERY_FILE + "OutputControl:Table:Style, All;")
    ep_convection.run(model, CHICAGO, out)
    files = OutputFiles(out)
    names = {path.name for path in out.iterdir()} - {"convection.json"}
    assert {path.name for path in files.stamps()} == names >= {"eplusout.sql", "eplustbl.xml", "eplusout.csv"}
    for path in files.stamps():
        whole = path.read_bytes()
        size = len(whole) // 1024 * 512
        if size or path.suffix in (".end", ".err"):
            path.write_bytes(whole[: size - 512 * (whole[size - 1 : size] == b"\n")])
            with pytest.raises(MachineError, match=f"could not write all of {path.name}\\. The disk is full"):
                files.check_whole({})
            files.check_whole(files.stamps())  # what an earlier run left is not this one's fault
            path.write_bytes(whole)


def test_a_file_that_the_engine_leaves_open_is_written_to_its_end(tmp_path):
    ep_convection.run(bundled_model("RefBldgPrimarySchool"), out=tmp_path, design_day=True)
    plant_sizing = (tmp_path / "epluspsz.csv").read_text(encoding="utf-8")
    assert plant_sizing.split()[-1] == "24:00:00"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's device that is always full")
def test_an_output_on_a_full_device_fails_the_run_and_one_on_the_null_device_does_not(tmp_path):
    model = write(tmp_path / "model.idf", STORE + outputs(H))
    (tmp_path / "eplustbl.htm").symlink_to(os.devnull)
    (tmp_path / "eplusout.eso").symlink_to("/dev/full")
    with pytest.raises(MachineError, match=r"could not write all of eplusout\.eso\."):
        ep_convection.run(model, out=tmp_path, design_day=True)
    assert not (tmp_path / "convection.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
@pytest.mark.parametrize("limit", [10_001, 200_001], ids=["the working copy", "the engine's files"])
def test_a_limit_on_the_size_of_files_gives_exit_status_1(tmp_path, limit):
    import resource

    model = write(tmp_path / "model.idf", STORE + outputs(H))
    arguments = ["run", model, "-D", "-d", tmp_path / "out"]
    done = cli(
        *arguments, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    assert "disk is full" in done.stderr
    assert not (tmp_path / "out" / "convection.json").exists()


def test_a_users_own_file_with_the_records_name_is_kept(tmp_path):
    model = write(tmp_path / "model.idf", STORE)
    own = {"convection.json": '{"h": 17}', "a-convection.json": "my notes"}
    for name, text in own.items():
        write(tmp_path / name, text)
    first, second = (ep_convection.run(model, out=tmp_path, design_day=True, output_prefix="a") for _ in "12")
    assert ["in the way" in warning for warning in first.warnings] == [True, True]
    assert not second.warnings  # it replaced the first one's records
    assert {path.read_text() for path in tmp_path.glob("*-kept*")} == set(own.values())


def test_a_finished_run_survives_a_failure_in_drawing(tmp_path, monkeypatch):
    monkeypatch.setattr("ep_convection.picture.views.views_of", lambda shapes: 1 / 0)
    model, plot = write(tmp_path / "model.idf", STORE), write(tmp_path / "h.svg", "an older picture")
    result = ep_convection.run(model, out=tmp_path, design_day=True, set="as-is", plot=plot)
    (warning,) = result.warnings
    assert re.search("could not be drawn.*older one.*ZeroDivisionError", warning)
    assert (result.picture, plot.read_text()) == (None, "an older picture")
    record = json.loads((tmp_path / "convection.json").read_bytes())
    assert record["warnings"] == [warning]
    assert record["cooling_kwh"] == result.cooling_kwh > 0


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("chicago.epw", CHICAGO.read_bytes(), "a weather file"),
        (
            "chicago.txt",
            CHICAGO.read_text("latin-1")[:9000].replace("\n", "\r\n").encode("utf-16"),
            "a weather",
        ),
        ("chicago.ddy", b"Site:Location, Chicago, 42, -88, -6, 200;", "a list of design days"),
        ("model.idf", gzip.compress(b"Version, 25.2;"), "a compressed archive"),
        ("model.idf", b"\n<!doctype html><title>model.idf</title>", "a web page"),
        ("model.idf", b"\nOS:Version,\n  {1},\n  3.9.0;", "an OpenStudio model"),
        ("model.xml", b'<?xml version="1.0"?>\n<gbXML/>', "a gbXML model"),
        ("eplusout.err", b"Program Version,EnergyPlus, Version 25.2.0", "an output file"),
        ("choices.toml", b'set = "auto"', "a TOML file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_file_in_the_models_place_is_named_for_what_it_is(tmp_path, name, content, kind):
    with pytest.raises(InputError, match=f"{name}: this is {kind}.*, not an EnergyPlus model"):
        ep_convection.run(write(tmp_path / name, content), out=tmp_path)


def test_a_model_in_the_weathers_place_is_named_for_what_it_is(tmp_path):
    model = write(tmp_path / "model.idf", STORE)
    with pytest.raises(InputError, match="this is an EnergyPlus model, not a weather file"):
        ep_convection.run(model, model, tmp_path)


def test_a_model_that_simulates_nothing_names_the_options_as_the_caller_knows_them(tmp_path):
    idle = store("SimulationControl, Yes, No, No, No, No;", drop=("SimulationControl",))
    model = write(tmp_path / "model.idf", idle)
    with pytest.raises(SimulationError, match=r"nothing to sum up\. Use `annual=True` or `design_day=True`"):
        ep_convection.run(model, out=tmp_path)
    assert "Use -a or -D, or" in cli("run", model, "-d", tmp_path, status=1).stderr
