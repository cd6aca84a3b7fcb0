"""Finding models, the module for each format, and a model's companions: the other files that it names."""

import filecmp
import glob
import os
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from types import ModuleType

from ..energyplus.openstudio.project import OSM_SUFFIX, is_osm
from ..errors import InputError
from ..files import Role, read_bytes, read_text, write_atomically

DOE2_SUFFIX = ".inp"
#: What counts as a model in a folder. Those that cannot be patched are among them, so that none is passed
#: over in silence.
MODEL_SUFFIXES = (".idf", ".epjson", ".imf", DOE2_SUFFIX, OSM_SUFFIX)


def is_doe2(path: Path) -> bool:
    """Tell a DOE-2 model from an EnergyPlus one."""
    return path.suffix.lower() == DOE2_SUFFIX


def format_of(path: Path) -> ModuleType:
    """Return the module with `tag_model` and `untag_model` for a model. Only that format's code is loaded."""
    if is_doe2(path):
        from ..doe2 import tags

        return tags
    if is_osm(path):
        from ..energyplus.openstudio import translating

        return translating
    from ..energyplus.writing import patching

    return patching


def absolute(path: Path | str) -> Path:
    """Return a path from the root and without "..", but with its links unresolved."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def find_models(paths: Iterable[Path], output: Path | None) -> tuple[Path, list[Path]]:
    """Return the deepest folder that holds all the files, folders and globs, and the models among them.

    An `output` folder within the library is no part of it. All paths that are returned are absolute.
    """
    bases: list[Path] = []
    models: dict[Path, None] = {}
    for path in paths:
        base, found = _expand(path)
        if output and output != base and output.is_relative_to(base):
            found = [model for model in found if not model.is_relative_to(output)]
        if not found:
            raise InputError(f"{path}: no model is there ({', '.join(MODEL_SUFFIXES)}). Check the path.")
        bases += [base, *{model.parent for model in found}]
        models.update(dict.fromkeys(found))
    if not bases:
        raise InputError("No path was given. Name a model, a folder or a glob.")
    return common_folder(bases), list(models)


def common_folder(folders: Iterable[Path]) -> Path:
    """Return the deepest folder that holds all of the absolute `folders`."""
    try:
        return Path(os.path.commonpath(list(folders)))
    except ValueError:
        raise InputError("The models are on different drives. Patch one drive at a time.") from None


def _expand(path: Path) -> tuple[Path, list[Path]]:
    if path.is_dir():
        return absolute(path), list(_walk(absolute(path)))
    if os.path.lexists(path):
        return absolute(path).parent, [absolute(path)]
    if not glob.has_magic(str(path)):
        raise InputError(f"{path}: no such file or folder. Check the path.")
    base = Path(*takewhile(lambda part: not glob.has_magic(part), path.parts))
    found: list[Path] = []
    for match in map(absolute, sorted(glob.glob(str(path), recursive=True))):  # noqa: PTH207
        found += _walk(match) if match.is_dir() else filter(_is_model, [match])
    return absolute(base), found


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot list this folder ({error.strerror}). Leave it out.")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(_is_model, (Path(parent, name) for name in sorted(names)))


def _is_model(path: Path) -> bool:
    return path.suffix.lower() in MODEL_SUFFIXES and not path.name.startswith(".")


def companions_of(model: Path) -> list[str]:
    """Return the paths that a model names, as it writes them; none if it cannot be read."""
    from ..energyplus.writing.patching import named_files

    try:
        return [] if is_doe2(model) else named_files(model)
    except InputError:
        return []


def out_of_reach(model: Path, target: Path, within: Path) -> list[Path]:
    """Return the model's companions that `target` would look for outside the folder `within`, in vain."""
    try:
        if not re.search(r"\.\.[/\\]", read_text(model, "model").text):
            return []
    except InputError:
        return []
    missing = _missing_copies(companions_of(model), model, target)
    return [source for source, copy in missing if not copy.is_relative_to(within)]


def copy_companions(
    written: Iterable[str], model: Path, target: Path, within: Path, *, overwrite: bool
) -> list[str]:
    """Copy each companion to where `target` looks for it, if that is in `within`. Return warnings."""
    warnings = []
    for source, copy in _places(written, model, target):
        if not source.is_file():
            warnings.append(f"The model names the file {source}, which does not exist.")
        elif _same(source, copy):
            continue
        elif not copy.is_relative_to(within):
            warnings.append(f"{target} looks for {copy}, which is outside its folder. Copy {source} there.")
        elif copy.exists() and not overwrite:
            warnings.append(f"{target} will use {copy}, which differs from the model's own {source}.")
        else:
            write_atomically(copy, read_bytes(source, "companion"), copy_of=source)
    return warnings


def companion_files(model: Path, target: Path | None, within: Path | None) -> tuple[list[Role], list[Role]]:
    """Return a model's companions, and the copies that would go with `target`, for `protect_inputs`."""
    written = companions_of(model)
    sources = [model.parent / name.replace("\\", "/") for name in written]
    read: list[Role] = [(path, f"a file that {model.name} names") for path in sources if path.is_file()]
    if not (target and within):
        return read, []
    missing = _missing_copies(written, model, target)
    return read, [(copy, f"the copy of {source}") for source, copy in missing if copy.is_relative_to(within)]


def _places(written: Iterable[str], model: Path, target: Path) -> list[tuple[Path, Path]]:
    """Return where each relative path leads from `model`, and from `target`."""
    relative = [name.replace("\\", "/") for name in written if not PureWindowsPath(name).anchor]
    return [(absolute(model.parent / name), absolute(target.parent / name)) for name in relative]


def _missing_copies(written: Iterable[str], model: Path, target: Path) -> list[tuple[Path, Path]]:
    """Return, each once, those `_places` where the model has a file and `target` has no equal one."""
    places = dict.fromkeys(_places(written, model, target))
    return [(source, copy) for source, copy in places if source.is_file() and not _same(source, copy)]


def _same(source: Path, copy: Path) -> bool:
    return copy.is_file() and filecmp.cmp(source, copy, shallow=False)
