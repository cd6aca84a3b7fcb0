"""Reading files as users save them, and writing files so that nothing of a user's is lost."""

import codecs
import contextlib
import csv
import errno
import hashlib
import io
import itertools
import json
import logging
import os
import stat
import sys
import tomllib
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from .errors import InputError, MachineError, flag


class EppyModel(Protocol):
    """An eppy ``IDF`` object."""

    idfobjects: Any


PathLike = str | os.PathLike[str]
ModelLike = PathLike | EppyModel
#: A file, or None if there is none, and what it is to a command, such as "the weather file".
Role = tuple[PathLike | None, str]

MAX_INPUT_BYTES = 500_000_000
#: How deep the lists and tables of a TOML or JSON file may be nested, and how long a whole number may be.
MAX_DEPTH, MAX_DIGITS = 50, 100
_TOO_DEEP = f"its lists or tables are nested more than {MAX_DEPTH} deep. Check its brackets and keys."
_TOO_LONG = f"it has a whole number of more than {MAX_DIGITS} digits. Correct that number."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


@dataclass(frozen=True)
class Text:
    """A decoded file. ``encode(text)`` gives back its exact bytes."""

    text: str
    encoding: str
    mark: bytes = b""

    def encode(self, text: str) -> bytes:
        """Encode `text` as this file was encoded, byte-order mark included."""
        return self.mark + text.encode(
            self.encoding, "surrogateescape" if self.encoding == "utf-8" else "strict"
        )

    @property
    def ascii_based(self) -> bool:
        """Whether ASCII is stored as such, as programs that read bytes need it: not UTF-16 or UTF-32."""
        return not self.encoding.startswith(("utf-16", "utf-32"))


def read_bytes(path: Path, what: str) -> bytes:
    """Read an input file. `what` names its role in messages, such as "model"."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the {what} file itself.")
        if path.stat().st_size > MAX_INPUT_BYTES:
            raise InputError(
                f"{path}: the {what} file is over the limit of {MAX_INPUT_BYTES // 10**6} MB. Split it."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such {what} file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the {what} file ({error.strerror}). Check the path.") from None


def decode(data: bytes, path: Path) -> Text:
    """Decode by the byte-order mark, else as UTF-16, UTF-8 or a one-byte code page."""
    mark, encoding = next(((m, e) for m, e in _MARKS if data.startswith(m)), (b"", ""))
    if encoding not in ("", "utf-8"):
        candidates = [encoding]
    elif data[:2000].count(0) > len(data[:2000]) // 4:
        candidates = ["utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"]
    else:  # Text in a code page gets pasted into UTF-8 files too.
        candidates = ["utf-8", "cp1252", "latin-1"]
    for candidate in candidates:
        with contextlib.suppress(UnicodeDecodeError):
            text = data[len(mark) :].decode(candidate)
            if "\0" not in text:
                return Text(text, candidate, mark)
    raise InputError(f"{path}: this is not a readable text file. Save it again as UTF-8 text.")


def read_text(path: Path, what: str) -> Text:
    """Read and decode an input file."""
    return decode(read_bytes(path, what), path)


def make_folder(path: Path) -> None:
    """Create an output folder, and check that it takes files."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _failure(error, f"{path}: cannot create this folder", "Choose another") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: this folder is read-only. Choose another for the output.")


def protect_inputs(inputs: Iterable[Role], outputs: Iterable[Role]) -> None:
    """Refuse outputs that would land on an input, or on one another. Call it before any work is done.

    Files are told apart as the system does it: through links, other spellings and letter case.
    """
    read = {file_identity(Path(path)): (path, what) for path, what in inputs if path is not None}
    written: dict[object, str] = {}
    for path, what in outputs:
        if path is None:
            continue
        identity = file_identity(Path(path))
        if identity in read:
            source, role = read[identity]
            alias = "" if Path(source).absolute() == Path(path).absolute() else f" {source}"
            raise InputError(
                f"{path}: this is {role}{alias}, and {what} would overwrite it. "
                "Give the output a file of its own."
            )
        if identity in written:
            raise InputError(
                f"{path}: this file is named twice, for {written[identity]} and for {what}. "
                "Give each its own."
            )
        if Path(path).is_dir():
            raise InputError(f"{path}: this is a folder, so {what} cannot be written there. Choose another.")
        written[identity] = what


def file_identity(path: Path) -> object:
    """Return a value that is equal for all paths to one file, whether or not it exists yet."""
    path = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        status = path.stat()
        if status.st_ino:  # some network drives number no files
            return status.st_dev, status.st_ino
    if path.parent == path:
        return os.path.normcase(path)
    return file_identity(path.parent), path.name.casefold() if _ignores_case(path.parent) else path.name


