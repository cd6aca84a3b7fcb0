"""Tags as BDL comments: a line for each value, which a user may edit."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..correlations.entry import Correlation
from ..correlations.registry import LATER_NAMES, built_in_name, displaced_name
from ..correlations.sets import SHARED_NAMES, absent_name, taken_by_user
from ..errors import InputError, suggest
from ..geometry.surface import KINDS
from ..selection.options import ModelWideSelection
from ..selection.tags import FIELDS, TAG_FORMAT, Tag, Tags, check_format, check_values
from ..selection.values import Overrides, check_number
from .edits import escape, unescape
from .expressions import NUMBER

_HELP = (
    "Tags. DOE-2 ignores them. Lengths are in metres; canyon_hw 0 is no canyon.",
    "To override a value, change it and leave the part in brackets alone.",
    "'keep' at the end holds a value even where it equals the derived one.",
)
_ENTRY = re.compile(r"\s*\$\s*(?P<key>[\w-]+)\s*=(?P<rest>.*)")
_VALUE = re.compile(r"(?P<value>[^\s(]+)(?:\s*\(derived\s+(?P<derived>[^\s)]+)\))?(?P<keep>\s+keep)?", re.I)
_MODEL_KEYS = ("format", "set", *KINDS, "canyon_hw")
#: The tags of release 0.1 lack this line, and there each of `SHARED_NAMES` is the user's.
_OWN = "Built-in names that mean your own correlation here:"


@dataclass(frozen=True)
class StoredTags:
    """The tags of a block, with their names as it spells them."""

    tags: Tags = field(default_factory=Tags)
    #: Those of `SHARED_NAMES` that stand for a law of the user's.
    own: Container[str] = ()

    def under(self, correlations: Mapping[str, Correlation]) -> Tags:
        """Return the tags with the names that their laws have among the known `correlations`."""

        def meaning(name: str) -> str:
            if name in self.own:
                return name if taken_by_user(name, correlations) else absent_name(name)
            later = (later for later in LATER_NAMES if name in (later, displaced_name(later)))
            return next((built_in_name(found, correlations) for found in later), name)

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


def write_tags(tags: Tags, correlations: Container[str], notes: Iterable[str] = ()) -> Iterator[str]:
    """Yield the lines of the block. `correlations` are the known names, and `notes` go on top."""
    made = tags.choice
    own = " ".join(name for name in SHARED_NAMES if taken_by_user(name, correlations)) or "none"
    choice = {"format": TAG_FORMAT, "set": made.set, **made.by_kind, "canyon_hw": made.canyon_hw}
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
    where: str
    values: dict[str, Any] = field(default_factory=dict)
    derived: dict[str, Any] = field(default_factory=dict)
    kept: set[str] = field(default_factory=set)


def read_tags(lines: Iterable[str], name: str, first_line: int) -> StoredTags:
    """Read the lines of a block. `name` is the file's, and `first_line` the number of the first."""
    head = record = _Record(name)
    records: dict[str, _Record] = {}
    own: Container[str] = SHARED_NAMES
    for number, line in enumerate(lines, first_line):
        where = f"{name}, line {number}"
        if not (entry := _ENTRY.fullmatch(line)):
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
        if not (value := _VALUE.fullmatch(rest)):
            raise InputError(f"{where}: this tag cannot be read. Write '{key} = VALUE'.")
        record.values[key], record.derived[key] = _typed(key, value["value"]), _typed(key, value["derived"])
        if value["keep"]:
            record.kept.add(key)
        if key == "format":
            check_format(check_number(record.values[key], f"{where}: format"), where)
    if "format" not in head.values:
        raise InputError(
            f"{name}, line {first_line}: the tags have no format. Add '$ format = {TAG_FORMAT}'."
        )
    tags = Tags(
        [
            Tag(surface, check_values(r.values, r.where), check_values(r.derived, r.where), frozenset(r.kept))
            for surface, r in records.items()
        ],
        ModelWideSelection(
            head.values.get("set"),
            {kind: head.values[kind] for kind in KINDS if kind in head.values},
            check_values(head.values, f"{name}: the tags").canyon_hw,
        ),
    )
    return StoredTags(tags, own)


def _typed(key: str, text: str | None) -> str | float | None:
    is_number = text and key not in ("set", "correlation", "roughness", *KINDS) and NUMBER.fullmatch(text)
    return float(text) if text and is_number else text
