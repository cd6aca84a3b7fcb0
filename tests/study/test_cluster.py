"""A study on a real Dask scheduler and workers, all on the loopback address."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from support import CHICAGO, ROOT, write
from support.models import engines_of, have_ended, store, wait_for, with_schedule_files

from ep_convection.energyplus.engines.finding import LIBRARY, bundled_folder
from ep_convection.errors import InputError
from ep_convection.study import cluster
from ep_convection.study.comparing import compare

distributed = pytest.importorskip("distributed")

# The classes, because the dask command opens a status page on every interface.
SERVER = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main(role, file):
    shared = dict(host="127.0.0.1", scheduler_file=file, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(port=0, **shared) if role == "scheduler" else Worker(nthreads=1, **shared) as server:
        await server.finished()

asyncio.run(main(*sys.argv[1:]))
"""
OWN = """
from ep_convection import correlation

@correlation(name="breezy", wind="station")
def breezy(wind):
    return 5.0 + 2.0 * wind
"""


@contextmanager
def server(role, folder, first="", **variables):
    """Start a scheduler or a worker, which runs the code `first` and has these environment variables."""
    environment = {**os.environ, "TMPDIR": str(folder), **variables}
    command = [sys.executable, "-c", first + SERVER, role, folder / "scheduler.json"]
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def address_in(folder):
    def read():
        try:
            return json.loads((folder / "scheduler.json").read_bytes())["address"]
        except (OSError, ValueError):
            return None

    return wait_for(read)


def test_a_cluster_without_the_files_and_with_a_killed_worker_equals_the_local_study(tmp_path):
    inputs, remote = tmp_path / "inputs", tmp_path / "remote"
    remote.mkdir()
    model = with_schedule_files(inputs)
    arguments = {
        "models": write(model, model.read_text(encoding="utf-8").replace("Version, 25.2", "Version, 24.1")),
        "upgrade": True,
        "weather": shutil.copy(CHICAGO, inputs),
        "sets": ["as-is", write(inputs / "own.toml", 'roof = "breezy"')],
        "correlations": write(inputs / "own.py", OWN),
    }
    local = compare(**arguments, out=tmp_path / "study")
    report = local.report.read_bytes()
    shutil.rmtree(tmp_path / "study")
    killed, shares = [], []
    with ExitStack() as stack:
        stack.enter_context(server("scheduler", remote))
        address, workers = address_in(remote), []

        def progress(done):
            shares.append(done)
            if not workers:  # they start only once the files are gone
                shutil.rmtree(inputs)
                workers.extend(stack.enter_context(server("worker", remote)) for _ in range(2))
            for worker in workers:
                if not killed and (engines := engines_of(worker)):
                    killed.extend(engines)
                    worker.kill()

        study = compare(**arguments, out=tmp_path / "study", scheduler=address, progress=progress)
    assert killed
    assert shares[:2] == [0, 0]  # no worker has started, though the runs have been sent
    assert wait_for(lambda: have_ended(killed))
    assert not study.failed
    assert study.runs == local.runs
    assert study.report.read_bytes() == report
    assert study.upgrades["store.idf"]["from_version"] == "24.1"
    assert shares[-1] == 1


#: No file can grow beyond 2 kB, as on a disk that is all but full.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
NO_PACKAGE = "import sys; sys.modules['ep_convection'] = None"


