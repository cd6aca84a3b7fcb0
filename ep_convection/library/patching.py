"""``patch``: tagging, embedding or restoring a whole library of models."""

import gc
import json
import os
import signal
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from contextvars import Context
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ..energyplus.openstudio.project import CANNOT_WRITE, is_osm
from ..energyplus.runtime.process import end_with_parent
from ..errors import InputError, MachineError, flag, some_of
from ..files import (
    PathLike,
    Role,
    file_identity,
    make_folder,
    parse_json,
    protect_inputs,
    read_bytes,
    set_aside,
    sha256,
    write_atomically,
)
from ..frames import Tabular, frame, row
from ..parallel import STOP_SIGNALS, check_jobs, in_parallel
from ..selection.options import ConvectionSelection, SelectionOptions, select
from ..selection.values import listed
from ..version import __version__
from .models import (
    absolute,
    common_folder,
    companion_files,
    companions_of,
    copy_companions,
    find_models,
    format_of,
    is_doe2,
    out_of_reach,
)

if TYPE_CHECKING:
    from pandas import DataFrame

MANIFEST_NAME = "ep-convection-manifest.json"
MANIFEST_FORMAT = 1
_Status = Literal["patched", "removed", "unchanged", "failed"]


@dataclass(frozen=True)
class PatchedFile:
    """What became of one model, or in a dry run what would."""

    source: Path
    #: None if it failed.
    output: Path | None
    status: _Status
    source_sha256: str | None = None
    output_sha256: str | None = None
    #: The number of tagged surfaces.
    surfaces: int = 0
    error: str | None = None
    warnings: tuple[str, ...] = ()
    #: Findings that are particular to the model's format.
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PatchResult(Tabular):
    """What became of each model of a library."""

    files: tuple[PatchedFile, ...]
    #: How many of them failed.
    failed: int
    dry_run: bool
    #: None in a dry run that asked for none.
    manifest: Path | None
    warnings: tuple[str, ...]

    def to_frame(self) -> "DataFrame":
        """Return a row for each model, with the fields of `PatchedFile` but `details`."""
        return frame(row(file, "details") for file in self.files)

    def _shown(self) -> "DataFrame":
        return self.to_frame().drop(columns=["source_sha256", "output_sha256"])


@dataclass(frozen=True)
class Patcher:
    """What is to be done to every file. Paths are absolute."""

    #: The folder whose structure is repeated in `output`.
    root: Path
    #: None patches in place.
    output: Path | None
    selection: ConvectionSelection
    embed: bool
    remove: bool
    dry_run: bool
    weather: Path | None
    #: The SHA-256 of the copies that an earlier `patch` wrote. Any other file in the way is kept.
    earlier: frozenset[str] = frozenset()

    def target(self, source: Path) -> Path:
        """Return where a model is written."""
        return self.output / source.relative_to(self.root) if self.output else source

    def __call__(self, source: Path) -> PatchedFile:
        digest = None
        try:
            digest = sha256(read_bytes(source, "model"))
            return self._patch(source, digest)
        except (InputError, MachineError) as error:
            message = str(error)
        except Exception as error:  # One strange file must not stop a library.
            message = f"{source}: could not be patched ({type(error).__name__}: {error}). Please report this."
        return PatchedFile(source, None, "failed", digest, error=message)

    def _patch(self, source: Path, digest: str) -> PatchedFile:
        target, model_format = self.target(source), format_of(source)
        details: Mapping[str, Any] = {}
        if self.remove:
            content, count, warnings = model_format.untag_model(source), 0, []
        else:
            tagged = model_format.tag_model(source, self.selection, embed=self.embed, weather=self.weather)
            content, count, warnings = tagged.content, len(tagged.assignments), list(tagged.warnings)
            details = tagged.details
        new_digest = sha256(content)
        changed = new_digest != digest
        if changed and not self.output and not os.access(source, os.W_OK):
            raise InputError(f"{source}: this file is read-only. Make it writable, or use -o.")
        if self.output and not self.dry_run:
            named = companions_of(source) if self.remove else details.get("companions", ())
            warnings += copy_companions(named, source, target, self.output, overwrite=True)
            replaceable = {digest, new_digest, *self.earlier}
            warnings += set_aside(target, lambda found: sha256(found) in replaceable)
        if (changed or self.output) and not self.dry_run:
            write_atomically(target, content, copy_of=source)
        status: _Status = "removed" if self.remove else "patched"
        status = status if changed else "unchanged"
        return PatchedFile(source, target, status, digest, new_digest, count, None, tuple(warnings), details)


