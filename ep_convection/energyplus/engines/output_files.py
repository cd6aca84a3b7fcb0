"""The engine's output files: their names, which -p and -s choose, and whether they were written whole.

EnergyPlus ignores a failed write, and reports success. Most of its files end in a known way, though.
"""

import errno
import os
import re
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError, MachineError, flag, some_of
from ...files import file_identity
from ..model.document import Document
from ..model.schema import Layout

DEFAULT_PREFIX, DEFAULT_STYLE = "eplus", "L"
#: What follows the prefix in each style: in the main files, the meters' table and the shading's table.
_STYLES = {"L": ("out", "mtr", "shading"), "C": ("", "Meter", "Shading"), "D": ("", "-meter", "-shading")}
#: What follows the prefix in any of the engine's files. The suffixes of its inputs are ruled out.
_ENDING = (
    r"(?:out|-?(?:tbl|table|map|[a-z]{1,2}sz|mtr|meter|screen|shading|ads|sqlite))?"
    r"(?:_(?:detailed_\w+|timestep|hourly|daily|monthly|yearly|runperiod|perflog))?"
    r"\.(?!(?:idf|imf|osm|rvi|mvi|expidf|epmidf|epjson|epw|stat|toml|py)$)\w+"
)
_EXPORTS_SHADING = "output_external_shading_calculation_results"
_SHADOWS = Layout("ShadowCalculation", (*(f"field_{number}" for number in range(7)), _EXPORTS_SHADING))

#: What stands near the end of a whole file, by its suffix.
_CLOSING_WORDS = {
    ".eso": b"Number of Records Written",
    ".mtr": b"Number of Records Written",
    ".eio": b"End of Data",
    ".err": b"Elapsed Time=",
    ".end": b"Elapsed Time=",
    ".htm": b"</html>",
    ".xml": b"</EnergyPlusTabularReports>",
    ".json": b"\n}",
}
#: The files that have no closing words, but end with a whole line.
_OF_LINES = (".csv", ".tab", ".txt", ".audit", ".bnd", ".dxf", ".edd", ".mdd", ".mtd", ".rdd", ".shd", ".sln")
#: A disk fills up by blocks of this many bytes, or of a multiple.
_BLOCK = 512
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class OutputFiles:
    """Where a simulation's files go."""

    folder: Path
    prefix: str = DEFAULT_PREFIX
    #: L, C or D.
    style: str = DEFAULT_STYLE

    def __post_init__(self) -> None:
        if self.style not in _STYLES:
            raise InputError(f"{flag('-s')} is '{self.style}'. Give L (legacy), C (capital) or D (dash).")
        if not self.prefix or self.prefix.startswith("-") or re.search(r"[/\\\0]", self.prefix):
            raise InputError(
                f"{flag('-p')} is '{self.prefix}'. Give the start of a file's name, and its folder with "
                f"{flag('-d')}."
            )

    @property
    def flags(self) -> list[str]:
        """The engine's arguments for these names."""
        prefix = ["-p", self.prefix] if self.prefix != DEFAULT_PREFIX else []
        style = ["-s", self.style] if self.style != DEFAULT_STYLE else []
        return prefix + style

    def main(self, suffix: str) -> Path:
        """Return the main file with this suffix, such as eplusout.err."""
        return self.folder / f"{self.prefix}{_STYLES[self.style][0]}{suffix}"

    @property
    def meter_table(self) -> Path:
        """The table of the meters, such as eplusmtr.csv."""
        return self.folder / f"{self.prefix}{_STYLES[self.style][1]}.csv"

    @property
    def records(self) -> list[Path]:
        """convection.json, and with a prefix also a copy, which runs with other prefixes leave alone."""
        prefixed = [f"{self.prefix}-convection.json"] if self.prefix != DEFAULT_PREFIX else []
        return [self.folder / name for name in ("convection.json", *prefixed)]

    def replaced(self, document: Document) -> list[Path]:
        """Return the files in the folder that the engine may write anew, for `protect_inputs`."""
        # These are written only on request, and a later run may well read them as schedules.
        spared = [] if "outputcontrol:files" in document.types else [self.main(".csv"), self.meter_table]
        if not any(item.word(_EXPORTS_SHADING) == "yes" for item in document.read(_SHADOWS)):
            spared.append(self.folder / f"{self.prefix}{_STYLES[self.style][2]}.csv")
        kept = {path.name.lower() for path in spared}
        found = [path for path in self._present() if path.name.lower() not in kept]
        # Several may be links to one file, such as /dev/null, which is no clash.
        return list({file_identity(path): path for path in found}.values())

    def stamps(self) -> dict[Path, tuple[int, int]]:
        """Return the time of change and the size of each file in the folder that has an engine's name."""
        statuses = {path: path.stat() for path in self._present() if path.is_file()}
        return {path: (status.st_mtime_ns, status.st_size) for path, status in statuses.items()}

    def check_whole(self, before: dict[Path, tuple[int, int]]) -> None:
        """Raise `MachineError` unless each file that has changed since the `stamps` of `before` is whole."""
        written = [path for path, stamp in self.stamps().items() if stamp != before.get(path)]
        cut = [path.name for path in written if not _is_whole(path)]
        cut += [path.name for path in self._present() if path.is_char_device() and not _takes_data(path)]
        if cut:
            raise MachineError(
                f"{self.folder}: EnergyPlus could not write all of {some_of(cut)}. The disk is full, or a "
                f"limit on the size of files was reached. {_how_to_make_room()}"
            )
        check_room(self.folder)  # some files may be empty, and show no damage

    def _present(self) -> list[Path]:
        """Return the files in the folder that have one of the engine's names."""
        bare = r"(?!\.)" if self.style == DEFAULT_STYLE else ""
        name = re.compile(rf"{re.escape(self.prefix)}{bare}{_ENDING}|sqlite\.err", re.IGNORECASE)
        return [path for path in sorted(self.folder.glob("*")) if name.fullmatch(path.name)]


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Yield a temporary folder. A lack of room within the block becomes a `MachineError`."""
    with (
        _explaining_full_disk(parent or Path(tempfile.gettempdir())),
        tempfile.TemporaryDirectory(prefix="ep-convection-", dir=parent, ignore_cleanup_errors=True) as name,
    ):
        yield Path(name)


@contextmanager
def _explaining_full_disk(folder: Path) -> Iterator[None]:
    """Turn the system's error for a lack of room into a `MachineError` that names the folder."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        raise MachineError(f"{folder}: the disk is full ({error.strerror}). {_how_to_make_room()}") from None


