"""What a study leaves in its folder: nothing of the user's is lost, and no failed drawing ends it."""

import json
import re
import shutil

import pytest
from support import CHICAGO, ROOT, cli, write
from support.models import JULY, pavilion, table

from ep_convection import compare
from ep_convection.energyplus.planning.plan import Plan
from ep_convection.picture import views
from ep_convection.study import charts

OURS = ["results.csv", "report.html", "study.json", "savings.csv", "savings.png"]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A folder with two models whose warm-up does not converge, and with one run of each."""
    folder = tmp_path_factory.mktemp("simulated")
    for name, absorptance in (("a", 0.7), ("b", 0.3)):
        text = pavilion(period=JULY, absorptance=absorptance)
        write(
            folder / f"{name}.idf",
            text.replace("0.04, 0.4, FullExterior, 25, 6", "1e-5, 1e-5, FullExterior, 2, 1"),
        )
    compare(sorted(folder.glob("*.idf")), CHICAGO, folder, sets="auto")
    return folder


@pytest.fixture
def repeat(simulated, tmp_path):
    """Repeats that study in a folder that has its runs and nothing else."""
    shutil.copytree(simulated / "runs", tmp_path / "runs", ignore=shutil.ignore_patterns("written.json"))

    def repeat(**options):
        return compare(sorted(simulated.glob("*.idf")), CHICAGO, tmp_path, **{"sets": "auto"} | options)

    return repeat


def notices(study):
    return [text for text in study.warnings if "Severe" not in text]


def test_the_users_files_are_kept_and_ours_are_replaced(repeat, tmp_path):
    for name in OURS:
        write(tmp_path / name, f"my {name}")
    study = repeat(savings=True)
    kept = {path.name: path.read_text() for path in tmp_path.glob("*-kept*")}
    assert kept == {name.replace(".", "-kept."): f"my {name}" for name in OURS}
    assert sorted(re.search(r"called (\S+)\.", text)[1] for text in notices(study)) == sorted(kept)
    assert json.loads((tmp_path / "study.json").read_bytes())["warnings"] == study.warnings

    # A table that the user has added to is theirs. What only the last study wrote would now mislead.
    edited = write(tmp_path / "results.csv", study.results_csv.read_bytes() + b"my sum").read_bytes()
    write(tmp_path / "savings.png", "my drawing")
    assert len(notices(repeat())) == 1
    assert (tmp_path / "results-kept-2.csv").read_bytes() == edited
    assert not (tmp_path / "savings.csv").exists() and (tmp_path / "savings.png").read_text() == "my drawing"


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_the_files_of_an_earlier_release_are_ours(repeat, tmp_path, release):
    for name in OURS[:3]:
        shutil.copy(ROOT / "tests" / "fixtures" / f"release-{release}" / "study" / name, tmp_path)
    assert notices(repeat()) == []
    (tmp_path / "runs" / "written.json").unlink()
    (tmp_path / "study.json").unlink()  # without it, the other two may be copies that the user made
    assert len(notices(repeat())) == 2


def fail(*arguments):
    raise ArithmeticError("<no luck>")


def test_a_drawing_that_fails_is_left_out(repeat, tmp_path, monkeypatch):
    (tmp_path / "runs" / "charts.json").unlink()
    for module, name in ((views, "views_of"), (charts, "draw_chart"), (charts, "draw_panels")):
        monkeypatch.setattr(module, name, fail)
    study = repeat(savings=True)
    page = study.report.read_text(encoding="utf-8")
    assert "The picture of b.idf could not be drawn (ArithmeticError: &lt;no luck&gt;)" in page
    assert "Validity audit" in page and study.savings_csv.is_file() and study.savings_chart is None
    for what in ("The picture of a.idf", "The chart 'Roof h'", "savings.png"):
        assert any(text.startswith(f"{what} could not be drawn") for text in study.warnings)


def test_a_report_that_fails_leaves_the_finding_and_the_tables(repeat, tmp_path, monkeypatch):
    monkeypatch.setattr(charts, "opening_panels", fail)
    study = repeat(savings=True)
    assert study.finding in study.report.read_text(encoding="utf-8")
    assert len(table(tmp_path)) == 2 and notices(study)[0].startswith("The report could not be made")


def test_a_run_survives_a_failure_of_its_outlines(simulated, tmp_path, monkeypatch):
    monkeypatch.setattr(Plan, "shapes", fail)
    study = compare(simulated / "a.idf", CHICAGO, tmp_path, sets="as-is")
    assert not study.failed and notices(study)[0].startswith("The picture of a.idf could not be drawn")


def test_severe_errors_reach_the_summary_the_report_and_the_records_once(simulated, repeat, tmp_path):
    models = [shutil.copy(simulated / "a.idf", tmp_path / f"copy {n}.idf") for n in range(25)]
    done = cli("compare", *models, "-w", CHICAGO, "--set", "auto", "-d", tmp_path)
    warning = "25 models (copy 0.idf, copy 1.idf and 23 more): EnergyPlus finished with"
    assert done.stderr.count("Warning:") == 1 and warning in done.stderr
    assert "and 5 more cases, in the report" in done.stdout
    assert warning in (tmp_path / "report.html").read_text(encoding="utf-8")
    first = json.loads((tmp_path / "study.json").read_bytes())["runs"][0]
    record = json.loads((tmp_path / "runs" / f"{first['key']}.json").read_bytes())
    assert "** Severe  **" in first["warnings"][0] and record["run"]["warnings"] == first["warnings"]