def without_engine(folder, library):
    """The search path of a worker whose EnergyPlus has no library, or this content for it."""
    shutil.copytree(
        bundled_folder() / "pyenergyplus", folder / "pyenergyplus", ignore=shutil.ignore_patterns("data")
    )
    if library:
        write(folder / LIBRARY, library)
    return os.pathsep.join([str(folder), str(ROOT)])


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of a worker's files")
def test_faulty_workers_are_named_and_their_runs_go_to_a_sound_one(tmp_path, monkeypatch, caplog):
    models = [write(tmp_path / "store.idf", store()), write(tmp_path / "fatal.idf", store("Nonsense, 1;"))]
    faults = {
        "no engine matches": {"PYTHONPATH": without_engine(tmp_path / "missing", None)},
        "does not load": {"PYTHONPATH": without_engine(tmp_path / "broken", "truncated")},
        "ModuleNotFoundError": {"first": NO_PACKAGE},
        "File too large": {"first": FULL_DISK},
    }
    monkeypatch.setattr(cluster, "_MOST_TRIES", len(faults))
    with ExitStack() as stack:
        stack.enter_context(server("scheduler", tmp_path))
        options = {"scheduler": address_in(tmp_path), "sets": "as-is"}
        monkeypatch.setattr(cluster, "_PATIENCE", 2)
        with distributed.Client(options["scheduler"], set_as_default=False) as client:
            workers = []
            for fault in faults.values():
                workers.insert(0, stack.enter_context(server("worker", tmp_path, **fault)))
                if len(workers) == 1:  # a worker's lack of an engine is no mistake in the input
                    client.wait_for_workers(1, timeout=120)
                    assert compare(models[0], CHICAGO, tmp_path / "study", **options).failed
            client.wait_for_workers(len(faults), timeout=120)

        # With no sound worker a run fails, and says what is wrong with each.
        (run,) = compare(models[0], CHICAGO, tmp_path / "study", **options).runs
        assert run.error.count(f"on the host {socket.gethostname()} is at fault") == len(faults)
        assert all(reason in run.error for reason in faults), run.error

        # One that joins late is waited for. The model's own failure is not tried again.
        monkeypatch.setattr(cluster, "_PATIENCE", 120)
        for worker in workers[1:]:
            worker.kill()
        caplog.clear()
        sound = []

        def join_after_a_fault(done):
            if "is at fault" in caplog.text and not sound:
                sound.append(stack.enter_context(server("worker", tmp_path)))

        study = compare(models, CHICAGO, tmp_path / "study", **options, progress=join_after_a_fault)
    assert [run.status for run in study.runs] == ["ok", "failed"]
    assert "Nonsense" in study.runs[1].error and "at fault" not in study.runs[1].error
    assert "Nonsense" not in caplog.text and socket.gethostname() in caplog.text


def test_a_lost_scheduler_fails_the_runs_and_ends_the_study(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE", 3)
    model = write(tmp_path / "store.idf", store())
    with server("scheduler", tmp_path) as scheduler:
        options = {"scheduler": address_in(tmp_path), "jobs": 1, "progress": lambda done: scheduler.kill()}
        study = compare(model, CHICAGO, tmp_path, **options)
    assert len(study.failed) == 2


@pytest.mark.parametrize(
    ("scheme", "reason"), [("tcp", "Timed out"), ("foo", "scheme"), ("tls", "certificates")]
)
def test_an_absent_scheduler_is_refused(tmp_path, monkeypatch, scheme, reason):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.3)
    model = write(tmp_path / "store.idf", store())
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=f"no Dask scheduler answers.*{reason}"):
            compare(model, CHICAGO, tmp_path, scheduler=f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")


def test_an_interrupted_study_stops_its_runs_on_the_workers(tmp_path):
    model = write(tmp_path / "store.idf", store(periods="RunPeriod, Long, 1, 1, 2001, 12, 31, 2040;"))
    engines = []

    def interrupt(done):
        if done > 0:  # so a worker has reported progress within its run
            engines.extend(engines_of(worker))
            raise KeyboardInterrupt

    with server("scheduler", tmp_path):
        address = address_in(tmp_path)
        with server("worker", tmp_path) as worker:
            with pytest.raises(KeyboardInterrupt):
                compare(model, CHICAGO, tmp_path, sets="as-is", scheduler=address, progress=interrupt)
            assert engines
            wait_for(lambda: have_ended(engines), 30)