def patch(
    paths: PathLike | Iterable[PathLike],
    *,
    output: PathLike | None = None,
    in_place: bool = False,
    embed: bool = False,
    remove: bool = False,
    dry_run: bool = False,
    jobs: int | None = None,
    weather: PathLike | None = None,
    manifest: PathLike | None = None,
    doe2_wind: str | None = None,
    library: PathLike | Iterable[PathLike] | None = None,
    progress: Callable[[float], None] | None = None,
    **selection: Unpack[SelectionOptions],
) -> PatchResult:
    """Tag every model of a library. A model that fails is reported in the result, and the rest go on.

    Args:
        paths: Files, folders and globs.
        output: The folder for the patched copies.
        in_place: Change the files themselves instead.
        embed: Also write the correlations into each model, so that a stock engine applies them.
        remove: Take the tags and the embedded correlations out again.
        dry_run: Report what would be done, and change no model.
        jobs: How many models are patched at once. Default: one for each core.
        weather: An EPW file, which `embed` needs for DOE-2 models.
        manifest: The JSON file that lists what was done. Default: one in the library's folder.
        doe2_wind: For `embed` on eQUEST models, the wind in DOE-2's film formula: "local" (the default) or
            "station".
        library: For the same, files that define what a model leaves to the library, besides its .BDL echo.
        progress: A function that is called with the share done, from 0 to 1.
        **selection: The choice of convection: `set`, `roof`, `wall`, `window`, `canyon_hw` (height over
            width), `building_height` and `ground_level` (m), `config`, `correlations`, `condensation` and
            `replace_stated`. See `SelectionOptions`.

    Raises:
        InputError: The options cannot be used, or there is no model.
    """
    if (in_place and output is not None) or (not in_place and output is None and not dry_run):
        raise InputError(
            f"Give either a folder for patched copies with {flag('-o')}, or {flag('--in-place')}."
        )
    given = {key for key, value in selection.items() if value not in (None, [], ())}
    if remove and (embed or selection.get("replace_stated") or given - {"replace_stated"}):
        raise InputError(
            f"{flag('--remove')} restores the original files. "
            f"Leave out {flag('--embed')} and the selection options."
        )
    check_jobs(jobs)
    if weather is not None and not Path(weather).is_file():
        raise InputError(f"{weather}: no such weather file. Check the path.")
    folder = None if output is None else absolute(Path(output))
    asked = list(map(Path, listed(paths)))
    root, found = find_models(asked, folder)
    models, notes = _without_openstudio_models(found, asked)
    epw = None if weather is None else absolute(Path(weather))
    chosen = select(**selection)
    libraries = [absolute(path) for path in listed(library or None)]
    if doe2_wind is not None or libraries:
        chosen = _with_fit_options(chosen, embed and any(map(is_doe2, models)), doe2_wind, libraries)
    if chosen.condensation.enabled and (embed or selection.get("condensation")):
        raise InputError(
            "A patched model cannot carry condensation, which needs our callback. Patch without it "
            f"({flag('--no-condensation')} overrules a config file), "
            "and use 'ep-convection run --condensation'."
        )
    patcher = Patcher(root, folder, chosen, embed, remove, dry_run, epw)
    patcher, warnings = _with_room_for_companions(patcher, models)
    warnings += notes
    if chosen.condensation.enabled:
        warnings.append("Tags do not hold [condensation]. Give the config file to run or compare as well.")
    usual_record = (folder or root) / MANIFEST_NAME
    record = Path(manifest or usual_record) if manifest or not dry_run else None
    warnings += _prepare_targets(patcher, models, record, libraries)
    if folder and record:
        patcher = replace(patcher, earlier=_copies_listed(record) | _copies_listed(usual_record))
    files = _patch_all(patcher, models, jobs, progress)
    result = PatchResult(files, sum(f.status == "failed" for f in files), dry_run, record, tuple(warnings))
    if record:
        options = {"embed": embed, "remove": remove, "weather": weather, **selection}
        options |= {"doe2_wind": doe2_wind, "library": libraries} if doe2_wind or libraries else {}
        head = {"format": MANIFEST_FORMAT, "ep_convection": __version__, "options": options}
        write_atomically(record, json.dumps(head | asdict(result), indent=2, default=str) + "\n")
    return result


def _copies_listed(manifest: Path) -> frozenset[str]:
    """Return the SHA-256 of each patched copy in a manifest, and none if it is missing or damaged."""
    try:
        files = parse_json(manifest.read_bytes(), manifest)["files"] if manifest.is_file() else []
        return frozenset(file["output_sha256"] for file in files if file["output"] != file["source"])
    except (OSError, ValueError, KeyError, TypeError):
        return frozenset()


