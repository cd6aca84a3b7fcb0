"""Reading an IDF or epJSON into objects with named fields, and writing them back."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...blocks import line_end
from ..model.document import IdfDocument, JsonDocument
from ..model.objects import Statement, with_line_feeds
from .items import Draft, FieldValues, Item, Value
from .schemas import Field, ObjectType

_LINE_REST = r"(?:[ \t]*+(?:![^\n]*+)?\r*+(?:\n|\Z))?"
_AFTER_STATEMENT = re.compile(_LINE_REST)
_PIECE = re.compile(rf"((?:[ \t\r\n]++|![^\n]*+)*+)([^,;!]*?)((?:[ \t\r\n]++|![^\n]*+)*+)[,;]({_LINE_REST})")
_INDENT, _PADDING = " " * 4, " " * 24
#: Counts that a conversion to epJSON leaves. The engine ignores them, and upgrading would outdate them.
_FIELD_COUNTS = ("idf_max_fields", "idf_max_extensible_fields")


@dataclass(frozen=True)
class _Piece:
    """A value with the layout and the comments around it. The comma goes between `gap` and `rest`."""

    lead: str
    value: str
    gap: str = ""
    rest: str = ""

    def holding(self, value: str) -> "_Piece":
        """Return it with another value, and with its comment in the same column if there is room."""
        comment = self.rest.lstrip(" ")
        if value == self.value or not comment.startswith("!"):
            return replace(self, value=value)
        padding = len(self.rest) - len(comment) + len(self.value) - len(value)
        return replace(self, value=value, rest=" " * max(padding, 2) + comment)


@dataclass(frozen=True)
class _Cell:
    """A value to write, its field's name, and its position in the original statement."""

    value: str
    label: str
    place: int | None


def read_idf(document: IdfDocument, model: Draft) -> None:
    """Put the objects of a file into `model`."""
    for origin, statement in enumerate(document.statements):
        item = Item(type=statement.type, origin=origin)
        if statement.type not in model.old:
            item.key = next(iter(statement.values()), "")
            model.refuse(item, f"{model.old.engine} has no such type of object")
            continue
        known = model.old[statement.type]
        item.type = known.name
        fixed, group = list(known.fields), list(known.group)
        for place, value in enumerate(statement.values(len(fixed))):
            record: FieldValues = item
            if place < len(fixed):
                key = fixed[place]
            elif group:
                key = group[(place - len(fixed)) % len(group)]
                if key == group[0]:
                    item.rows.append(FieldValues())
                record = item.rows[-1]
            else:
                if value:
                    model.refuse(item, f"it has more fields than {model.old.engine} allows")
                continue
            record[key], record.places[key] = value, place
            if "\n" in value:
                model.refuse(item, f"a comma or semicolon is missing after '{value.splitlines()[0].strip()}'")
        model.put(item)


def write_idf(document: IdfDocument, model: Draft) -> str:
    """Return the text of the upgraded file. All that did not have to change is as the user wrote it."""
    original = document.source.text
    text, newline = with_line_feeds(original), line_end(original)
    by_origin: dict[int, list[Item]] = {}
    for item in sorted(model, key=lambda item: item.added):
        by_origin.setdefault(item.origin, []).append(item)
    written, done = [], 0
    for origin, statement in enumerate(document.statements):
        items = by_origin.get(origin, [])
        if len(items) == 1 and not items[0].added and _unchanged(statement, items[0], model):
            continue
        end = _AFTER_STATEMENT.match(text, statement.end).end()  # type: ignore[union-attr]
        before = original[done : statement.start]
        indent = before[len(before.rstrip(" \t")) :]
        objects = []
        for item in items:
            pieces = [] if item.added else _pieces(text[statement.start : end], statement)
            objects.append(indent + _object_text(model.new[item.type], item, pieces))
        written += [before.removesuffix(indent), re.sub(r"\r*\n", newline, "\n".join(objects))]
        done = end
    return "".join([*written, original[done:]])


def _unchanged(statement: Statement, item: Item, model: Draft) -> bool:
    known = model.new[item.type]
    values = [cell.value for cell in _cells(known, item)]
    return statement.type.lower() == item.type.lower() and statement.values(len(known.fields)) == values


