"""What release 0.1 wrote still opens whole, and what it offered is still there."""

import json
import shutil

import pytest
from support import ROOT, bare_engine
from support.interface import describe_interface

import ep_convection
from ep_convection.study.records import load_record

RELEASE = ROOT / "tests" / "fixtures" / "release-0.1"


def test_the_tagged_model():
    result = ep_convection.tag(RELEASE / "tagged.idf")
    tags = {row.surface: (row.correlation, row.roughness, row.canyon_hw) for row in result.surfaces}
    assert tags["Front door"] == ("tarp", "Smooth", 0.3)
    assert tags["Top back wall"] == ("smith", "Rough", 0.5)


@pytest.mark.parametrize("name", ["tagged.idf", "embedded.idf"])
def test_removing_gives_the_original(tmp_path, name):
    assert not ep_convection.patch(RELEASE / name, output=tmp_path, remove=True).failed
    assert (tmp_path / name).read_bytes() == (RELEASE / "original.idf").read_bytes()


def test_the_embedded_model(tmp_path):
    assert (
        "Completed Successfully"
        in (bare_engine(RELEASE / "embedded.idf", tmp_path, "-D") / "eplusout.end").read_text()
    )
    plain, embedded = (
        ep_convection.run(RELEASE / name, out=tmp_path, design_day=True, set="tarp")
        for name in ("original.idf", "embedded.idf")
    )
    assert embedded.cooling_kwh == pytest.approx(plain.cooling_kwh, rel=1e-9)


def test_the_config_file(tmp_path):
    result = ep_convection.run(
        RELEASE / "original.idf", out=tmp_path, design_day=True, config=RELEASE / "config.toml"
    )
    surfaces = {row.surface: row for row in result.surfaces}
    assert surfaces["Top front wall"].mean_h_w_m2k == pytest.approx(5.2 + 2.1 * (4.9 + 5.2) / 2)
    roof = surfaces["Roof"]
    assert (roof.correlation, roof.roughness, roof.forced_length_m, roof.canyon_hw) == (
        "clear",
        "Smooth",
        8,
        0.4,
    )
    assert result.condensation
    assert list(result.insulated_roofs) == ["Roof"]


def test_the_study_folder(tmp_path):
    folder = shutil.copytree(RELEASE / "study", tmp_path / "study")
    stored = json.loads((folder / "study.json").read_bytes())["runs"]
    study = ep_convection.compare(RELEASE / "original.idf", out=folder, design_day=True)
    # Another version's runs stay readable, but are not reused.
    assert [run.cached for run in study.runs] == [ep_convection.__version__ == "0.1.0"] * 2
    for run in stored:
        assert load_record(folder / "runs" / f"{run['key']}.json").values == run["values"]


def test_no_public_name_argument_field_or_flag_is_gone():
    now = describe_interface()
    released = json.loads((RELEASE / "interface.json").read_bytes())
    for name, members in released.items():
        assert set(members) <= set(now[name]), name
        positional = [member for member in members if member.startswith("positional ")]
        assert now[name][: len(positional)] == positional, name
