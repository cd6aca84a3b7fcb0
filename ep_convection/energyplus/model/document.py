"""An IDF or epJSON file: its version, its objects, and edited copies of it."""

import copy
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from ...errors import InputError, SimulationError
from ...files import Role, Text, decode, parse_json, read_bytes, sha256, write_derived_model
from ...filetypes import MODEL, refuse_other_type
from .objects import (
    END_MARK,
    Entry,
    JsonNumber,
    ModelObject,
    Statement,
    objects_from_idf,
    objects_from_json,
    split_statements,
    with_line_feeds,
)
from .schema import OLDEST_VERSION, Layout, Version, layouts

#: New values for some fields of an object ("" blanks one), or None to drop the object.
Changes = Mapping[ModelObject, Mapping[str, str] | None]

#: The version by which a model that has none is read.
_ASSUMED_VERSION: Version = (25, 2)
#: The types whose first field the engine accepts in any code page.
_FIRST_FIELD_UNCHECKED = ("building", "schedule:file:shading")
_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|(?P<comment>//[^\r\n]*|/\*.*?\*/)', re.DOTALL)


class Document(ABC):
    """A model as read. It is never changed."""

    #: The file suffix by which the engine knows this format.
    suffix: str
    #: The encoding in which the engine gets the model, and in which it writes its output.
    encoding = "utf-8"

    def __init__(self, path: Path, data: bytes, source: Text) -> None:
        self.path, self.data, self.source = path, data, source
        self._loaded: dict[Layout, list[ModelObject]] = {}
        #: What is wrong if the last object has no semicolon. The engine runs some such files.
        self.unfinished: str | None = None
        #: The lower-case types of all its objects.
        self.types = self._parse()
        with self.explaining_failures():
            self.version = self._version()

    def encode(self, text: str) -> bytes:
        """Return the bytes that the engine is to read of a text from `edited`."""
        errors = "surrogateescape" if self.encoding == "utf-8" else "backslashreplace"
        return text.encode(self.encoding, errors)

    @property
    def warnings(self) -> list[str]:
        """What the user should know of the file itself."""
        warnings = [self.unfinished] if self.unfinished else []
        if "version" not in self.types:
            warnings.append(f"{self.path} has no Version object, and is taken for a current model.")
        return warnings

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """Put a missing end first among the reasons for a failure, since it is their likely cause."""
        try:
            yield
        except (InputError, SimulationError) as error:
            if not self.unfinished or self.unfinished in str(error):
                raise
            more = f"\n{error}" if isinstance(error, SimulationError) else ""
            raise InputError(self.unfinished + more) from None

    def objects(self, *types: str) -> list[ModelObject]:
        """Return the objects of these types."""
        return [item for name in types for item in self.read(self.layout(name))]

    def first(self, type_name: str) -> ModelObject:
        """Return the one object of a type, or a blank one, which gives the defaults."""
        return next(iter(self.objects(type_name)), ModelObject(self.path, self.layout(type_name)))

    def layout(self, type_name: str) -> Layout:
        """Return the fields of a type. One that `schema` lacks has only its first field, as "name"."""
        return layouts(self.version).get(type_name.lower()) or Layout(type_name, ("name",))

    def named(self, *types: str) -> dict[str, ModelObject]:
        """Return the objects of these types by lower-case name."""
        return {item.word("name"): item for item in self.objects(*types)}

    def types_starting(self, *prefixes: str) -> list[str]:
        """Return the model's lower-case types that start with one of the lower-case `prefixes`."""
        return sorted(name for name in self.types if name.startswith(prefixes))

    def read(self, layout: Layout) -> list[ModelObject]:
        """Return the objects of a type, with the fields of `layout`."""
        if layout not in self._loaded:
            self._loaded[layout] = self._load(layout) if layout.type.lower() in self.types else []
        return self._loaded[layout]

    @abstractmethod
    def edited(self, additions: Iterable[Entry], changes: Changes) -> str:
        """Return the text of a working copy for the engine: the user's own, but for these edits."""

    @abstractmethod
    def _parse(self) -> frozenset[str]:
        """Find the objects, and return their lower-case types."""

    @abstractmethod
    def _load(self, layout: Layout) -> list[ModelObject]: ...

    def _version(self) -> Version:
        if "version" not in self.types and self.types >= {"building", "globalgeometryrules"}:
            return _ASSUMED_VERSION  # the two that the engine demands
        found = self.read(Layout("Version", ("version_identifier",)))
        match = re.match(r"(\d+)(?:\.(\d+))?", found[0].text("version_identifier")) if found else None
        if not match:
            raise InputError(
                f"{self.path}: no Version object, so this is not a whole EnergyPlus model. "
                "If it is one, add its version, such as 'Version, 25.2;'."
            )
        version = int(match[1]), int(match[2] or 0)
        if version < OLDEST_VERSION:
            raise InputError(
                f"{self.path}: Version {match[0]} is older than 8.0. Upgrade it with IDFVersionUpdater."
            )
        return version


class IdfDocument(Document):
    suffix = ".idf"

    @cached_property
    def encoding(self) -> str:  # type: ignore[override]
        """The engine takes a code page in comments and most fields, but names only in UTF-8."""
        if self.source.encoding == "utf-8" or not self.source.ascii_based:
            return "utf-8"
        for statement in self.statements:
            is_checked = not statement.text.isascii() and statement.type.lower() not in _FIRST_FIELD_UNCHECKED
            if is_checked and not "".join(statement.values(1)[:1]).isascii():
                return "utf-8"
        return self.source.encoding

    def _parse(self) -> frozenset[str]:
        #: Every object, in the file's order. An object's `address` is its position here.
        self.statements: Sequence[Statement] = split_statements(self.source.text)
        self._positions: dict[str, list[int]] = {}
        for position, statement in enumerate(self.statements):
            self._positions.setdefault(statement.type.lower(), []).append(position)
        text = with_line_feeds(self.source.text)
        macro = _find_macro(text)
        if macro:
            raise InputError(
                f"{self.path}: '{macro}' is EP-Macro input that has not been expanded. "
                "'ep-convection run -m' runs EPMacro, and leaves the expanded file as eplusout.epmidf."
            )
        if self.statements and not self.statements[-1].finished:
            last = self.statements[-1]
            line = text.count("\n", 0, last.start) + 1
            start = ", ".join([last.type, *last.values()[:1]])[:80]
            self.unfinished = (
                f"{self.path}: the file ends inside the object that starts on line {line} ({start!r}), so it "
                "may be truncated. Restore the file, or end that object with ';'."
            )
        return frozenset(self._positions)

    def _load(self, layout: Layout) -> list[ModelObject]:
        statements = {at: self.statements[at] for at in self._positions[layout.type.lower()]}
        if self.unfinished and layout.group and len(self.statements) - 1 in statements:
            raise InputError(self.unfinished)  # the engine drops the list of such an object
        return objects_from_idf(self.path, layout, statements)

    def edited(self, additions: Iterable[Entry], changes: Changes) -> str:
        text, pieces, done = with_line_feeds(self.source.text), [], 0
        # Dropping wins over changing, if an object was read with two layouts.
        for item in sorted(changes, key=lambda item: (item.address, changes[item] is not None)):
            statement = self.statements[int(item.address)]
            if statement.start < done:
                continue
            pieces.append(text[done : statement.start])
            new = changes[item]
            if new is not None:
                keys = item.layout.fields
                old = zip_longest(keys, statement.values(len(keys)), fillvalue="")
                values = [new.get(key, value) for key, value in old]
                pieces.append(f"{item.type},{','.join(values).rstrip(',')};")
            # The line ends stay, so that the engine's messages give the line numbers of the user's file.
            pieces.append("\n" * statement.text.count("\n"))
            done = statement.end
        # An object with no semicolon must stay the last.
        end = max(self.statements[-1].start, done) if self.unfinished else len(text)
        pieces.append(text[done:end])
        pieces += (f"\n{line}" for entry in additions for line in (*entry.idf_lines(), ""))
        return "".join([*pieces, text[end:]]).replace(END_MARK, "")


class JsonDocument(Document):
    suffix = ".epJSON"

    def _parse(self) -> frozenset[str]:
        try:
            #: The parsed file. Copy it before changing it.
            self.model: dict[str, Any] = parse_json(without_json_comments(self.source.text), self.path)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.path}: the JSON is truncated or invalid ({error}). Restore the file."
            ) from None
        for name, bodies in self.model.items():
            if not isinstance(bodies, dict) or not all(isinstance(body, dict) for body in bodies.values()):
                raise InputError(
                    f"{self.path}: '{name}' does not map names to objects. Give an epJSON model."
                )
        self._keys = {name.lower(): name for name, bodies in self.model.items() if bodies}
        return frozenset(self._keys)

    def _load(self, layout: Layout) -> list[ModelObject]:
        return objects_from_json(self.path, layout, self.model[self._keys[layout.type.lower()]])

    def edited(self, additions: Iterable[Entry], changes: Changes) -> str:
        additions = list(additions)
        if not additions and not changes:
            return self.source.text
        model = copy.deepcopy(self.model)
        for item, new in changes.items():
            siblings = model[self._keys[item.type.lower()]]
            if new is None:
                siblings.pop(item.address, None)
            elif item.address in siblings:
                typed = {key: json.loads(v) if isinstance(v, JsonNumber) else v for key, v in new.items()}
                body = {**siblings[item.address], **typed}
                siblings[item.address] = {key: value for key, value in body.items() if value != ""}
        for entry in additions:
            entry.add_to_json(model)
        return json.dumps({name: bodies for name, bodies in model.items() if bodies}, ensure_ascii=False)


