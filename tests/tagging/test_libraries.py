"""`patch` on folders of models."""

import hashlib
import json
import subprocess
import sys
import time
from pathlib import Path

import eppy
import psutil
import pytest
from support import ROOT, bare_engine, cli, cli_json, write
from support.models import ROW_HOUSE, box_model, rows

import ep_convection
from ep_convection.errors import InputError
from ep_convection.library.patching import MANIFEST_NAME, patch
from ep_convection.library.tagging import tag

REAL_8_0 = Path(eppy.__file__).parent / "resources/idffiles/V8_0_0/5ZoneSupRetPlenRAB.idf"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST_NAME)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def library(tmp_path):
    write(tmp_path / "my lib/a.idf", box_model())
    write(tmp_path / "my lib/été [1]/a.IDF", box_model("9.2"))
    write(tmp_path / "my lib/été [1]/deep/old.idf", REAL_8_0.read_bytes())
    return tmp_path / "my lib"


def test_a_library_keeps_its_structure_and_a_bad_file_fails_alone(library, tmp_path):
    write(library / "bad.idf", box_model()[:-30])
    write(library / "notes.txt", "no model")
    before, out = contents(library), tmp_path / "out"
    done = cli("patch", library, "-o", out, "--set", "canyon", "--jobs", 2, status=1)
    assert "bad.idf: the file ends inside" in done.stderr and "3 patched, 1 failed" in done.stdout
    assert contents(library) == before
    assert contents(out).keys() == before.keys() - {"bad.idf", "notes.txt"}
    assert rows(out / "a.idf")["Wall"].correlation == "smith"
    manifest = json.loads((out / MANIFEST_NAME).read_text(encoding="utf-8"))
    assert [item["status"] for item in manifest["files"]] == ["patched", "failed", "patched", "patched"]
    for item in manifest["files"]:
        for side in filter(item.get, ("source", "output")):
            assert item[f"{side}_sha256"] == hashlib.sha256(Path(item[side]).read_bytes()).hexdigest()


def test_a_failure_reads_the_same_from_python_as_in_a_worker(library, tmp_path):
    for jobs in (1, 2):
        failed = ep_convection.patch(library, output=tmp_path / "out", wall="clear", jobs=jobs).files[0]
        assert "use --set clear" in failed.error


def test_in_place_twice_and_back(library):
    before = contents(library)
    for status, options in (("patched", {}), ("unchanged", {}), ("removed", {"remove": True})):
        assert (contents(library) == before) == (status == "patched")
        assert {item.status for item in patch(library, in_place=True, jobs=1, **options).files} == {status}
    assert contents(library) == before


def test_a_dry_run_writes_nothing_and_foretells_the_hashes(library, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    foretold = cli_json("patch", library, "-o", tmp_path / "out", "--dry-run", "--jobs", 1)["files"]
    assert sorted(tmp_path.rglob("*")) == before
    done = patch(library, output=tmp_path / "out", jobs=1).files
    assert [item["output_sha256"] for item in foretold] == [item.output_sha256 for item in done]


def test_globs_and_files_with_the_same_name(library, tmp_path):
    patch(
        [library / "**/old.*", library / "a.idf", library / "été [1]/a.IDF"], output=tmp_path / "out", jobs=1
    )
    assert contents(tmp_path / "out").keys() == contents(library).keys()


def test_an_output_folder_inside_the_library_is_not_patched_again(library):
    counts = [len(patch(library, output=library / "out", jobs=1).files) for _ in range(2)]
    assert counts == [3, 3]


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (".", {}, "copies with -o, or --in-place"),
        (".", {"output": "out", "in_place": True}, "copies with -o, or --in-place"),
        (".", {"output": "."}, "would overwrite"),
        (".", {"in_place": True, "remove": True, "set": "canyon"}, "Leave out"),
        (".", {"in_place": True, "manifest": "a.idf"}, "a file of its own"),
        (".", {"in_place": True, "set": "canyn"}, "Did you mean 'canyon'"),
        ("missing", {"in_place": True}, "no such file"),
        ("*.inp", {"in_place": True}, "no model"),
    ],
)
def test_unusable_requests_change_nothing(path, options, message, library, monkeypatch):
    monkeypatch.chdir(library)
    before = contents(library)
    with pytest.raises(InputError, match=message):
        patch(path, **options)
    assert contents(library) == before


def scheduled(written):
    return ROW_HOUSE + f"Schedule:File, From file, Any number, {written}, 1, 0;\n"


