"""Tagging and patching one IDF, epJSON or eppy model, and taking our objects out again without loss.

Taking them out needs no readable model. In an IDF the objects stand in one marked block; once another program
has saved the file they may be anywhere, and are known by their names. JSON has no comments, so there they
lead the members of their type.
"""

import json
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...blocks import Split, add_block, find_marks, line_end, split_block
from ...correlations.sets import ENGINE_SETS
from ...errors import InputError
from ...files import Text, read_bytes
from ...selection.options import ConvectionSelection
from ...selection.tags import TaggedModel
from ..engines.finding import dotted
from ..model.companions import find_companions, may_have_companions
from ..model.document import (
    Document,
    IdfDocument,
    check_preprocessed,
    decode_model,
    is_json,
    parse_model,
    read_model,
    without_json_comments,
)
from ..model.objects import OWN_PREFIX, Entry, split_statements
from ..model.schema import CONVECTION
from ..planning.ems import PROGRAM_TYPES, SCHEDULE, SCHEDULE_LIMITS, SOURCE_TERM, embedded_objects
from ..planning.plan import make_plan
from ..planning.tags import CODES, MATRIX, claim_entry, claim_name, insulation_tags, tag_entries

_COMMENT = "!"
#: Starts each comment line of ours.
_NOTE = "! ep-convection: "
#: A source term has no name, and is known by that of the schedule in its second field.
_SOURCE = SOURCE_TERM.type.lower()
#: Start the types that we add and know by their names.
_NAMED = tuple(map(str.lower, (MATRIX.type, *PROGRAM_TYPES, SCHEDULE, SCHEDULE_LIMITS, _SOURCE)))
#: Starts the types that we add and that have no name. A matrix claims each such object as ours.
_NAMELESS = CONVECTION.lower()
_ALGORITHMS = {name.lower() for name in ENGINE_SETS.values() if name}
_SPACE = re.compile(r"\s*")
_LINE_TAIL = re.compile(r"[ \t]*(![^\r\n]*)?(\r\n|\n|\r|\Z)")
#: White space that marks a type which the JSON had, but empty. Taking our members out must leave it there.
_WAS_EMPTY = "\t \t"


def tag_model(
    path: Path, selection: ConvectionSelection, *, embed: bool = False, weather: Path | None = None
) -> TaggedModel:
    """Return the model with fresh tags, and with `embed` its correlations as EMS programs.

    `weather` is not used: EMS reads the weather as the model runs.
    """
    return tag_document(read_model(path), selection, embed)


def tag_document(stored: Document, selection: ConvectionSelection, embed: bool = False) -> TaggedModel:
    """Do the work of `tag_model` on a model that has been read."""
    path = stored.path
    if stored.unfinished:  # It would swallow whatever is written after it.
        raise InputError(stored.unfinished)
    split = take_out(stored.source, path)
    clean = stored if split.rest is stored.source else parse_model(path, split.original)
    try:
        plan = make_plan(clean, selection, stored)
    except InputError:
        if clean.types_starting("parametric:"):  # Its expressions are the likely cause.
            check_preprocessed(clean)
        raise
    if not plan.assignments:
        raise InputError(
            f"{path}: no surface faces outdoors, so there is no exterior convection to set. "
            "Check that the file is whole, and that its Version object fits it."
        )
    entries = [*tag_entries(plan.tags, selection.correlations), *insulation_tags(plan.insulation.materials)]
    warnings = [*clean.warnings, *plan.warnings]
    if embed:
        from .embedding import embedded_entries, embedding_warnings

        entries += [*embedded_entries(plan), *plan.insulation.entries]
        warnings += embedding_warnings(plan)
    elif embedded_objects(stored):
        warnings.append("The embedded convection programs are taken out. 'patch --embed' writes them anew.")
    if plan.replaced - plan.driven:
        warnings.append("Tags do not hold --replace-stated for an energyplus: set. Give it to run as well.")
    for reason, count in Counter(plan.left.values()).items():
        warnings.append(f"{count} of the surfaces will keep the engine's own convection ({reason}).")
    details = {
        "version": dotted(clean.version),
        "left_to_engine": dict(plan.left),
        "companions": _written(clean),
    }
    content = put_in(split, entries, path)
    if embed and plan.convection_edits:
        plan.convection.confirm(parse_model(path, content), plan.driven, plan.forced, plan.replaced)
    return TaggedModel(content, plan.scene, plan.assignments, warnings, details)


def untag_model(path: Path) -> bytes:
    """Return the model without tags and embedded programs. It need not be a readable model."""
    return take_out(decode_model(read_bytes(path, "model"), path), path).original