def _ignores_case(folder: Path) -> bool:
    """Ask the nearest existing folder whose name has letters."""
    for place in (folder, *folder.parents):
        other = place.name.swapcase()
        if other != place.name and os.path.exists(place):  # noqa: PTH110
            with contextlib.suppress(OSError):
                return place.samefile(place.with_name(other))
            return False
    return os.path.normcase("A") == "a"


@contextlib.contextmanager
def exclusive(folder: Path, prefix: str = "") -> Iterator[None]:
    """Create an output folder, and refuse it while another command writes files with this prefix there.

    The lock lies in the folder itself, which is the one place that two hosts are sure to share.
    """
    from filelock import FileLock, Timeout

    make_folder(folder)
    ending = f"-{sha256(os.fsencode(prefix.lower()))[:12]}" if prefix else ""
    path = folder.resolve() / f".ep-convection{ending}.lock"
    lock = FileLock(path, mode=0o666)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing here. Wait for it, or choose another with {flag('-d')}."
        ) from None
    except OSError as error:
        fix = f"Choose another with {flag('-d')}, or delete {path.name} there if no run is under way"
        raise _failure(error, f"{folder}: cannot lock this folder", fix) from None
    try:
        yield
    finally:
        # Deleted while still held: filelock accepts no lock on a deleted file. On Windows it deletes its own.
        if os.name != "nt":
            with contextlib.suppress(OSError):
                path.unlink()
        lock.release()


def write_atomically(path: Path, content: bytes | str, *, copy_of: Path | None = None) -> None:
    """Write a whole file or nothing. Text is written as UTF-8.

    A file that exists keeps its owner, mode and extended attributes where the system allows. `copy_of` is the
    file that the content was made from: the new one gets no reader that it lacks. If that is `path` itself,
    the file is edited in place, and keeps all of these and its hard links too.
    """
    # A path may hold bytes that are no UTF-8.
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    if path.is_char_device() or path.is_fifo():  # such as /dev/null, which must not become a file
        path.write_bytes(data)
        return
    target = path.resolve()
    in_place = copy_of is not None and copy_of.resolve() == target and target.is_file()
    make_folder(target.parent)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as stream:
            _set_access(partial, target, None if in_place else copy_of)
            _fill(stream, data)
        if in_place and not _can_stand_in(partial, target):
            _overwrite(target, data, partial)
        else:
            partial.replace(target)
    except OSError as error:
        # Windows replaces no file that is open: in a spreadsheet, say, or in another worker that wrote it.
        in_use = isinstance(error, PermissionError) and partial.is_file() and target.is_file()
        with contextlib.suppress(OSError):
            if in_use and target.read_bytes() == data:
                return
        fix = "Close it in any other program, or choose another" if in_use else "Choose another"
        raise _failure(error, f"{path}: cannot write this file", fix) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _failure(error: OSError, what: str, fix: str) -> Exception:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return MachineError(f"{what}, because the disk is full ({error.strerror}). Free some space.")
    return InputError(f"{what} ({error.strerror}). {fix}.")


def _fill(stream: BinaryIO, data: bytes) -> None:
    stream.write(data)
    stream.truncate()
    os.fsync(stream.fileno())


def _overwrite(target: Path, data: bytes, partial: Path) -> None:
    """Write into the file itself. Should the machine stop meanwhile, `partial` has the whole new content."""
    before = target.read_bytes()
    stream = target.open("r+b")
    try:
        with stream:
            _fill(stream, data)
    except BaseException:
        spare = partial.rename(_free_name(target))  # it stays if the old content cannot be put back
        with target.open("r+b") as stream:
            _fill(stream, before)
        spare.unlink()
        raise


def _set_access(new: Path, replaced: Path, source: Path | None) -> None:
    """Give a new file the owner, mode and attributes of `source` if it is private, or else of `replaced`."""
    private = source if source and source.is_file() and _is_private(source) else None
    pattern = private or replaced
    if not pattern.is_file():
        return
    status = pattern.stat()
    mode = stat.S_IMODE(status.st_mode)
    if private:
        mode &= replaced.stat().st_mode if replaced.is_file() else 0o777
        mode |= stat.S_IRUSR | stat.S_IWUSR
    if sys.platform != "win32":
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):  # only root may do the second
            with contextlib.suppress(OSError):
                os.chown(new, owner, group)
    if new.stat().st_gid != status.st_gid:  # the members of another group get what everyone gets
        mode = (mode & ~stat.S_IRWXG) | (mode & stat.S_IRWXO) << 3
    if sys.platform == "linux":
        wanted = _attributes(pattern)
        for name in _attributes(new).keys() | wanted.keys():
            with contextlib.suppress(OSError):
                if name in wanted:
                    os.setxattr(new, name, wanted[name])
                else:
                    os.removexattr(new, name)
    with contextlib.suppress(OSError):  # some drives have no modes
        new.chmod(mode)


