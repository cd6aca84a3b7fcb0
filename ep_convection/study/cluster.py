"""Carrying tasks out on the workers of a Dask scheduler, with no shared file system."""

import logging
import math
import tempfile
import time
import uuid
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

import cloudpickle

from ..energyplus.model.companions import renaming, stand_in_name
from ..energyplus.runtime.process import EngineProcess
from ..errors import InputError, SimulationError, flag, ignoring_warnings, some_of
from ..parallel import TICK
from .inputs import File
from .tasks import Outcome, Task, carry_out

_File = TypeVar("_File", bound=File)
_log = logging.getLogger(__name__)

#: How long to try to reach the scheduler, and to wait for a sound worker when all are faulty, s.
_PATIENCE = 10
#: How often to ask which workers there are, s.
_RECOUNT = 2.0
#: On how many workers a run is tried if all of them are known to be faulty.
_MOST_TRIES = 3


def unpack(task: Task, folder: Path) -> Task:
    """Write a task's weather and companions into `folder`, and return the same task with those files.

    A companion outside the model's folder gets a new name, in the model too. Nothing is written elsewhere.
    """
    model = task.model
    names = {
        written: written if _stays_inside(written) else stand_in_name(written, number)
        for number, written in enumerate(model.companions)
    }
    companions = {
        names[written]: _write(file, folder / "model" / names[written])
        for written, file in model.companions.items()
    }
    (folder / "model").mkdir(exist_ok=True)
    moved = {written: name for written, name in names.items() if name != written}
    file = replace(model.file, path=folder / "model" / "model")
    if moved:
        document = model.parse()
        file = replace(file, data=document.encode(document.edited((), renaming(document, moved))))
    weather = task.weather and _write(task.weather, folder / "weather.epw")
    if weather and weather.statistics:
        weather = replace(weather, statistics=_write(weather.statistics, folder / "weather.stat"))
    installation = task.options.installation
    options = replace(
        task.options,
        weather=weather.path if weather else None,
        installation=installation if installation and installation.is_dir() else None,
    )
    return replace(
        task, model=replace(model, file=file, companions=companions), weather=weather, options=options
    )


def _stays_inside(written: str) -> bool:
    path = PureWindowsPath(written)  # it knows both systems' separators and roots
    return not path.anchor and ".." not in path.parts and "\\" not in written


def _write(file: _File, path: Path) -> _File:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(file.data)
    return replace(file, path=path)


def run_on_cluster(
    address: str, tasks: Mapping[str, Task], jobs: int | None, under_way: Callable[[float], None]
) -> Generator[tuple[str, Outcome], None, None]:
    """Do what `tasks.run_locally` does. The runs of a worker that is lost or faulty go to another."""
    shares: dict[str, float] = {}
    with _connect(address) as client:
        runs = _Runs(client, tasks, jobs)
        client.subscribe_topic(runs.topic, lambda event: shares.update(event[1]["shares"]))
        if not client.nthreads():
            _log.warning("The scheduler at %s has no worker yet. Waiting.", address)
        while runs.waiting or runs.sent:
            try:
                runs.send()
            except Exception as error:  # Dask has no one class for a lost connection
                lost = Outcome(error=f"The scheduler at {address} was lost ({error}). Run the study again.")
                yield from ((key, lost) for key in runs.waiting)
                runs.waiting.clear()
            yield from runs.ended()
            under_way(sum(shares.get(key, 0.0) for key in runs.sent))
            time.sleep(TICK)


class _Runs:
    """Decides which workers may take each run. Workers are known by their addresses.

    Dask's own retries would not do: a faulty worker fails fast, so it is the idle one that gets the retry.
    """

    def __init__(self, client: Any, tasks: Mapping[str, Task], jobs: int | None) -> None:
        self._client, self._tasks, self._jobs = client, tasks, jobs
        #: The name under which the workers report their progress.
        self.topic = f"ep-convection-{uuid.uuid4().hex}"
        self.waiting = list(tasks)
        #: Each run's future, and the workers to which it is confined. None stands for all.
        self.sent: dict[str, tuple[Any, set[str] | None]] = {}
        #: For each run, what became of it on the workers that failed it by their own fault.
        self._faults: dict[str, dict[str, Outcome]] = {key: {} for key in tasks}
        self._faulty: set[str] = set()
        self._threads: dict[str, int] = {}
        self._counted_at = self._fault_at = -math.inf

    def send(self) -> None:
        """Send as many runs as keep the workers busy, and no more, since each holds its files."""
        if (self.waiting or self._faulty) and time.monotonic() - self._counted_at > _RECOUNT:
            self._threads, self._counted_at = self._client.nthreads(), time.monotonic()
        for key, (future, workers) in list(self.sent.items()):
            if workers and workers.isdisjoint(self._threads) and not future.done():  # they have all left
                future.cancel()
                del self.sent[key]
                self.waiting.insert(0, key)
        limit = self._jobs or 2 * sum(self._threads.values()) + 2
        for key in list(self.waiting):
            if len(self.sent) >= limit:
                break
            workers = self._workers_for(key)
            if workers is None or workers:
                self.sent[key] = _submit(self._client, self._tasks[key], self.topic, workers), workers
                self.waiting.remove(key)

    def _workers_for(self, key: str) -> set[str] | None:
        """Return the workers that may take a run, or None for all."""
        tried = self._faults[key].keys()
        if not (self._faulty or tried) or not self._threads:
            return None
        untried = self._threads.keys() - tried
        # Another run's fault may not be this one's, as when a worker lacks only one version of the engine.
        last_resort = untried if len(tried) < _MOST_TRIES else set()
        return (untried - self._faulty) or last_resort

    def ended(self) -> Iterator[tuple[str, Outcome]]:
        """Yield the runs that have ended for good. One that its worker failed goes back to those waiting."""
        for key in [key for key, (future, _) in self.sent.items() if future.done()]:
            worker, host, outcome = _reply(self.sent.pop(key)[0])
            if not outcome.machine_fault:
                yield key, outcome
                continue
            error = f"The worker {worker} on the host {host} is at fault. {outcome.error}"
            if worker not in self._faulty:
                _log.warning("%s\nIts runs go to the other workers, if there are any.", error)
            self._faulty.add(worker)
            self._faults[key][worker] = replace(outcome, error=error, unusable=False)
            self._fault_at, self._counted_at = time.monotonic(), -math.inf
            self.waiting.insert(0, key)
        # A sound worker may still be starting, so nothing is given up at once.
        if not self.sent and time.monotonic() - self._fault_at > _PATIENCE:
            for key in [key for key in self.waiting if self._workers_for(key) == set()]:
                self.waiting.remove(key)
                tries = list(self._faults[key].values())
                errors = some_of([str(outcome.error) for outcome in tries], _MOST_TRIES, "\n")
                yield key, replace(tries[-1], error=errors)