@dataclass(frozen=True)
class DerivedModel:
    """A model that was made from the user's, and that is kept in the output folder."""

    #: What it is to `protect_inputs`, and its key in a run's provenance.
    role: ClassVar[str]
    key: ClassVar[str]

    data: bytes = field(repr=False)
    path: Path
    original: Path
    original_sha256: str
    #: How it was made, as plain JSON values.
    facts: Mapping[str, Any]

    @staticmethod
    def stem(label: str) -> str:
        """Return the start of its file's name. `label` is the model's, with the folders that set it apart."""
        return "-".join(PurePosixPath(label.replace(":", "").lstrip("/")).with_suffix("").parts)

    @property
    def files_written(self) -> list[Role]:
        """The file that `write` would write, for `protect_inputs`. None is written if it is up to date."""
        there = self.path.is_file() and self.path.read_bytes() == self.data
        return [] if there else [(self.path, self.role)]

    def write(self) -> None:
        if self.files_written:
            write_derived_model(self.path, self.data, self.original)

    def describe(self) -> dict[str, Any]:
        return {**self.facts, "path": str(self.path.absolute()), "sha256": sha256(self.data)}

    def noted_in(self, provenance: dict[str, Any]) -> dict[str, Any]:
        """Return the provenance of a run of this model, with the original as its "model"."""
        model = {**provenance["model"], "sha256": self.original_sha256}
        return {**provenance, "model": model, self.key: self.describe()}


