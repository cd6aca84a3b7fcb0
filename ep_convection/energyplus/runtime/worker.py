"""The process of one simulation. `process.EngineProcess` starts it.

It reads a pickled `EngineJob` from standard input, and writes pickled messages to standard output: the
share done, perhaps a `Compiling`, and last a `Finished`. Its one argument is the id of its parent, with
which it ends.
"""

import ctypes
import gc
import logging
import os
import pickle
import platform
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import SimulationError
from .process import Compiling, EngineJob, Finished, end_with_parent, short_name

#: The error file's label for each severity of the engine's messages.
_LABELS = {0: b"  ~~~  ", 2: b"Warning", 3: b"Severe ", 4: b" Fatal "}


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
    end_with_parent(int(sys.argv[1]))
    # The pipes get descriptors of their own. The engine and users' functions may print, and on Windows
    # no DLL can load while a thread waits for standard input.
    inbox, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    sending = threading.Lock()

    def send(message: object) -> None:
        with sending:
            pickle.dump(message, channel)
            channel.flush()

    def pass_on(_: logging.LogRecord) -> bool:
        """Have the parent announce the compiling, since nobody reads this process's log."""
        send(Compiling())
        return False

    gc.disable()  # the imports leave no garbage
    from ... import compiler

    import_module(".callback", __package__)
    gc.freeze()
    gc.enable()
    logging.getLogger(compiler.__name__).addFilter(pass_on)
    # The loop is loaded or compiled while the parent plans and the engine reads its input.
    threading.Thread(target=_load_loop, daemon=True).start()
    try:
        job = pickle.load(inbox)
    except EOFError:
        os._exit(1)
    send(_simulate(job, send))
    sys.stdout.flush()
    os._exit(0)  # shutting Python down takes long, and serves nothing


def _load_loop() -> None:
    from ...compiler import c_function
    from . import loop

    for step in (loop.begin_timestep, loop.end_timestep):
        c_function(step)


def _simulate(job: EngineJob, report: Callable[[float], None]) -> Finished:
    from .callback import Callback, FixedSizingCallbacks

    os.chdir(job.folder)
    try:
        api = _load_api(job.engine.folder)
    except (OSError, ImportError, AttributeError) as error:  # the last is a function that the library lacks
        return Finished(job.engine.version, error=_cannot_load(job.engine.folder, error), loaded=False)
    state = api.state_manager.new_state()
    # 9.4 and 9.5 lack the next two functions. They print to the parent's log, and have no use for a root.
    if hasattr(api.runtime, "set_console_output_status"):
        api.runtime.set_console_output_status(state, False)
    if hasattr(api.api, "setEnergyPlusRootDirectory"):  # where the engine finds its own Python
        api.api.setEnergyPlusRootDirectory(ctypes.c_void_p(state), os.fsencode(short_name(job.engine.folder)))
    if (9, 6) <= job.engine.number < (25, 2):
        api.functional.callback_error(state, _log_message)
    api.runtime.callback_progress(state, lambda percent: report(percent / 100))
    callback = (FixedSizingCallbacks if job.setup.sizing else Callback)(api, state, job.setup)
    # The C function is called directly. Its wrapper takes only UTF-8, and sets the root by its long name.
    weather: list[str | Path] = ["-w", job.weather] if job.weather else []
    words = [os.fsencode(word) for word in ("energyplus", *weather, "-d", job.out, *job.flags, job.model)]
    status = api.api.energyplus(ctypes.c_void_p(state), len(words), (ctypes.c_char_p * len(words))(*words))
    version = _full_version(api)
    if status and not callback.error:
        return Finished(version)
    try:
        seen = callback.observations()
    except SimulationError as error:
        return Finished(version, error=str(error))
    if job.engine.number >= (25, 2):  # these write the end of their plant sizing file only now
        api.state_manager.delete_state(state)
    return Finished(version, observations=seen)


def _log_message(severity: int, text: bytes) -> None:
    """Copy a message to the parent's log. Engines before 25.2 lose the end of their error file in a crash."""
    if severity in _LABELS:
        with suppress(OSError):
            os.write(2, b"** %s ** %s\n" % (_LABELS[severity], text))


def _load_api(folder: Path) -> Any:
    """Import the ``pyenergyplus`` in `folder`, and no other module from there."""
    for name in [name for name in [*sys.modules] if name.partition(".")[0] == "pyenergyplus"]:
        del sys.modules[name]  # the bundled one, imported by a user's function
    package = sys.modules["pyenergyplus"] = ModuleType("pyenergyplus")
    package.__path__ = [str(folder / "pyenergyplus")]
    return import_module("pyenergyplus.api").EnergyPlusAPI()


def _cannot_load(folder: Path, error: Exception) -> str:
    runtime = " Windows also needs Microsoft's Visual C++ Redistributable." if sys.platform == "win32" else ""
    return (
        f"the EnergyPlus in {folder} does not load into this Python ({error}). Install a build for this "
        f"system and processor ({platform.machine()}, {'64' if sys.maxsize > 2**32 else '32'}-bit).{runtime}"
    )


def _full_version(api: Any) -> str:
    """Return the version and build, as the engine's own files state them."""
    if not hasattr(api.api, "energyPlusVersion"):  # 9.4 and 9.5
        return f"EnergyPlus, Version {api.functional.ep_version()}"
    api.api.energyPlusVersion.restype = ctypes.c_char_p
    return api.api.energyPlusVersion().decode()


if __name__ == "__main__":
    main()