def _connect(address: str) -> Any:
    try:
        from distributed import Client, Security
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            f"{flag('--scheduler')} needs Dask. Install ep-convection with its extra, as in "
            "pip install '.[cluster]'."
        ) from None
    try:
        # Checked first, because a client that fails on these hangs when it is closed.
        if not get_address_host_port(address)[0]:
            raise ValueError("it names no host")
        if address.startswith("tls:") and not Security().get_connection_args("client")["ssl_context"]:
            raise ValueError("Dask's configuration has no TLS certificates")
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{flag('--scheduler')}: no Dask scheduler answers at '{address}' ({error}). Start one with "
            "'dask scheduler', and give the address that it prints, such as tcp://HOST:8786."
        ) from None


def _submit(client: Any, task: Task, topic: str, workers: set[str] | None) -> Any:
    # An inner function is sent whole, so even a worker that cannot import this package says who it is.
    def simulate(parcel: bytes, topic: str, version: str) -> tuple[str, str, object]:
        from importlib import import_module
        from socket import gethostname

        from distributed import get_worker

        sender = get_worker().address, gethostname()
        try:
            installed = import_module("ep_convection").__version__
            if installed != version:
                return *sender, f"It has ep-convection {installed}, not {version}. Install the same."
            return *sender, import_module("ep_convection.study.cluster")._work(parcel, topic)
        except Exception as error:  # `carry_out` raises none, so this is not the model's
            return *sender, f"It could not prepare the run: {type(error).__name__}: {error}"

    # Pickled here, so that the scheduler never loads a user's functions.
    parcel = zlib.compress(cloudpickle.dumps(task), 1)
    key, confined = f"simulate-{uuid.uuid4().hex}", sorted(workers) if workers else None
    with ignoring_warnings("Sending large graph"):  # scattered data would die with its worker
        return client.submit(simulate, parcel, topic, task.version, key=key, workers=confined)


def _reply(future: Any) -> tuple[str, str, Outcome]:
    """Return the address and the host of a run's worker, if they are known, and the run's outcome."""
    try:
        worker, host, outcome = future.result()
    except Exception as error:
        reason = f"The cluster could not finish this run: {type(error).__name__}: {error}"
        return "", "", Outcome(error=reason)
    if isinstance(outcome, str):  # the worker could not even start it
        outcome = Outcome(error=outcome, machine_fault=True)
    return worker, host, outcome


def _work(parcel: bytes, topic: str) -> Outcome:
    """Carry a task out on a worker."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    task: Task = cloudpickle.loads(zlib.decompress(parcel))

    def progress(share: float) -> None:
        if state.state == "cancelled":  # Dask cannot stop a thread, so the thread must look
            raise SimulationError("cancelled.")
        worker.log_event(topic, {"shares": {task.key: share}})

    with (
        tempfile.TemporaryDirectory(prefix="ep-convection-", ignore_cleanup_errors=True) as scratch,
        EngineProcess() as process,
    ):
        here = unpack(task, Path(scratch))
        outcome = carry_out(here, process, progress)

    def with_users_paths(text: str) -> str:
        """Name the user's files in a message, in place of the worker's copies."""
        for copy, original in ((here.model.file, task.model.file), (here.weather, task.weather)):
            if copy and original:
                text = text.replace(str(copy.path), str(original.path))
        return text

    if outcome.record:
        run = replace(outcome.record.run, warnings=list(map(with_users_paths, outcome.record.run.warnings)))
        outcome = replace(outcome, record=replace(outcome.record, run=run))
    return replace(outcome, error=outcome.error and with_users_paths(outcome.error))