def _cells(known: ObjectType, item: Item) -> list[_Cell]:
    """Return an object's values in IDF order. Trailing blanks stay, because the engine counts them."""
    cells, length = [], 0
    for number, record in enumerate(item.records):
        for key, field in (known.group if number else known.fields).items():
            label = f"{field.label} {number}" if number else field.label
            cells.append(_Cell(str(record[key]), label, record.places.get(key)))
            length = len(cells) if key in record.values else length
    return cells[:length]


def _pieces(text: str, statement: Statement) -> list[_Piece]:
    """Return the type and the values of a statement, or nothing if it leaves out commas."""
    found = list(_PIECE.finditer(text))
    whole = "".join(match[0] for match in found) == text
    pieces = [_Piece(*match.groups()) for match in found]
    return pieces if whole and [piece.value for piece in pieces[1:]] == statement.values() else []


def _object_text(known: ObjectType, item: Item, old: list[_Piece]) -> str:
    """Return an object's text, ending with its line. Each value that it had keeps its place and comments."""
    pieces = [old[0] if old else _Piece("", known.name, rest="\n")]
    if pieces[0].value.lower() != known.name.lower():
        pieces[0] = replace(pieces[0], value=known.name)
    for cell in _cells(known, item):
        if old and cell.place is not None:
            pieces.append(old[cell.place + 1].holding(cell.value))
        elif pieces[-1].rest:
            pieces.append(_Piece(_INDENT, "", rest=f"{_PADDING}!- {cell.label}\n").holding(cell.value))
        else:
            pieces.append(_Piece("", cell.value))
    text = ""
    for piece in pieces:
        rest = piece.rest if not piece.rest or piece.rest.endswith("\n") else f"{piece.rest}\n"
        text += f"{piece.lead}{piece.value}{piece.gap}{';' if piece is pieces[-1] else ','}{rest}"
    return text if text.endswith("\n") else f"{text}\n"


def read_epjson(document: JsonDocument, model: Draft) -> None:
    """Put the objects of a file into `model`."""
    for type_name, bodies in document.model.items():
        for key, body in bodies.items():
            item = Item(type=type_name, key=key)
            if type_name not in model.old:
                model.refuse(item, f"{model.old.engine} has no such type of object")
                continue
            known = model.old[type_name]
            for member, value in body.items():
                if member == known.list_key and isinstance(value, list) and all(map(_is_row, value)):
                    item.rows = [FieldValues(dict(row)) for row in value]
                elif member in known.fields and _is_value(value):
                    item[member] = value
                elif member in (*known.fields, known.list_key):
                    model.refuse(item, f"its {member} is not of the form that {model.old.engine} takes")
                elif member not in _FIELD_COUNTS:
                    item.unknown[member] = value
            if "name" in known.fields:
                item["name"] = key
            model.put(item)


def write_epjson(document: JsonDocument, model: Draft) -> str:
    """Return the text of the upgraded file."""
    written: dict[str, dict[str, Any]] = {}
    for item in model:
        known = model.new[item.type]
        body: dict[str, Any] = {**_members(item, known.fields), **item.unknown}
        if item.rows:
            body[known.list_key] = [_members(row, known.group) for row in item.rows]
        written.setdefault(known.name, {})[body.pop("name", item.key)] = body
    original = document.source.text
    indent = re.match(r"\s*\{\s*?\n([ \t]+)", original)
    escaped = not document.source.encoding.startswith("utf")
    text = json.dumps(written, indent=indent[1] if indent else 2, ensure_ascii=escaped)
    return f"{text}\n".replace("\n", line_end(original))


def _is_value(value: object) -> bool:
    return isinstance(value, str | int | float)


def _is_row(row: object) -> bool:
    return isinstance(row, dict) and all(map(_is_value, row.values()))


def _members(record: FieldValues, fields: Mapping[str, Field]) -> dict[str, Value]:
    return {key: _strict(value, fields[key]) for key, value in record.values.items() if value != ""}


def _strict(value: Value, field: Field) -> Value:
    """Spell a value as the schema does: in an epJSON the engine minds a choice's case, and 4.0 against 4."""
    if isinstance(value, str):
        return field.choices.get(value.lower(), value)
    return int(value) if field.kind == "integer" else value