def _find_macro(text: str) -> str | None:
    """Return the first EP-Macro command. A search from the start of each line would be much slower."""
    for hit in re.finditer("##[a-zA-Z]+", text):
        if not text[text.rfind("\n", 0, hit.start()) + 1 : hit.start()].strip(" \t"):
            return hit[0]
    return None


def decode_model(data: bytes, path: Path) -> Text:
    """Decode a model. It is UTF-8 even if comments in a code page were pasted into it, as from data sets."""
    source = decode(data, path)
    if source.ascii_based and source.encoding != "utf-8":
        body = data[len(source.mark) :]
        with suppress(UnicodeDecodeError):
            if not re.sub(rb"![^\r\n]*", b"", body).decode().isascii():
                return Text(body.decode(errors="surrogateescape"), "utf-8", source.mark)
    return source


def is_json(source: Text) -> bool:
    """Tell an epJSON model from an IDF."""
    return bool(re.match(r"(?:\s++|//[^\r\n]*+|/\*.*?\*/)*+\{", source.text, re.DOTALL))


def without_json_comments(text: str) -> str:
    """Return a text of the same length with blanks for the comments, which the engine allows in epJSON."""
    if "//" not in text and "/*" not in text:
        return text
    return _JSON_TOKEN.sub(lambda hit: re.sub(r"\S", " ", hit[0]) if hit["comment"] else hit[0], text)


def check_preprocessed(document: Document) -> None:
    """Refuse a model that the engine takes only after a preprocessor that we do not run."""
    preprocessed = document.types_starting("groundheattransfer:", "parametric:")
    if preprocessed:
        raise InputError(
            f"{document.path}: its {preprocessed[0]} objects need one of EnergyPlus's preprocessors. "
            "Run that first, and give the file that it writes."
        )


def read_model(path: Path) -> Document:
    """Read an IDF or epJSON file."""
    return parse_model(path, read_bytes(path, "model"))


def parse_model(path: Path, data: bytes) -> Document:
    """Parse the bytes of an IDF or epJSON file. `path` locates its companions and names it in messages."""
    if path.suffix.lower() == ".inp":
        raise InputError(
            f"{path}: this is a DOE-2 model, which EnergyPlus cannot run. 'ep-convection compare' gives the "
            "conduction through its envelope. For its energy use, write a copy with 'ep-convection patch "
            "MODEL.inp --embed -w WEATHER.epw -o DIR', and run both in eQUEST or DOE-2."
        )
    refuse_other_type(path, data, MODEL)
    source = decode_model(data, path)
    return (JsonDocument if is_json(source) else IdfDocument)(path, data, source)