def _how_to_make_room() -> str:
    folders = f"{flag('-d')} and the environment variable TMPDIR"
    return f"Free some space there, or choose other folders with {folders}."


def check_room(folder: Path) -> None:
    """Raise `MachineError` if a folder takes no more data, so that a program's files there may be cut."""
    with _explaining_full_disk(folder), tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(16 * _BLOCK))  # zeros would take no room on a disk that compresses
        probe.flush()
        os.fsync(probe.fileno())


def _is_whole(path: Path) -> bool:
    size, suffix = path.stat().st_size, path.suffix.lower()
    if size == _size_limit():
        return False
    if suffix == ".sql":
        return size > 0 and _is_sound_database(path)
    with path.open("rb") as stream:
        stream.seek(max(size - 4 * _BLOCK, 0))
        tail = stream.read()
    if path.name.lower().endswith("sqlite.err"):
        return size > 0 and b"disk is full" not in tail and b"disk I/O error" not in tail
    if suffix in _CLOSING_WORDS:
        return _CLOSING_WORDS[suffix] in tail
    ends_with_block = size > 0 and size % _BLOCK == 0
    return not (suffix in _OF_LINES and ends_with_block and not tail.endswith(b"\n"))


def _size_limit() -> int | None:
    """Return the most bytes that a file of this process may have, as `ulimit -f` sets it."""
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrlimit(resource.RLIMIT_FSIZE)[0]


def _is_sound_database(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            return bool(database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",))
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _takes_data(device: Path) -> bool:
    try:
        with device.open("wb", buffering=0) as stream:
            stream.write(b"")
    except OSError as error:
        return error.errno not in _NO_ROOM
    return True
