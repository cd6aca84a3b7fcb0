"""``tag`` and ``patch`` for one DOE-2 or eQUEST model. Each tag is a BDL comment, which a user may edit."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..blocks import Split, add_block, split_block
from ..correlations.entry import Correlation
from ..correlations.registry import LATER_NAMES, built_in_name, displaced_name
from ..correlations.sets import SHARED_NAMES, absent_name, taken_by_user
from ..errors import InputError, suggest
from ..files import read_text
from ..geometry.surface import KINDS
from ..selection.binding import Assignment
from ..selection.options import MODEL_NUMBERS, ConvectionSelection, ModelWideSelection, check_numbers
from ..selection.tags import (
    FIELDS,
    TAG_FORMAT,
    Tag,
    TaggedModel,
    Tagging,
    Tags,
    apply_tags,
    check_tag_format,
    check_values,
)
from ..selection.values import Overrides, check_number
from .edits import Embedding, FitSelection, apply_edits, escape, undo_edits, unescape
from .expressions import NUMBER
from .film import is_native
from .libraries import Library
from .reader import BdlModel, listed
from .syntax import Source

_COMMENT = "$"
_HELP = (
    "Tags. DOE-2 ignores them. Lengths are in metres; canyon_hw 0 is no canyon.",
    "To override a value, change it and leave the part in brackets alone.",
    "'keep' at the end holds a value even where it equals the derived one.",
)
_ENTRY = re.compile(r"\s*\$\s*(?P<key>[\w-]+)\s*=(?P<rest>.*)")
_VALUE = re.compile(r"(?P<value>[^\s(]+)(?:\s*\(derived\s+(?P<derived>[^\s)]+)\))?(?P<keep>\s+keep)?", re.I)
_MODEL_KEYS = ("format", "set", *KINDS, *MODEL_NUMBERS)
#: The tags of release 0.1 lack this line, and there each of `SHARED_NAMES` is the user's.
_OWN = "Built-in names that mean your own correlation here:"


class ModelFile:
    """A DOE-2 file, taken apart into the model as its user wrote it, our edits and our tags."""

    def __init__(self, path: Path) -> None:
        self.path = path
        split, source, first_line = _take_apart(path)
        #: The file without its tags.
        self.untagged = split.rest
        #: That text, if it holds edits of ``--embed``.
        self.edited = Source(path, split.rest.text) if split.rest.text != source.text else None
        self.model = BdlModel(source)
        self._tags = _StoredTags() if split.lines is None else _read_tags(split.lines, str(path), first_line)

    def library(self, given: Sequence[Path]) -> Library:
        """Read the model's echo, and the `given` files."""
        return Library(self.model.document, self.edited, given)

    def assign(self, selection: ConvectionSelection) -> Tagging:
        """Apply a selection to the model and its tags."""
        model, stored = self.model, self._tags.under(selection.correlations)
        tagging = apply_tags(model.scene, selection, str(self.path), stored, site=model.site)
        return replace(tagging, warnings=_overlap_warnings(model, tagging.assignments) + tagging.warnings)


def tag_model(
    path: Path, selection: ConvectionSelection, *, embed: bool = False, weather: Path | None = None
) -> TaggedModel:
    """Return a model with fresh tags. With `embed`, also edit it so that DOE-2 follows them.

    An eQUEST model is embedded by a roughness fit over `weather`, whose options a `FitSelection` holds.
    A DOE-2.1E model is embedded by input functions.
    Earlier edits are always undone first, so tags and fits start from the user's own codes.
    """
    file = ModelFile(path)
    model, tagging = file.model, file.assign(selection)
    warnings = [*model.warnings, *model.tag_warnings, *tagging.warnings]
    if selection.insulation:
        warnings.append("[insulation] is for EnergyPlus models, and does nothing to a DOE-2 model.")
    embedding = _embed(file, tagging.assignments, weather, selection) if embed else Embedding()
    if embed:
        warnings += [*_out_of_reach(model, tagging.assignments), *embedding.warnings]
    elif file.edited:
        warnings.append("The edits of an earlier --embed were undone. Give --embed to make them again.")
    edited = replace(file.untagged, text=apply_edits(model.document.source, embedding.edits))
    block = _write_tags(tagging.tags, selection.correlations, embedding.notes)
    content = add_block(edited, block, _COMMENT, path)
    details = {"dialect": "DOE-2.1E" if model.document.is_21e else "eQUEST", "run_in_doe2": False}
    return TaggedModel(content, model.scene, tagging.assignments, warnings, {**details, **embedding.details})


