"""Running a simulation in a process of its own, because a used EnergyPlus state leaks and can crash."""

import ctypes
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...errors import SimulationError

if TYPE_CHECKING:
    from ..engines.finding import Engine
    from .arrays import Observations, Setup


#: Has the GNU C library ask Linux for huge pages. The engine's data is scattered over memory, and is reached
#: faster through fewer pages. Other systems ignore it, and a user's own setting is kept.
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
#: The first version that takes any path on Windows.
_UNICODE_PATHS = (25, 2)
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class EngineJob:
    """One simulation: the engine, its files and flags, and the arrays of the compiled loop."""

    engine: "Engine"
    #: The working folder, in which the engine looks for the files that the model names.
    folder: Path
    #: The working copy, in a folder of its own.
    model: Path
    weather: Path | None
    out: Path
    flags: list[str]
    setup: "Setup"


class Compiling:
    """The message that the process has code to compile, which takes some seconds."""


@dataclass(frozen=True)
class Finished:
    """How a job ended. With no observations, error or crash, the engine stopped itself at a fatal error."""

    engine_version: str
    observations: "Observations | None" = None
    #: Why we stopped the simulation, or why the engine did not load.
    error: str | None = None
    #: Whether the engine's library could be loaded.
    loaded: bool = True
    #: The exit status of a process that died.
    crash_status: int | None = None


class EngineProcess:
    """A process that waits for one job. Leaving the ``with`` block ends it, whatever the cause."""

    def __enter__(self) -> Self:
        self._log = tempfile.TemporaryFile()
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        python, environment = sys.executable, {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"}
        if sys.platform == "win32" and sys.prefix != sys.base_prefix:
            # A virtual environment's python.exe only launches the real one. As multiprocessing does, start
            # that directly, so that the process which we kill and wait for is the engine's.
            python = getattr(sys, "_base_executable", python)
            environment["__PYVENV_LAUNCHER__"] = sys.executable
        self._process = subprocess.Popen(
            [python, "-P", "-m", f"{__package__}.worker", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**HUGE_PAGES, **os.environ, **environment},
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError), self._log, self._process:
            pass  # closes the pipes and waits

    def simulate(
        self, job: EngineJob, progress: Callable[[float], None] | None, timeout: float | None
    ) -> Finished:
        """Run the job. `progress` takes the share done; `timeout` is in s."""
        if sys.platform == "win32" and job.engine.number < _UNICODE_PATHS:
            with with_ascii_paths(job) as ascii_job:
                return self._carry_out(ascii_job, progress, timeout)
        return self._carry_out(job, progress, timeout)

    def _carry_out(
        self, job: EngineJob, progress: Callable[[float], None] | None, timeout: float | None
    ) -> Finished:
        import cloudpickle

        stdin, stdout = self._process.stdin, self._process.stdout
        assert stdin and stdout
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self._process.kill()

        timer = threading.Timer(timeout or 0.0, expire)
        if timeout is not None:
            timer.start()
        try:
            cloudpickle.dump(job, stdin)
            stdin.flush()
            while True:
                message = pickle.load(stdout)
                if isinstance(message, Finished):
                    break
                if isinstance(message, Compiling):
                    from ...compiler import announce_compiling

                    announce_compiling()
                elif progress:
                    progress(message)
            if sys.platform == "win32":  # where its files cannot be moved or deleted until it has ended
                self._process.kill()
                self._process.wait()
            return message
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self._process.wait()
            if expired.is_set():
                raise SimulationError(f"stopped at the timeout of {timeout:g} s.") from None
            return Finished(job.engine.version, crash_status=status)
        finally:
            timer.cancel()

    def output(self) -> Iterator[str]:
        """Yield the lines that the process printed, such as the C++ library's reason for a crash."""
        self._log.seek(0)
        for line in self._log:
            yield line.decode(errors="replace").rstrip()


def end_with_parent(parent: int) -> None:
    """Watch the process with the id `parent`, and end this one with it, at once if it has already ended.

    Nothing here may block on a standard stream: on Windows that stops every DLL from loading.
    """
    threading.Thread(target=_watch, args=[parent], daemon=True).start()


def _watch(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        finally:
            # os._exit would have each DLL tidy up, which can wait for a lock that the engine holds.
            _winapi.TerminateProcess(_winapi.GetCurrentProcess(), 1)
    else:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        os._exit(1)


@contextmanager
def with_ascii_paths(job: EngineJob) -> Iterator[EngineJob]:
    """Yield a job whose files have ASCII paths: their folders' short names, or else copies.

    Output that had to be written elsewhere is copied to the job's own folder at the end.
    """
    # A file keeps its own name, since a short one would cut its suffix and part it from its .stat file.
    model = short_name(job.model.parent) / job.model.name
    weather = short_name(job.weather.parent) / job.weather.name if job.weather else None
    out = short_name(job.out)
    with ExitStack() as stack:
        if not str(model).isascii():
            copies = stack.enter_context(_ascii_folder())
            shutil.copytree(model.parent, copies, copy_function=shutil.copyfile, dirs_exist_ok=True)
            model = Path(copies, model.name)
        if weather and not str(weather).isascii():
            copies = stack.enter_context(_ascii_folder())
            if weather.with_suffix(".stat").is_file():
                shutil.copyfile(weather.with_suffix(".stat"), Path(copies, "weather.stat"))
            weather = shutil.copyfile(weather, Path(copies, "weather.epw"))
        moved = not str(out).isascii()
        if moved:
            out = Path(stack.enter_context(_ascii_folder()))
        try:
            yield replace(job, folder=short_name(job.folder), model=model, weather=weather, out=out)
        finally:
            if moved:
                for file in out.iterdir():
                    shutil.copyfile(file, job.out / file.name)


def short_name(path: Path) -> Path:
    """Return an ASCII name of an existing path if Windows keeps one, which not every drive does."""
    if sys.platform == "win32" and not str(path).isascii():
        name = ctypes.create_unicode_buffer(32768)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name)) and name.value.isascii():
            return Path(name.value)
    return path


def _ascii_folder() -> "tempfile.TemporaryDirectory[str]":
    """Make a temporary folder whose path is ASCII."""
    for root in filter(None, (tempfile.gettempdir(), os.getenv("PUBLIC"), os.getenv("PROGRAMDATA"))):
        name = str(short_name(Path(root)))
        if name.isascii() and os.access(name, os.W_OK):
            return tempfile.TemporaryDirectory(prefix="ep-convection-", dir=name, ignore_cleanup_errors=True)
    raise SimulationError(
        "this version of EnergyPlus cannot open paths with letters outside ASCII. Set the environment "
        "variable TMP to a folder whose path has none."
    )
