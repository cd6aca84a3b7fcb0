"""Finding, listing and fetching engines, and what a version refusal advises."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest
from support import CHICAGO, EXAMPLES, cli, cli_json, write
from support.models import engines_of, example, have_ended, replaced, wait_for

from ep_convection import InputError
from ep_convection.cli.options import expanded
from ep_convection.energyplus.engines import finding
from ep_convection.energyplus.runtime.process import EngineJob, with_ascii_paths
from ep_convection.energyplus.upgrade.schemas import VERSIONS

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's folders by XDG variables")


def model_of(version, folder, more=""):
    return write(
        folder / f"v{version}.idf", replaced(example(), "Version, 25.2", f"Version, {version}") + more
    )


@pytest.fixture
def user(tmp_path):
    """Options for `cli`: a user with no engines, whose pip is set to take wheels from one folder."""
    for name in ("home", "wheels"):
        (tmp_path / name).mkdir()
    variables = {
        "HOME": str(tmp_path / "home"),
        "XDG_DATA_HOME": str(tmp_path / "données"),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": str(tmp_path / "wheels"),
    }
    return {"env": {**os.environ, **variables}}


def pack_wheel(engine, folder):
    """Make a wheel again of one that was installed into `engine`."""
    (information,) = engine.glob("*.dist-info")
    with zipfile.ZipFile(folder / f"{information.stem}-py3-none-any.whl", "w") as wheel:
        for path in (
            engine / finding.LIBRARY,
            *engine.glob("pyenergyplus/*.py"),
            *information.iterdir(),
        ):
            wheel.write(path, path.relative_to(engine))


def installation(folder, engine, version=None):
    """Lay an engine out in `folder`. It may state another version, for tests that do not run it."""
    shutil.copytree(engine / "pyenergyplus", folder / "pyenergyplus", ignore=shutil.ignore_patterns("data"))
    (folder / finding.LIBRARY).symlink_to(engine / finding.LIBRARY)
    functions = folder / "pyenergyplus" / "func.py"
    for part, number in zip(("major", "minor"), version or (), strict=False):
        functions.write_text(
            re.sub(rf'(version_{part} = int\(")\d+', rf"\g<1>{number}", functions.read_text())
        )
    return folder


def advice(error):
    return re.findall(r"^  - (.*)", error, re.MULTILINE)


@linux_only
def test_the_advised_command_fetches_an_engine_that_run_then_finds(tmp_path, user, engine_25_1):
    data = tmp_path / "données"
    arguments = ["run", model_of("25.1", tmp_path), "-w", CHICAGO, "-d", tmp_path / "out", "--set"]
    (command,) = re.findall(r"ep-convection (engines .*)", cli(*arguments, "doe2", status=2, **user).stderr)
    assert "25.1" in cli_json("engines", **user)["installable"]
    assert not data.exists()

    assert "proxy or mirror" in cli(*command.split(), status=1, **user).stderr
    assert [path.name for path in data.glob("*/engines/*") if path.name != ".lock"] == []

    pack_wheel(engine_25_1, tmp_path / "wheels")
    fetched = cli_json(*command.split(), **user)
    assert (fetched["version"], fetched["fetched"]) == ("25.1.0", True)
    assert Path(fetched["folder"]).is_relative_to(data)
    assert "already" in cli("engines", "install", "25.1.0", **user).stdout
    listed = cli_json("engines", **user)
    assert [row["source"] for row in listed["engines"][:2]] == ["bundled", "fetched"]
    assert "25.1" not in listed["installable"]

    ours, theirs = (cli_json(*arguments, name, **user) for name in ("doe2", "energyplus:doe2"))
    assert "25.1.0" in ours["provenance"]["energyplus"]
    assert ours["cooling_kwh"] == pytest.approx(theirs["cooling_kwh"], rel=1e-3)
    assert ours["cooling_kwh"] > 0

    library = Path(fetched["folder"], finding.LIBRARY)
    library.write_bytes(b"damaged")
    assert "does not load" in cli(*arguments, "doe2", status=1, **user).stderr
    assert cli_json(*command.split(), **user)["fetched"]
    assert library.stat().st_size == (engine_25_1 / finding.LIBRARY).stat().st_size


@linux_only
@pytest.mark.parametrize(
    ("version", "status", "words"),
    [
        ("25.2", 0, "comes with ep-convection"),
        ("24.1", 2, "24.1 has no wheel.*23.1, 23.2, 25.1"),
        ("8.9", 2, "needs 9.4 or later"),
        ("../23.2", 2, "not a version"),
    ],
)
def test_what_cannot_be_fetched(tmp_path, user, version, status, words):
    done = cli("engines", "install", version, status=status, **user)
    assert re.search(words, done.stdout + done.stderr)
    assert not (tmp_path / "données").exists()


@linux_only
def test_installations_are_found_by_their_installers_names(tmp_path, user, engine_23_2):
    folders = {
        "EnergyPlusV9-3-0": ((9, 3), "too old"),
        "EnergyPlusV9-4-0": ((9, 4), "untested"),
        "EnergyPlus-22-1-0": ((22, 1), "untested"),
        "EnergyPlus-26-2-0": ((26, 2), "untested"),
        "openstudio-3.7.0/EnergyPlus": ((23, 2), "tested"),
        "ladybug_tools/openstudio/EnergyPlus": ((24, 1), "untested"),
    }
    home = tmp_path / "home"
    for name, (version, _) in folders.items():
        installation(home / name, engine_23_2, version)
    (home / "EnergyPlus models").mkdir()
    found = {
        Path(row["folder"]).relative_to(home).as_posix(): (row["version"], row["status"])
        for row in cli_json("engines", **user)["engines"]
        if Path(row["folder"]).is_relative_to(home)
    }
    assert found == {name: (f"{a}.{b}.0", status) for name, ((a, b), status) in folders.items()}
    for version in ((9, 4), (22, 1), (26, 2)):
        (folder,) = (home / name for name, (stated, _) in folders.items() if stated == version)
        assert "untested" in finding.find_engine(Path("model.idf"), version, folder).notice
    assert finding.find_engine(Path("model.idf"), (23, 2), home / "openstudio-3.7.0").notice is None
    with pytest.raises(InputError, match=r"running needs 9\.4"):
        finding.find_engine(Path("model.idf"), (9, 3), home / "EnergyPlusV9-3-0")


WAYS = ("engines install", "Install EnergyPlus", "--upgrade", "IDFVersionUpdater", "Correct its Version")


@pytest.mark.parametrize(
    ("name", "version", "machine", "ways"),
    [
        ("a.idf", (23, 1), None, WAYS[:4]),
        ("a.idf", (23, 1), "riscv64", WAYS[1:4]),
        ("a.epJSON", (22, 2), None, WAYS[1:3]),
        ("a.idf", (9, 2), None, WAYS[2:4]),
        ("a.idf", (8, 8), None, WAYS[3:4]),
        ("a.idf", (26, 1), None, WAYS[1:2]),
        ("a.idf", (24, 3), None, WAYS[4:]),
    ],
)
def test_a_refusal_advises_only_what_would_work(monkeypatch, name, version, machine, ways):
    monkeypatch.setattr(finding, "usual_folders", lambda: [finding.bundled_folder()])
    if machine:
        monkeypatch.setattr("platform.machine", lambda: machine)
    with pytest.raises(InputError) as caught:
        finding.find_engine(Path(name), version)
    given = advice(str(caught.value))
    assert len(given) == len(ways)
    assert all(way in line for way, line in zip(ways, given, strict=True))


def test_the_advice_knows_what_can_be_upgraded():
    assert (VERSIONS[0], VERSIONS[-1]) == finding.UPGRADE_RANGE


def test_a_named_engine_of_another_version(tmp_path, engine_23_2):
    error = cli("run", EXAMPLES / "store.idf", "-D", "-d", tmp_path, "--energyplus", engine_23_2, status=2)
    assert advice(error.stderr) == ["Leave --energyplus out: EnergyPlus 25.2 is found without it."]


@linux_only
def test_templates_on_a_wheel_without_expand_objects(tmp_path, user, engine_23_2):
    model = model_of("23.2", tmp_path, "HVACTemplate:Thermostat, Set, , 20, , 24;")
    error = cli("run", model, "-D", "-d", tmp_path, "--energyplus", engine_23_2, status=2, **user).stderr
    assert re.search(r"ExpandObjects of EnergyPlus 23\.2.*--upgrade", error)


@pytest.mark.skipif(sys.platform == "win32", reason="a drive's short names would be used")
def test_copies_stand_in_for_paths_that_have_no_ascii_name(tmp_path):
    folder = tmp_path / "屋根"
    model, weather = write(folder / "scratch" / "model.idf", "model"), write(folder / "é.epw", "weather")
    write(folder / "scratch" / "beside.csv", "schedule")
    write(folder / "é.stat", "statistics")
    with with_ascii_paths(EngineJob(None, folder, model, weather, folder, ["-D"], None)) as job:
        model, weather, out = job.model, job.weather, job.out
        assert f"{model}{weather}{out}".isascii()
        read = [weather, weather.with_suffix(".stat"), model, model.with_name("beside.csv")]
        assert [path.read_text() for path in read] == ["weather", "statistics", "model", "schedule"]
        write(out / "eplusout.eso", "results")
    assert (folder / "eplusout.eso").read_text() == "results"
    assert not out.exists()


def test_wildcards_as_windows_needs_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a1.idf", "a[1].idf", "b.idf"):
        write(tmp_path / name, "")
    assert expanded(["run", "a[1].idf", "$PATH"]) == ["run", "a[1].idf", "$PATH"]
    assert expanded(["compare", "?.idf", "a[1]*", "c*"]) == ["compare", "b.idf", "a[1].idf", "c*"]
    assert expanded(["patch", "*.idf"]) == ["patch", "*.idf"]


FORKING_PARENT = """
import json, os, time
from ep_convection.energyplus.runtime.process import EngineProcess

with EngineProcess():
    if holder := os.fork():
        print(json.dumps(holder), flush=True)
    time.sleep(600)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="forks")
def test_a_worker_ends_with_a_parent_that_sent_no_job_and_whose_pipe_stays_open():
    with subprocess.Popen([sys.executable, "-c", FORKING_PARENT], stdout=subprocess.PIPE) as parent:
        holder = psutil.Process(json.loads(parent.stdout.readline()))
        try:
            workers = wait_for(lambda: engines_of(parent))
            parent.kill()
            assert wait_for(lambda: have_ended(workers), 30)
        finally:
            parent.kill()
            holder.kill()
