"""A model's objects in either file format: those that we read, with eppy for IDF, and those that we add."""

import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from eppy.EPlusInterfaceFunctions.eplusdata import Eplusdata, Idd

from ...errors import InputError
from .schema import Layout

#: What the engine skips around a value. A no-break space, for one, is part of a name.
BLANKS = " \t\r\n"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)

#: The end-of-file mark of old editors.
END_MARK = "\x1a"
_STATEMENT = re.compile(
    rf"(?:[{BLANKS};{END_MARK}]++|![^\n]*+)*+(?P<all>(?P<type>[^,;!]*+)(?:[^;!]++|![^\n]*+)*+;?)"
)
_BLANKS_AND_MARKS = BLANKS + "!"
_COMMENT = re.compile(r"![^\n]*")
_LONE_RETURN = re.compile(r"\r(?!\r*\n)")

#: White space to Python, but part of a name to the engine. It also arises within the two-byte letters of
#: East Asian code pages.
_ODD_SPACES = "".join(
    letter for letter in map(chr, range(0x3001)) if letter.isspace() and letter not in BLANKS
)
#: eppy would strip such a letter or end a line at it, so it passes through eppy as a private-use letter.
_HIDE = {ord(letter): 0x100000 + ord(letter) for letter in _ODD_SPACES + "\r"}
_SHOW = {hidden: code for code, hidden in _HIDE.items()}
_LAYOUT = rf"[ \t]*+(?:(?:![^\r\n{_ODD_SPACES}]*+)?+\r*+\n[ \t]*+)*+"
#: A statement that eppy reads as the engine does: it has no odd spaces, and a comma after every value.
_ORDINARY = re.compile(rf"(?:{_LAYOUT}[^,;!\r\n{_ODD_SPACES}]*+{_LAYOUT}[,;])*+")

_AUTOMATIC = ("", "autocalculate", "autosize")
#: Starts the name of every object, and of every EMS variable, that this package adds.
OWN_PREFIX = "epconv_"
_UNSTORABLE = re.compile(r"[,;!\r\n]")

Value = str | float | None


class Statement(NamedTuple):
    """One object of an IDF. `start` and `end` span it in the file's text, from its type to its semicolon."""

    #: As the file spells it.
    type: str
    start: int
    end: int
    #: That span, with the comments inside it.
    text: str

    @property
    def finished(self) -> bool:
        """Whether it has its semicolon. Only the last statement of a file can lack one."""
        return _COMMENT.sub("", self.text).endswith(";")

    def values(self, fixed: int = 0) -> list[str]:
        r"""Return the values after the type. `fixed` is the number of fields before the type's list, if any.

        A comment ends a value, and so does the line end after a number. If no comma follows, the engine
        takes the next value as the list's next item, but lets it replace the value of a fixed field.

        >>> (statement,) = split_statements("ZoneList, Old ! name\n New, East ! first\n West;")
        >>> statement.values(fixed=1)
        ['New', 'East', 'West']
        """
        fields = _COMMENT.sub("!", self.text).removesuffix(";").split(",")[1:]
        stripped = [field.strip(_BLANKS_AND_MARKS) for field in fields]
        if "\n" not in "".join(stripped):
            return stripped
        values: list[str] = []
        for value in stripped:
            if "\n" not in value:
                values.append(value)
            else:
                found = list(_without_commas(value))
                values += found[-1:] if len(values) < fixed else found
        return values


def split_statements(text: str) -> list[Statement]:
    """Return the statements of an IDF's text."""
    return [
        Statement(found["type"].strip(BLANKS), *found.span("all"), found["all"])
        for found in _STATEMENT.finditer(with_line_feeds(text))
        if found["all"]
    ]


def with_line_feeds(text: str) -> str:
    """Return a text of the same length in which the line ends of the classic Mac OS are line feeds.

    The engine ends a comment at a line feed alone, so a stray carriage return in another file stays.
    """
    if "\r" not in text:
        return text
    converted, count = _LONE_RETURN.subn("\n", text)
    return converted if count > text.count("\n") else text


def as_number(value: str | float) -> float | None:
    """Return a value as a number, which may have Fortran's spelling, or None if it is not one."""
    if not isinstance(value, str):
        return value
    return float(value.lower().replace("d", "e")) if _NUMBER.fullmatch(value) else None


def _without_commas(field: str) -> Iterator[str]:
    """Yield the values in a field that runs over several lines. Each "!" stands for a comment."""
    for part in field.split("!"):
        rest = part.strip(BLANKS)
        while rest:
            line, _, later = rest.partition("\n")
            if not _NUMBER.fullmatch(line.rstrip(BLANKS)):
                yield rest
                break
            yield line.rstrip(BLANKS)
            rest = later.lstrip(BLANKS)