def named_files(path: Path) -> list[str]:
    """Return the paths of the model's companion files, as it writes them."""
    data = read_bytes(path, "model")
    return _written(parse_model(path, data)) if may_have_companions(decode_model(data, path).text) else []


def _written(document: Document) -> list[str]:
    return list(dict.fromkeys(companion.written for companion in find_companions(document)))


def update_eppy(model: Any, before: Document, after: Document) -> None:
    """Make the changes between two texts of an eppy model in that model. Other objects stay untouched."""
    old, new = _objects(before), _objects(after)
    added, removed = Counter(new) - Counter(old), Counter(old) - Counter(new)
    for kind, *_ in added:
        if kind not in model.idfobjects:
            raise InputError(
                f"{before.path}: its IDD has no {kind}, which holds the tags. Use that of 8.0 or later."
            )
    # `before` lists the objects in this order.
    items = [item for objects in model.idfobjects.values() for item in objects]
    for item, values in zip(items, old, strict=True):
        if removed[values]:
            removed[values] -= 1
            model.removeidfobject(item)
    # A tag spells its surface as the object does, garbled or not, so that the two still match once saved.
    spelt = {values[1]: item.obj[1] for item, values in zip(items, old, strict=True) if len(values) > 1}
    for kind, name, *fields in added.elements():
        role, space, subject = name.partition(" ")
        name = f"{role}{space}{spelt.get(subject, subject)}" if not subject.isascii() else name
        model.newidfobject(kind, defaultvalues=False).obj[1:] = [name, *fields]


def _objects(document: Document) -> list[tuple[str, ...]]:
    assert isinstance(document, IdfDocument)
    return [(statement.type.upper(), *statement.values()) for statement in document.statements]


def take_out(source: Text, path: Path) -> Split:
    """Return the model without any object of ours."""
    if OWN_PREFIX not in source.text.lower() and not find_marks(source.text, _COMMENT):
        return Split(source)
    if is_json(source):
        try:
            return Split(replace(source, text=_json_without(source.text)))
        except (ValueError, IndexError, RecursionError):
            raise InputError(f"{path}: the JSON is truncated or invalid. Restore the file.") from None
    with suppress(InputError):  # An editor that sorts objects scatters the marks.
        split = split_block(source, _COMMENT, path)
        inside = _statements("\n".join(split.lines or ()))
        outside = _statements(split.rest.text) if OWN_PREFIX in split.rest.text.lower() else []
        if split.lines is not None and len(_added_by_us(inside)) == len(inside) and not _added_by_us(outside):
            return split
    return Split(replace(source, text=_idf_without(source.text)))


def put_in(split: Split, entries: Sequence[Entry], path: Path) -> bytes:
    """Return the bytes of a model from `take_out`, with `entries` added."""
    entries = [*entries, *(claim_entry(e) for e in entries if e.type.lower().startswith(_NAMELESS))]
    if is_json(split.rest):
        return split.rest.encode(_json_with(split.rest.text, entries))
    codes = ", ".join(f"{name}={code}" for name, code in CODES.items())
    notes = ["You may edit the first five values of each tag. 'patch --remove' takes this block out."]
    notes += textwrap.wrap(f"Codes: {codes}", 90, break_on_hyphens=False)
    lines = [_NOTE + note for note in notes]
    lines += (line for entry in entries for line in ("", *entry.idf_lines()))
    return add_block(split.rest, lines, _COMMENT, path, split.position)


class _Candidate(NamedTuple):
    """An object in a text: its lower-case type, the field that may show it to be ours, and its span."""

    type: str
    name: str
    start: int
    end: int


def _added_by_us(found: Sequence[_Candidate]) -> list[_Candidate]:
    named = [item for item in found if item.type.startswith(_NAMED)]
    ours = [item for item in named if item.name.lower().startswith(OWN_PREFIX)]
    claims = {item.name.casefold() for item in ours}
    # Ours comes after any such object that the user has for the same surface.
    nameless = {claim_name(item.name).casefold(): item for item in found if item.type.startswith(_NAMELESS)}
    return ours + [item for claim, item in nameless.items() if claim in claims]


def _selects_algorithm(values: Iterable[object]) -> bool:
    """Tell whether the fields after the first are such as we write: an outside algorithm, and no more."""
    words = {str(value).lower() for value in values} - {""}
    return "outside" in words and len(words) == 2 and words - {"outside"} <= _ALGORITHMS


def _statements(text: str) -> list[_Candidate]:
    found = []
    for statement in split_statements(text):
        kind = statement.type.lower()
        values = statement.values(2) if kind.startswith((*_NAMED, _NAMELESS)) else []
        name, second, *rest = (*values, "", "")
        if kind.startswith(_NAMELESS) and not _selects_algorithm([second, *rest]):
            name = ""  # the user's, even if it follows ours for the same surface
        found.append(_Candidate(kind, second if kind == _SOURCE else name, statement.start, statement.end))
    return found