def untag_model(path: Path) -> bytes:
    """Return the bytes that a model had before it was tagged and edited."""
    split, source, _ = _take_apart(path)
    return split.rest.encode(source.text)


def _take_apart(path: Path) -> tuple[Split, Source, int]:
    """Return a file's block, its text without block and edits, and the number of the block's first line."""
    split = split_block(read_text(path, "model"), _COMMENT, path)
    if split.lines is None or split.position is None:
        return split, undo_edits(Source(path, split.rest.text)), 0
    whole = Source(path, split.rest.text)
    begin = whole.line(split.position)
    if split.position not in whole.line_starts:  # the file had no final line end
        begin += 1
    for number, line in enumerate(split.lines, begin + 1):
        if line.strip() and not line.lstrip().startswith(_COMMENT):
            raise InputError(
                f"{path}, line {number}: this input stands among the tags. Move it out of the block."
            )
    length = len(split.lines) + 2  # with its two marks
    numbers = [n if n < begin else n + length for n in range(1, len(whole.line_starts) + 1)]
    return split, undo_edits(replace(whole, line_numbers=numbers)), begin + 1


def _embed(
    file: ModelFile, assignments: Sequence[Assignment], weather: Path | None, selection: ConvectionSelection
) -> Embedding:
    model = file.model
    if model.document.is_21e:
        from .functions import embed_functions

        return embed_functions(model, assignments)
    if weather is None:
        raise InputError(
            f"{file.path}: embedding in an eQUEST model fits ROUGHNESS codes over a year of weather. "
            "Give the weather file with -w."
        )
    from .roughness import embed_roughness

    chosen = selection if isinstance(selection, FitSelection) else FitSelection()
    return embed_roughness(model, assignments, weather, file.library(chosen.libraries), chosen.wind)


def _overlap_warnings(model: BdlModel, assignments: Sequence[Assignment]) -> list[str]:
    """Warn of roofs that overlap. DOE-2 needs no coordinates, so many models pile them up at the origin.

    Only the roofs of spaces on one level count together. eQUEST's wizard carries a room's skylights on a
    second roof, just above that of the plenum, and the outline of the two is right.
    """
    levels = {
        item.surface: (item.outline, round(model.spaces[item.surface].z_m, 2))
        for item in assignments
        if item.outline and not item.surface.base
    }
    areas = dict.fromkeys(levels.values(), 0.0)
    for roof, level in levels.items():
        areas[level] += roof.area
    piled = [model.nodes[roof] for roof, level in levels.items() if areas[level] > 1.05 * level[0].area]
    warning = (
        f"These roofs overlap, so their outline and lengths are wrong: {listed(piled)}. Give each its X, Y "
        "and Z, or set the lengths in a config file."
    )
    return [warning] if piled else []


def _out_of_reach(model: BdlModel, assignments: Sequence[Assignment]) -> list[str]:
    """Warn of the windows, and under input functions of the doors, that no edit can change."""
    with_doors = model.document.is_21e
    surfaces = [item.surface for item in assignments if not is_native(item)]
    count = sum(surface.glazed or (with_doors and surface.base is not None) for surface in surfaces)
    what = "windows and doors" if with_doors else "windows"
    return [f"Embedding cannot reach {what}: {count} keep DOE-2's own convection."] if count else []