def _without_openstudio_models(found: Sequence[Path], asked: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """Leave out, with a warning, .osm files that were found in a folder. One that was named fails later."""
    if all(map(is_osm, found)):
        raise InputError(f"{found[0]}: {CANNOT_WRITE}")
    left = set(filter(is_osm, found)) - set(map(absolute, asked))
    note = f"Left out: {some_of(sorted(path.name for path in left))}, because {CANNOT_WRITE}"
    return [path for path in found if path not in left], [note] if left else []


def _with_fit_options(
    chosen: ConvectionSelection, fits: bool, wind: str | None, libraries: Sequence[Path]
) -> ConvectionSelection:
    """Add the options for eQUEST models to a selection. `fits` tells whether any model will use them."""
    from ..doe2.edits import FitSelection
    from ..doe2.film import LOCAL, check_wind

    if not fits:
        raise InputError(
            f"{flag('--doe2-wind')} and {flag('--library')} are for {flag('--embed')} "
            "on DOE-2 models (.inp). Leave them out."
        )
    for path in libraries:
        if not path.is_file():
            raise InputError(f"{path}: no such library file. Check the path.")
    return FitSelection(
        **vars(chosen), wind=check_wind(LOCAL if wind is None else wind), libraries=tuple(libraries)
    )


def _with_room_for_companions(patcher: Patcher, models: Sequence[Path]) -> tuple[Patcher, list[str]]:
    """Start the copied folder structure higher up, with a warning, if the models name files above it."""
    if not patcher.output:
        return patcher, []
    above = [path for model in models for path in out_of_reach(model, patcher.target(model), patcher.output)]
    if not above:
        return patcher, []
    root = common_folder([patcher.root, *(path.parent for path in above)])
    inner = patcher.output / patcher.root.relative_to(root)
    warning = f"The models go into {inner}, so that {above[0].name} still resolves."
    return replace(patcher, root=root), [warning]


def _prepare_targets(
    patcher: Patcher, models: Sequence[Path], manifest: Path | None, libraries: Sequence[Path]
) -> list[str]:
    """Check the outputs, make their folders, and make way for companions. Return the notices of that."""
    inputs: list[Role] = [(model, "a model") for model in models]
    inputs += [(patcher.weather, "the weather file"), *patcher.selection.files]
    inputs += ((path, "a library") for path in libraries)
    if manifest and manifest.suffix.lower() == ".bdl":
        inputs += ((path.with_suffix(manifest.suffix), "a model's echo") for path in models if is_doe2(path))
    outputs: list[Role] = [(manifest, "the manifest")]
    if patcher.output:
        role = f"a patched model (for which there is {flag('--in-place')})"
        outputs += ((patcher.target(model), role) for model in models)
    # Finding companions means parsing. In a new folder of our own they cannot be in the way.
    filled = patcher.output is not None and any(patcher.output.glob("*"))
    copies: dict[Role, None] = {}  # models may share one
    if filled or (manifest and manifest.name != MANIFEST_NAME):
        for model in models:
            companions, new_copies = companion_files(model, patcher.target(model), patcher.output)
            inputs += companions
            copies.update(dict.fromkeys(new_copies))
    protect_inputs(inputs, [*outputs, *copies])
    if manifest:
        make_folder(manifest.parent)
    if not patcher.output or patcher.dry_run:
        return []
    make_folder(patcher.output)
    return [notice for copy, _ in copies for notice in set_aside(Path(str(copy)), lambda found: False)]


def _patch_all(
    patcher: Patcher, models: Sequence[Path], jobs: int | None, progress: Callable[[float], None] | None
) -> tuple[PatchedFile, ...]:
    """Return what became of each model, in their order. Links to one file are patched in place only once."""
    first_names: dict[object, Path] = {}
    patched_as = {
        model: model if patcher.output else first_names.setdefault(file_identity(model), model)
        for model in models
    }
    distinct = list(dict.fromkeys(patched_as.values()))
    done: dict[Path, PatchedFile] = {}
    with closing(_patch_each(patcher, distinct, jobs)) as ending:
        for outcome in ending:
            done[outcome.source] = outcome
            if progress:
                progress(len(done) / len(distinct))
    return tuple(
        replace(done[name], source=model, output=done[name].output and patcher.target(model))
        for model, name in patched_as.items()
    )


def _patch_each(
    patcher: Patcher, models: Sequence[Path], jobs: int | None
) -> Generator[PatchedFile, None, None]:
    """Yield what became of each model, as it ends. A worker that crashes costs one model and no more."""
    if jobs == 1 or len(models) == 1:
        # In an empty context, as in a worker, the errors that go into the manifest name flags.
        yield from (Context().run(patcher, model) for model in models)
        return
    from loky import ProcessPoolExecutor

    def new_worker() -> ProcessPoolExecutor:
        # A pool of one, since a death breaks a whole pool. loky starts a fresh interpreter without running
        # the caller's script again, and sends it functions by value.
        return ProcessPoolExecutor(1, initializer=_prepare_worker, initargs=(os.getpid(),))

    def work(model: Path, worker: ProcessPoolExecutor) -> PatchedFile | None:
        try:
            return worker.submit(patcher, model).result()
        except BrokenExecutor:
            return None

    # The largest go first, so that no worker is left with one at the end.
    ordered = sorted(models, key=lambda model: -model.stat().st_size if model.is_file() else 0)
    with closing(in_parallel(work, ordered, jobs, new_worker, reusable=bool)) as ending:
        for model, outcome in ending:
            died = f"{model}: its worker process died, perhaps for lack of memory. Try again with --jobs 1."
            yield outcome or PatchedFile(model, None, "failed", error=died)


def _prepare_worker(parent: int) -> None:
    end_with_parent(parent)
    for number in STOP_SIGNALS:  # the parent ends us, once the file in hand is whole
        signal.signal(number, signal.SIG_IGN)
    gc.set_threshold(100_000)  # the usual searches for garbage take a tenth of the time of tagging
