"""What a model takes from DOE-2's library: read from the echo beside it, and from files that the user gives.

The echo, MODEL.BDL, is DOE-2's numbered listing of the input. After the first mention of a library entry it
lists that entry's own text, which starts with a ``$LIBRARY-ENTRY`` line, as it does in the library itself.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from ..blocks import LINE_END
from ..errors import InputError, flag
from ..files import decode, read_bytes
from .document import BdlDocument, BdlNode
from .syntax import COLUMNS, COMMANDS, Source

#: The commands that are looked up.
_LOOKED_UP = ("MATERIAL", "LAYERS", "CONSTRUCTION", "GLASS-TYPE")
_LISTED = re.compile(r" {0,9}\*[ \d*]{3,5}[\d*] \*(?: |$)")
_ENTRY = re.compile(r'\$LIBRARY-ENTRY (?:"(?P<quoted>[^"]+)"\s*|(?P<name>.{32}))(?P<command>[A-Z-]{0,16})')
_METRIC = re.compile(r"\$UNITS\s+METRIC", re.IGNORECASE)
_DATA_FOR = re.compile(r"-NOTE[- ]+DATA FOR\s+(?P<name>.*\S)")
_DEFAULT = re.compile(r"-DEFAULT[- ]+(?P<key>[A-Z-]+-CONDUCT)\s*=\s*(?P<value>\d*\.\d+)")
_COMMENT = re.compile(r"^\$.*|\$[^$]*\$?")

#: A line's number in its file, and its text.
_Line = tuple[int, str]


@dataclass(frozen=True)
class _Entry:
    """The text of a library entry, which is parsed only if the model uses it."""

    path: Path
    lines: Sequence[_Line]
    metric: bool


class Library:
    """The objects that a model names and does not define: from its echo, and then from the `given` files.

    A later file overrules an earlier one. The echo is up to date if it lists the model's text, or else the
    `edited` one that ``--embed`` has made of it.
    """

    def __init__(self, model: BdlDocument, edited: Source | None, given: Sequence[Path]) -> None:
        #: The echo beside the model, if there is one, and whether it lists another version of the model.
        self.echo, self.stale = find_echo(model.source.path), False
        self.warnings: list[str] = []
        #: The conductances that DOE-2 took by default, in the model's units, by name in capitals and keyword.
        self.defaults: dict[tuple[str, str], float] = {}
        self._entries: dict[tuple[str, str], BdlNode | _Entry] = {}
        if self.echo:
            try:
                self._add_echo(self.echo, model.source, edited)
            except InputError as error:
                self.warnings.append(f"The echo was not read: {error}")
        for path in given:
            self._add_given(path, model.metric)

    def find(self, command: str, name: str) -> BdlNode | None:
        """Return an object, if some file has it. Its numbers are in the units of its own document."""
        key = command, name.upper()
        entry = self._entries.get(key)
        if isinstance(entry, _Entry):
            head = f'{_units(entry.metric)} "{name}" = {command}'
            numbers, texts = zip(*entry.lines, strict=True)
            source = Source(entry.path, "\n".join([head, *texts[1:], "END .."]), numbers)
            entry = self._entries[key] = BdlDocument(source).all(command)[0]
        return entry

    def _add_echo(self, path: Path, model: Source, edited: Source | None) -> None:
        lines = _lines(path, "echo")
        listed = _listed(lines)
        if not listed:
            raise InputError(
                f"{path}: it holds no numbered lines of input. Simulate the model in eQUEST again."
            )
        entries, echoed = _separate(listed, path)
        self._entries.update(entries)
        difference = _first_difference(model, echoed)
        if difference and (not edited or _first_difference(edited, echoed)):
            self.stale = True
            self.warnings.append(
                f"{path.name} is stale: it echoes another version of the model, which differs from line "
                f"{difference} on. Only library entries were taken from it, and all else from the "
                "model. Simulate the model in eQUEST to renew it."
            )
            return
        name = ""
        for _, text in lines:
            heading, default = _DATA_FOR.match(text), _DEFAULT.match(text)
            if heading:
                name = heading["name"].upper()
            elif default:
                self.defaults[name, default["key"]] = float(default["value"])

    def _add_given(self, path: Path, metric: bool) -> None:
        """Add an echo, a library of DOE-2's, or plain statements in the model's units."""
        lines = _lines(path, "library")
        listed = _listed(lines)
        if listed or any(_ENTRY.match(text) for _, text in lines):
            self._entries.update(_separate(listed or lines, path)[0])
            return
        # An INPUT statement of the file's own comes first, and so decides the units.
        text = "\n".join(text for _, text in lines)
        document = BdlDocument(Source(path, f"{text}\n{_units(metric)}\nEND .."))
        nodes = document.all(*_LOOKED_UP)
        if not nodes:
            raise InputError(
                f"{path}: it defines no MATERIAL, LAYERS, CONSTRUCTION or GLASS-TYPE. Give "
                f"{flag('--library')} a file of such statements, a .BDL echo or a library of DOE-2's."
            )
        self._entries.update({(node.command, node.name.upper()): node for node in nodes})


def find_echo(model: Path) -> Path | None:
    """Return the .BDL file beside a model, in any letter case."""
    wanted = f"{model.stem}.bdl".casefold()
    try:
        return min(
            (p for p in model.parent.iterdir() if p.name.casefold() == wanted and p.is_file()), default=None
        )
    except OSError:
        return None


def _units(metric: bool) -> str:
    return f"INPUT INPUT-UNITS = {'METRIC' if metric else 'ENGLISH'} .."


def _lines(path: Path, what: str) -> list[_Line]:
    data = read_bytes(path, what)
    if b"\0" not in data[:4]:  # it is not UTF-16, and DOE-2 pads some fields of its echo with NUL
        data = data.replace(b"\0", b" ")
    return list(enumerate(LINE_END.split(decode(data, path).text.replace("\f", "")), 1))


def _listed(lines: Iterable[_Line]) -> list[_Line]:
    """Return the lines of input in an echo, without their numbers."""
    matches = ((number, _LISTED.match(text)) for number, text in lines)
    return [(number, found.string[found.end() :]) for number, found in matches if found]


def _separate(lines: Iterable[_Line], path: Path) -> tuple[dict[tuple[str, str], _Entry], list[str]]:
    """Return the library's entries, and the other lines."""
    entries, others = {}, []
    metric, rest = False, iter(lines)
    for number, text in rest:
        head = _ENTRY.match(text)
        if not head:
            metric |= bool(_METRIC.match(text))
            others.append(text)
            continue
        body = [(number, text)]
        for line in rest:
            body.append(line)
            if ".." in re.sub(r'"[^"]*"|\*[^*]*\*', "", _COMMENT.sub("", line[1])):
                break
        command = COMMANDS.get(head["command"], "")
        if command in _LOOKED_UP:
            name = (head["quoted"] or head["name"]).strip().upper()
            entries[command, name] = _Entry(path, body, metric or any(_METRIC.match(x) for _, x in body))
    return entries, others


def _first_difference(model: Source, echoed: Sequence[str]) -> int:
    """Return the number of the model's first line that the echo lists otherwise, or 0 if there is none."""
    number = 1
    for ours, theirs in zip_longest(_statements(LINE_END.split(model.text)), _statements(echoed)):
        number = model.line(model.line_starts[ours[0]]) if ours else number
        if not (ours and theirs and ours[1] == theirs[1]):
            return number
    return 0


def _statements(lines: Iterable[str]) -> Iterator[_Line]:
    """Yield the index and the content of each line that bears on a simulation, up to END."""
    for index, line in enumerate(lines):
        content = re.sub(r"[^!-~]", "", _COMMENT.sub("", line[:COLUMNS])).upper()
        if content == "END..":
            return
        if content and not re.fullmatch(r"DIAGNOSTIC.*\.\.", content):  # tools add it to get a fuller echo
            yield index, content