@dataclass(frozen=True)
class _StoredTags:
    """The tags of a block, with their names as it spells them."""

    tags: Tags = field(default_factory=Tags)
    #: Those of `SHARED_NAMES` that stand for a law of the user's.
    own: Container[str] = ()

    def under(self, correlations: Mapping[str, Correlation]) -> Tags:
        """Return the tags with the names that their laws have among the known `correlations`."""

        def meaning(name: str) -> str:
            if name in self.own:
                return name if taken_by_user(name, correlations) else absent_name(name)
            for later in LATER_NAMES:
                if name in (later, displaced_name(later)):
                    return built_in_name(later, correlations)
            return name

        def renamed(values: Overrides) -> Overrides:
            return replace(values, correlation=values.correlation and meaning(values.correlation))

        choice = self.tags.choice
        return Tags(
            [replace(t, values=renamed(t.values), derived=renamed(t.derived)) for t in self.tags.records],
            replace(
                choice,
                set=choice.set and meaning(choice.set),
                by_kind={kind: meaning(name) for kind, name in choice.by_kind.items()},
            ),
        )


def _write_tags(tags: Tags, correlations: Container[str], notes: Iterable[str] = ()) -> Iterator[str]:
    """Yield the lines of the block. `correlations` are the known names, and `notes` go on top."""
    made = tags.choice
    own = " ".join(name for name in SHARED_NAMES if taken_by_user(name, correlations)) or "none"
    choice = {"format": tags.format, "set": made.set, **made.by_kind}
    choice |= {key: getattr(made, key) for key in MODEL_NUMBERS}
    lines = [*notes, *_HELP, f"{_OWN} {own}"]
    lines += (f"{key} = {value}" for key, value in choice.items() if value is not None)
    for tag in tags.records:
        lines.append(f"surface = {tag.surface}")
        for key in FIELDS:
            keep = " keep" if key in tag.kept else ""
            lines.append(f"  {key} = {getattr(tag.values, key)} (derived {getattr(tag.derived, key)}){keep}")
    return (f"$ {escape(line)}" for line in lines)


@dataclass
class _Record:
    """What has been read of one surface's tag, or of the lines above the first."""

    where: str
    values: dict[str, Any] = field(default_factory=dict)
    derived: dict[str, Any] = field(default_factory=dict)
    kept: set[str] = field(default_factory=set)


def _read_tags(lines: Iterable[str], name: str, first_line: int) -> _StoredTags:
    """Read the lines of a block. `name` is the file's, and `first_line` the number of the first."""
    head = record = _Record(name)
    records: dict[str, _Record] = {}
    own: Container[str] = SHARED_NAMES
    for number, line in enumerate(lines, first_line):
        where = f"{name}, line {number}"
        entry = _ENTRY.fullmatch(line)
        if not entry:
            if _OWN in line:
                own = set(line.partition(_OWN)[2].split()) & set(SHARED_NAMES)
            continue
        key, rest = entry["key"].lower(), unescape(entry["rest"].strip())
        if key == "surface":
            if rest in records:
                raise InputError(f"{where}: '{rest}' has a second tag. Remove one of them.")
            record = records[rest] = _Record(f"{where}: the tag of '{rest}'")
            continue
        known = _MODEL_KEYS if record is head else FIELDS
        if key not in known:
            raise InputError(f"{where}: unknown key '{key}' in the tags. {suggest(key, known)}")
        value = _VALUE.fullmatch(rest)
        if not value:
            raise InputError(f"{where}: this tag cannot be read. Write '{key} = VALUE'.")
        record.values[key], record.derived[key] = _typed(key, value["value"]), _typed(key, value["derived"])
        if value["keep"]:
            record.kept.add(key)
        if key == "format":
            check_tag_format(check_number(record.values[key], f"{where}: format"), where)
    if "format" not in head.values:
        raise InputError(
            f"{name}, line {first_line}: the tags have no format. Add '$ format = {TAG_FORMAT}'."
        )
    tags = [
        Tag(surface, check_values(r.values, r.where), check_values(r.derived, r.where), frozenset(r.kept))
        for surface, r in records.items()
    ]
    by_kind = {kind: head.values[kind] for kind in KINDS if kind in head.values}
    numbers = check_numbers(head.values, lambda key: f"{name}: the tags: {key}")
    return _StoredTags(Tags(tags, ModelWideSelection(head.values.get("set"), by_kind, **numbers)), own)


def _typed(key: str, text: str | None) -> str | float | None:
    """Return a tag's value as a number, if its key takes one and it is one."""
    takes_number = key not in ("set", "correlation", "roughness", *KINDS)
    return float(text) if takes_number and text and NUMBER.fullmatch(text) else text
