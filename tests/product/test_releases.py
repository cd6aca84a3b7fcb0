"""What each release since 0.2 wrote still opens whole, and what it offered is still there."""

import json
from dataclasses import asdict

import pytest
from support import EXAMPLES, ROOT
from support.interface import describe_interface

import ep_convection
from ep_convection.study.records import load_record


@pytest.fixture(params=["0.2", "0.3"])
def release(request):
    return ROOT / "tests" / "fixtures" / f"release-{request.param}"


def holds(now, stored):
    """Whether everything that was stored is there, besides any new fields."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


def test_the_tagged_model(release):
    tags = {
        row.surface: (row.correlation, row.canyon_hw)
        for row in ep_convection.tag(release / "tagged.idf").surfaces
    }
    assert tags["Top front wall"] == ("smith-scaled", 0.6)
    assert tags["Roof"] == ("clear", 0.6)


@pytest.mark.parametrize("name", ["tagged.idf", "embedded.idf", "embedded.inp"])
def test_removing_gives_the_original(release, tmp_path, name):
    original = (release / name).with_stem("original").read_bytes()
    assert (release / name).read_bytes() != original
    assert not ep_convection.patch(release / name, output=tmp_path, remove=True).failed
    assert (tmp_path / name).read_bytes() == original


def test_the_embedded_programs_still_give_what_run_gives(release, tmp_path):
    embedded = ep_convection.run(release / "embedded.idf", out=tmp_path, design_day=True, set="as-is")
    driven = ep_convection.run(release / "original.idf", out=tmp_path, design_day=True)
    assert [row.mean_h_w_m2k for row in embedded.surfaces] == pytest.approx(
        [row.mean_h_w_m2k for row in driven.surfaces], rel=1e-3
    )
    assert json.loads((release / "convection.json").read_bytes()).keys() <= asdict(driven).keys()


def test_the_surface_file(release):
    ranked = ep_convection.rank(EXAMPLES / "synthetic_wall.csv", release / "wall.toml", only=["doe2"])
    assert ranked.part == "wall" and ranked.ranking[0].sunny_rmse_k < 1


def test_the_study_folder(release):
    runs = json.loads((release / "study" / "study.json").read_bytes())["runs"]
    assert len(runs) == 2
    for run in runs:
        path = release / "study" / "runs" / f"{run['key']}.json"
        assert holds(asdict(load_record(path)), json.loads(path.read_bytes()))


def test_no_public_name_argument_field_or_flag_is_gone(release):
    now = describe_interface()
    for name, members in json.loads((release / "interface.json").read_bytes()).items():
        assert set(members) <= set(now[name]), name
        positional = [member for member in members if member.startswith("positional ")]
        assert now[name][: len(positional)] == positional, name
