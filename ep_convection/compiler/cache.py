"""The folder of compiled code. If it is missing, damaged or read-only, the code is just compiled again."""

import os
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from ..errors import InputError, MachineError
from ..files import sha256, write_atomically

_DIGEST_LENGTH = len(sha256(b""))
#: An import from this package at the top level of one of its modules.
_IMPORT = re.compile(rb"\nfrom (\.+)([\w.]*) import (\([^)]*\)|.*)")


@dataclass(frozen=True)
class Unit:
    """What is compiled as one piece: a generated function `entry` that calls `function`."""

    function: Any
    #: The text of `entry`.
    source: str
    #: Its C signature in numba's notation, or None if Python calls it.
    signature: str | None
    #: The identity of a user's law. A function of this package has none, and is known by our source files.
    identity: str | None = None

    @cached_property
    def name(self) -> str:
        """A hash of all that decides the compiled code."""
        modules = {Path(__file__).with_name(name) for name in ("jit.py", "machine_code.py")}
        known_by = self.identity
        if known_by is None:
            modules.add(Path(str(sys.modules[self.function.__module__].__file__)))
            known_by = f"{self.function.__module__}.{self.function.__qualname__}"
        texts = [_read_source(file)[0] for file in sorted(_with_imports(modules))]
        parts = (known_by, self.source, self.signature, texts, sys.version, _numba_date())
        return f"ep_convection_{sha256(repr(parts).encode())[:24]}"


def _with_imports(modules: set[Path]) -> set[Path]:
    """Return modules of ours, and all that they import from this package at any depth."""
    found: set[Path] = set()
    waiting = modules
    while waiting:
        found |= waiting
        waiting = {imported for file in waiting for imported in _read_source(file)[1]} - found
    return found


@cache
def _read_source(module: Path) -> tuple[str, list[Path]]:
    """Return the SHA-256 of a module of ours, and the files that it imports from this package."""
    text, files = module.read_bytes(), []
    for dots, name, members in _IMPORT.findall(text):
        place = module.parents[len(dots) - 1].joinpath(*name.decode().split("."))
        if place.is_dir():
            files.append(place / "__init__.py")
            files += (place / f"{member}.py" for member in re.findall(r"\w+", members.decode()))
        else:
            files.append(place.with_suffix(".py"))
    return sha256(text), [file for file in files if file.is_file()]


@cache
def _numba_date() -> int | None:
    """Tell one installation of numba from another without importing it, which is slow."""
    numba = find_spec("numba")
    return Path(numba.origin).stat().st_mtime_ns if numba and numba.origin else None


def read(name: str) -> bytes | None:
    """Return what `write` stored under a name, or None if it is missing or damaged."""
    try:
        stored = (_folder() / name).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_LENGTH], stored[_DIGEST_LENGTH:]
    return content if digest == sha256(content).encode() else None


def write(name: str, content: bytes) -> None:
    """Store content with its digest, if the folder takes it."""
    with suppress(InputError, MachineError, OSError):
        write_atomically(_folder() / name, sha256(content).encode() + content)


def obstacle() -> str | None:
    """Return the reason why nothing can be stored, if there is one."""
    try:
        folder = _folder()
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            return f"{folder} is read-only"
        return None if shutil.disk_usage(folder).free > 100_000 else f"the disk of {folder} is full"
    except OSError as error:
        return f"there is no folder for the code ({error})"


def _folder() -> Path:
    with suppress(RuntimeError):
        folder = user_cache_path("ep-convection", appauthor=False)
        if folder.is_absolute():
            return folder
    raise OSError("this user has no home folder")