def _idf_without(text: str) -> str:
    """Take out our marks, notes and objects one by one, each with the lines that it has to itself."""
    spans = [mark.span() for mark in find_marks(text, _COMMENT)]
    spans += (note.span() for note in re.finditer(rf"(?<![^\r\n]){_NOTE}[^\r\n]*\r?\n?", text))
    for item in _added_by_us(_statements(text)):
        start, end = item.start, item.end
        while start and text[start - 1] in " \t":
            start -= 1
        tail = _LINE_TAIL.match(text, end)
        if tail and (not start or text[start - 1] in "\r\n"):
            end = tail.end()
        spans.append((start, end))
    kept, position = [], 0
    for start, end in sorted(spans):
        kept.append(text[position:start])
        position = max(position, end)
    return "".join(kept) + text[position:]


class _Member(NamedTuple):
    """A member of a JSON object. `start` and `end` take in the white space up to its commas or braces."""

    key: str
    value: Any
    start: int
    value_start: int
    end: int


def _members(text: str, brace: int) -> list[_Member]:
    """Return the members of the object that opens at `brace`."""

    def skip(position: int) -> int:
        return _SPACE.match(text, position).end()  # type: ignore[union-attr]

    decode = json.JSONDecoder().raw_decode
    members, end = [], brace
    while text[end] != "}" and text[skip(end + 1)] != "}":
        key, after_key = decode(text, skip(end + 1))
        value_start = skip(skip(after_key) + 1)
        value, after_value = decode(text, value_start)
        members.append(_Member(str(key), value, end + 1, value_start, skip(after_value)))
        end = members[-1].end
    return members


def _json_with(text: str, entries: Iterable[Entry]) -> str:
    """Insert entries at the start of their types, and new types at the start of the model."""
    added: dict[str, Any] = {}
    for entry in entries:
        entry.add_to_json(added)
    code = without_json_comments(text)
    newline, brace = line_end(text), code.index("{")
    types = {member.key: member for member in _members(code, brace)}
    insertions = {brace + 1: ""}
    for type_name, bodies in added.items():
        lines = ",".join(f"{newline}    {json.dumps(key)}: {json.dumps(b)}" for key, b in bodies.items())
        present = types.get(type_name)
        if present:
            insertions[present.value_start + 1] = f"{lines}," if present.value else _WAS_EMPTY + lines
        else:
            insertions[brace + 1] += f"{newline}  {json.dumps(type_name)}: {{{lines}{newline}  }},"
    for position in sorted(insertions, reverse=True):
        text = text[:position] + insertions[position] + text[position:]
    return text


def _json_without(text: str) -> str:
    """Cut out the members that `_json_with` inserted, wherever they now stand."""
    code = without_json_comments(text)
    types = _members(code, code.index("{"))
    members, found = {}, []
    for kind in types:
        if kind.key.lower().startswith((*_NAMED, _NAMELESS)) and isinstance(kind.value, dict):
            members[kind.start] = _members(code, kind.value_start)
            for item in sorted(members[kind.start], key=lambda item: item.key.startswith(OWN_PREFIX)):
                found.append(_Candidate(kind.key.lower(), _first_field(kind.key, item), item.start, item.end))
    added = {item.start for item in _added_by_us(found)}
    pieces = []
    for kind in types:
        items = members.get(kind.start, [])
        kept = [text[item.start : item.end] for item in items if item.start not in added]
        if len(kept) == len(items):
            pieces.append(text[kind.start : kind.end])
        elif kept or text.startswith(_WAS_EMPTY, items[0].start):
            # A type that was empty gets back what stood between its braces, which follows our last member.
            body = ",".join(kept) or text[len(code[: items[-1].end].rstrip()) : items[-1].end]
            pieces.append(text[kind.start : items[0].start] + body + text[items[-1].end : kind.end])
    return text[: types[0].start] + ",".join(pieces) + text[types[-1].end :]


def _first_field(type_name: str, item: _Member) -> str:
    """Return the value that `_statements` would take for an object's name."""
    body = item.value if isinstance(item.value, dict) else {}
    if type_name.lower() == _SOURCE:
        return str(body.get(SOURCE_TERM.fields[1]))
    if type_name.lower().startswith(_NAMELESS):
        others = (value for key, value in body.items() if key.startswith("convection_coefficient"))
        return str(body.get("surface_name") or body.get("surface_type")) if _selects_algorithm(others) else ""
    variables = body.get("variables")
    if isinstance(variables, list) and variables and isinstance(variables[0], dict):
        return str(variables[0].get("erl_variable_name", item.key))
    return item.key