class JsonNumber(str):
    """The text of a field that an epJSON holds as a number. It is written back as that number."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class ModelObject:
    """One object. Its values are text; fields that were left out or blank are missing."""

    path: Path
    #: What it was read with.
    layout: Layout
    #: Its position among an IDF's statements, or its key in an epJSON.
    address: int | str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    rows: Sequence[Sequence[str]] = ()

    @property
    def type(self) -> str:
        return self.layout.type

    @property
    def name(self) -> str:
        return self.text("name")

    @property
    def where(self) -> str:
        """The start of a message about this object."""
        return f"{self.path}: {self.type} '{self.name}'" if self.name else f"{self.path}: {self.type}"

    @property
    def surface_type(self) -> str:
        """A surface's lower-case type, such as "wall:exterior" or "window": its field's, or else its own."""
        return self.word("surface_type", self.type.lower())

    @property
    def is_ours(self) -> bool:
        """Whether its name shows that this package added it."""
        return self.word("name").startswith(OWN_PREFIX)

    def text(self, key: str) -> str:
        return self.fields.get(key, "")

    def word(self, key: str, default: str = "") -> str:
        """Return a keyword or a reference in lower case, as EnergyPlus ignores case."""
        return self.fields.get(key, "").lower() or default

    def number(self, key: str, default: float = 0.0) -> float:
        """Return a numeric field, or `default` if it is blank or automatic."""
        return default if self.word(key) in _AUTOMATIC else self.parse_number(self.text(key), key)

    def parse_number(self, text: str, key: str) -> float:
        """Read a number. `key` names its field in messages."""
        value = as_number(text)
        if value is not None and math.isfinite(value):
            return value
        if text.startswith("="):
            raise InputError(
                f"{self.where}: {key.replace('_', ' ')} is '{text}', an expression that needs one of "
                "EnergyPlus's preprocessors. Run ParametricPreprocessor, and give a file that it writes."
            )
        raise InputError(
            f"{self.where}: {key.replace('_', ' ')} is '{text}', which is not a number. "
            "Correct it, and check that the Version object fits the file."
        )


def objects_from_json(path: Path, layout: Layout, bodies: Mapping[str, Any]) -> list[ModelObject]:
    """Read the objects of one type from a parsed epJSON model."""
    found = []
    for name, body in bodies.items():
        rows = body.get(layout.list_key, [])
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError(f"{path}: {layout.type} '{name}': {layout.list_key} must be a list of objects.")
        values = {**body, "name": name}
        fields = {key: _json_text(values[key]) for key in layout.fields if values.get(key, "") != ""}
        groups = [[str(row.get(key, "")) for key in layout.group] for row in rows]
        found.append(ModelObject(path, layout, name, fields, groups))
    return found


def _json_text(value: Any) -> str:
    return JsonNumber(json.dumps(value)) if isinstance(value, int | float) else str(value).strip(BLANKS)


def objects_from_idf(path: Path, layout: Layout, statements: Mapping[int, Statement]) -> list[ModelObject]:
    """Have eppy parse the statements of one type, which are given by their positions in the file.

    eppy's `IDF` class keeps one IDD for the whole process, whereas the parser beneath it keeps nothing.
    So any thread may call this, and a user's own eppy objects are not affected.
    """
    texts = {position: statement.text for position, statement in statements.items()}
    mended = {
        position: _mended(path, layout, statements[position])
        for position, text in texts.items()
        if not _ORDINARY.fullmatch(text)
    }
    parsed = Eplusdata(Idd([[layout.type]]), io.StringIO("".join((texts | mended).values())))
    fixed, size = len(layout.fields), len(layout.group)
    found = []
    for position, (_, *values) in zip(statements, parsed.dt[layout.type.upper()], strict=True):
        if position in mended:
            values = [value.translate(_SHOW) for value in values]
        fields = {key: value for key, value in zip(layout.fields, values, strict=False) if value}
        rows = [values[start : start + size] for start in range(fixed, len(values), size)] if size else []
        found.append(ModelObject(path, layout, position, fields, list(filter(any, rows))))
    return found


def _mended(path: Path, layout: Layout, statement: Statement) -> str:
    """Return a text in which eppy finds the values that the engine finds in an unusual statement."""
    values = statement.values(len(layout.fields))
    for value in values:
        if "\n" in value:
            name, before = (text.partition("\n")[0].strip() for text in (values[0], value))
            raise InputError(
                f"{path}: {layout.type} '{name}': a comma or semicolon is missing after '{before}'. Add it."
            )
    return ",".join([layout.type, *values]).translate(_HIDE) + ";"


@dataclass(frozen=True)
class Entry:
    """An object to add. `fields` are under their epJSON names and in IDF order; None is a blank.

    An object with a name has it as the field "name".
    """

    type: str
    fields: Mapping[str, Value]
    #: The epJSON key of the list of repeating groups, and those groups.
    list_key: str = ""
    rows: Sequence[Mapping[str, Value]] = ()
    #: IDF comments by position among all values. Other fixed fields are commented with their names.
    comments: Mapping[int, str] = field(default_factory=dict)

    def idf_lines(self) -> list[str]:
        """Return the object as lines of IDF text."""
        values = [*self.fields.values(), *(value for row in self.rows for value in row.values())]
        comments = {position: key.replace("_", " ").capitalize() for position, key in enumerate(self.fields)}
        comments |= self.comments
        texts = ["" if value is None else str(value) for value in values]
        if _UNSTORABLE.search("".join(texts)):
            text = next(filter(_UNSTORABLE.search, texts))
            raise InputError(f"{self.type}: {text!r} holds one of , ; ! which IDF cannot store. Rename it.")
        lines, last = [f"{self.type},"], len(texts) - 1
        for position, text in enumerate(texts):
            line = f"  {text};" if position == last else f"  {text},"
            comment = _on_one_line(comments.get(position, ""))
            lines.append(f"{line.ljust(28)} !- {comment}" if comment else line)
        return lines

    def add_to_json(self, model: dict[str, Any]) -> None:
        """Add the object to a parsed epJSON model."""
        body: dict[str, Any] = {key: value for key, value in self.fields.items() if value is not None}
        if self.rows:
            body[self.list_key] = [dict(row) for row in self.rows]
        siblings = model.setdefault(self.type, {})
        siblings[body.pop("name", None) or f"{OWN_PREFIX}{len(siblings) + 1}"] = body


@lru_cache(maxsize=256)  # every tag has the same few comments
def _on_one_line(comment: str) -> str:
    return " ".join(comment.split())
