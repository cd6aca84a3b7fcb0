"""Whatever a user gives as a model: a file, or an eppy object."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import ModelLike
from .model.document import Document, parse_model, read_model
from .openstudio.project import is_osm
from .openstudio.translating import translate


def load_model(model: ModelLike, path: Path | None = None) -> Document:
    """Read a model. `path` is its key in `models_by_path`, if it is one of several."""
    path = path or model_path(model)
    if is_eppy(model):
        return parse_model(path, _eppy_text(model, path).encode())
    if path.suffix.lower() == ".osw":
        raise InputError(
            f"{path}: this is an OpenStudio workflow, which only OpenStudio runs. Give its .osm model, or "
            "add the measure from 'ep-convection measure' to it."
        )
    return translate(path) if is_osm(path) else read_model(path)


def models_by_path(models: Iterable[ModelLike]) -> dict[Path, ModelLike]:
    """Return each model by its `model_path`. Different eppy objects from one file are numbered."""
    found: dict[Path, ModelLike] = {}
    for model in models:
        for copy in count(1):
            path = model_path(model, copy)
            if not is_eppy(model) or found.get(path, model) is model:
                break
        found[path] = model
    return found


def is_eppy(model: object) -> bool:
    """Tell an eppy ``IDF`` object from a path."""
    return hasattr(model, "idfobjects")


def model_path(model: ModelLike, copy: int = 1) -> Path:
    """Return the path that names a model in messages and results, and beside which its files are found.

    An eppy object may differ from the file that it was read from, so its name is not that file's.
    """
    if isinstance(model, str | os.PathLike):
        return Path(model)
    if not is_eppy(model):
        raise TypeError(f"a model is a path or a loaded eppy IDF object, not {type(model).__name__}.")
    name, full = getattr(model, "idfname", None), getattr(model, "idfabsname", None)
    stem = Path(name).stem if isinstance(name, str | os.PathLike) else "model"
    folder = Path(full).parent if full else Path()
    return folder / (f"{stem} (eppy).idf" if copy == 1 else f"{stem} (eppy {copy}).idf")


def _eppy_text(model: Any, path: Path) -> str:
    """Write the objects in eppy's order. Its own `idfstr` takes many seconds, to comment each field."""
    lines = []
    for objects in model.idfobjects.values():
        for item in objects:
            values = [_as_typed(str(value).strip()) for value in item.obj]
            bad = next((value for value in values if not set(",;!\r\n").isdisjoint(value)), None)
            if bad:
                raise InputError(
                    f"{path}: {values[0]} {values[1]!r} has the field {bad!r}. An IDF field cannot hold a "
                    "comma, a semicolon, '!' or a line break. Take it out."
                )
            lines.append(",\n  ".join(values) + ";\n\n")  # ExpandObjects cuts long lines off
    return "".join(lines)


def _as_typed(value: str) -> str:
    """Undo eppy's reading of a UTF-8 file: `IDF` takes it for Latin-2, and `openidf` for Latin-1."""
    if value.isascii():
        return value
    for encoding in ("iso-8859-2", "latin-1"):
        with suppress(UnicodeError):
            return value.encode(encoding).decode()
    return value