@pytest.mark.parametrize("written", ["data/use.csv", "..\\shared\\use.csv"])
def test_schedule_files_still_resolve(written, tmp_path):
    model = write(tmp_path / "lib/models/m.idf", scheduled(written))
    write(model.parent / written.replace("\\", "/"), "0.5\n" * 8760)
    out = tmp_path / "elsewhere/out"
    (item,) = patch(model.parent, output=out).files
    assert [path.name for path in out.parent.iterdir()] == ["out"]
    (tmp_path / "lib").rename(tmp_path / "gone")
    bare_engine(item.output, tmp_path / "run", "-D")
    (restored,) = patch(out, output=tmp_path / "back", remove=True).files
    assert restored.output.read_text(encoding="utf-8") == scheduled(written)
    assert (restored.output.parent / written.replace("\\", "/")).is_file()


def test_plugins_are_copied_and_a_missing_companion_is_reported(tmp_path):
    plugin = "PythonPlugin:SearchPaths, P, , , , code;\nPythonPlugin:Instance, I, No, control, C;\n"
    model = write(tmp_path / "lib/m.idf", scheduled("lost.csv") + plugin)
    write(tmp_path / "lib/code/control.py", "# a plugin")
    (item,) = patch(model, output=tmp_path / "out").files
    assert contents(tmp_path / "out").keys() == {"m.idf", "code/control.py"}
    assert "lost.csv, which does not exist" in item.warnings[0]


def test_tag_never_overwrites_another_file_with_a_companion(tmp_path):
    model = write(tmp_path / "a/m.idf", scheduled("use.csv"))
    write(tmp_path / "a/use.csv", "1")
    other = write(tmp_path / "b/use.csv", "2")
    assert "differs" in tag(model, output=tmp_path / "b/m.idf").warnings[0]
    assert other.read_bytes() == b"2"
    assert tag(model, output=tmp_path / "c/m.idf").warnings == ()
    assert (tmp_path / "c/use.csv").read_bytes() == b"1"


def test_a_script_without_a_main_guard_sends_its_own_function_to_workers(tmp_path):
    for name in "ab":
        write(tmp_path / f"lib/{name}.idf", box_model())
    own = """
from ep_convection import correlation
@correlation(name="mine", wind="site")
def f(wind):
    return 4.125 + wind
"""
    write(tmp_path / "mine.py", own)
    script = """
from ep_convection.library.patching import patch
print("started")
print(patch("lib", output="out", jobs=2, embed=True, roof="mine", correlations=["mine.py"]).failed)
"""
    command = [sys.executable, write(tmp_path / "script.py", script)]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.split() == [b"started", b"0"]
    assert b"4.125" in (tmp_path / "out/b.idf").read_bytes()


def started(library, *options):
    """Start patching in place, and return the process once it has written a file."""
    for number in range(24):
        write(library / f"{number}.idf", ROW_HOUSE)
    command = [sys.executable, "-m", "ep_convection", "patch", library, "--in-place", "--json", *options]
    process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    while process.poll() is None and (library / "0.idf").stat().st_size == len(ROW_HOUSE.encode()):
        time.sleep(0.005)
    return process


def test_a_worker_that_dies_fails_one_file_at_most(tmp_path):
    process = started(tmp_path, "--jobs", "2")
    next(child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())).kill()
    files = json.loads(process.communicate()[0])["files"]
    errors = [item["error"] for item in files if item["status"] != "patched"]
    assert len(files) == 24 and len(errors) <= 1
    assert all("worker process died" in error for error in errors)
    assert process.returncode == len(errors)


def test_doe2_models_go_along_with_the_others(library):
    write(library / "school.INP", (ROOT / "tests/fixtures/doe2/metric_21e.inp").read_bytes())
    before = contents(library)
    assert {item.status for item in patch(library, in_place=True, jobs=1).files} == {"patched"}
    assert b"$ BEGIN ep-convection block" in (library / "school.INP").read_bytes()
    patch(library, in_place=True, remove=True, jobs=1)
    assert contents(library) == before


def test_a_killed_run_leaves_every_file_whole(tmp_path):
    process = started(tmp_path / "lib", "--jobs", "2")
    process.kill()
    process.communicate()  # returns once the workers, which share its output, have ended too
    new = tag(write(tmp_path / "m.idf", ROW_HOUSE), output=tmp_path / "new.idf").output.read_bytes()
    found = [path.read_bytes() for path in (tmp_path / "lib").glob("*.idf")]
    assert len(found) == 24 and new in found and set(found) <= {ROW_HOUSE.encode(), new}