def _is_private(path: Path) -> bool:
    readers = stat.S_IRGRP | stat.S_IROTH
    return path.stat().st_mode & readers != readers or "system.posix_acl_access" in _attributes(path)


def _attributes(path: Path) -> dict[str, bytes]:
    """Return the extended attributes, which hold access lists too. Python can read them on Linux alone."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return {}


def _can_stand_in(new: Path, old: Path) -> bool:
    """Tell whether it is certain that replacing `old` by `new` changes nothing but the content."""

    def access(path: Path) -> tuple[object, ...]:
        status = path.stat()
        return status.st_uid, status.st_gid, status.st_mode, status.st_nlink, _attributes(path)

    return sys.platform == "linux" and access(new) == access(old)


def set_aside(path: Path, is_ours: Callable[[bytes], bool]) -> list[str]:
    """Rename a user's file that lies where an output of ours is about to go, and return the notice of that.

    `is_ours` tells from a file's content that an earlier command wrote it, so that it may be replaced.
    """
    with contextlib.suppress(OSError):  # a file that cannot be read is somebody else's
        if not path.is_file() or is_ours(path.read_bytes()):
            return []
    try:
        kept = path.rename(_free_name(path))
    except OSError as error:
        raise _failure(error, f"{path}: cannot rename this file, which is in the way", "Move it") from None
    return [f"{path} was in the way, and is now called {kept.name}."]


def write_derived_model(path: Path, content: bytes, original: Path) -> None:
    """Write an upgraded or translated model. Its user may have edited the last one, which is then kept.

    A hidden file beside it holds the SHA-256 of what was written. The notice is logged as a warning.
    """
    seal = path.with_name(f".{path.name}.sha256")

    def is_unedited(found: bytes) -> bool:
        return found == content or seal.read_bytes() == sha256(found).encode()

    for notice in set_aside(path, is_unedited):
        logging.getLogger(__name__).warning(notice)
    write_atomically(path, content, copy_of=original)
    write_atomically(seal, sha256(content))


def _free_name(path: Path) -> Path:
    endings = ("-kept" if number == 1 else f"-kept-{number}" for number in itertools.count(1))
    names = (path.with_stem(path.stem + ending) for ending in endings)
    return next(name for name in names if not os.path.lexists(name))


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file in which no text cell starts a spreadsheet formula. None is an empty cell."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    for row in (columns, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell
            for cell in row
        )
    write_atomically(path, stream.getvalue())


def sha256(data: bytes) -> str:
    """Return the hex digest that manifests and provenance records use."""
    return hashlib.sha256(data).hexdigest()


def read_toml(path: Path, what: str) -> dict[str, Any]:
    """Read a TOML file in any usual encoding. `what` names its role in messages."""
    return parse_toml(read_lines(path, what), path)


def read_lines(path: Path, what: str) -> str:
    """Read a text file in any usual encoding, with LF for every line end."""
    return read_text(path, what).text.replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Parse the text of a TOML file. `path` is for messages."""
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. Correct that line.") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError:
        raise InputError(f"{path}: {_TOO_LONG}") from None
    _check_limits(table, path)
    return table


def parse_json(text: str | bytes, path: Path) -> Any:
    """Parse the text of a JSON file. Bad syntax raises `json.JSONDecodeError`, for the caller to explain."""
    try:
        content = json.loads(text)
    except (json.JSONDecodeError, UnicodeDecodeError):
        raise
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError:
        raise InputError(f"{path}: {_TOO_LONG}") from None
    _check_limits(content, path)
    return content


def _check_limits(content: Any, path: Path) -> None:
    """Refuse what parses, but would break the code that prints, copies or calculates with it."""
    level = [content]
    for _ in range(MAX_DEPTH + 1):
        inner: list[Any] = []
        for value in level:
            kind = type(value)
            if kind is dict:
                inner += value.values()
            elif kind is list:
                inner += value
            elif kind is int and abs(value) >= 10**MAX_DIGITS:
                raise InputError(f"{path}: {_TOO_LONG}")
        level = inner
    if level:
        raise InputError(f"{path}: {_TOO_DEEP}")
