"""Edits to a model's statements that carry their own undoing, and what both ways of embedding share.

Each run of changed lines is written between marks, below a commented copy of what it replaces. So the
edits can be undone even after the rest of the file has changed.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..blocks import LINE_END, line_end
from ..errors import InputError
from ..files import sha256
from ..selection.binding import Assignment
from ..selection.options import ConvectionSelection
from .document import BdlNode
from .film import LOCAL, is_native
from .reader import BdlModel, is_above_ground, listed
from .syntax import COLUMNS, BdlStatement, Source

_FORMAT = "1"
_MARK = "$ ep-convection edit"
_MARKS = re.compile(
    rf"(?<![^\r\n]){re.escape(_MARK)}(?: (?P<format>\d+): was|: (?P<now>now)|: end (?P<sum>\w+))[ \t]*"
    r"(?![^\r\n])"
)
_INDENT = "   "


@dataclass(frozen=True)
class Edit:
    """Puts `text`, with plain line feeds, in the place of the characters from `start` to `end`."""

    start: int
    end: int
    text: str


def set_value(statement: BdlStatement, key: str, value: str) -> Edit:
    """Return the edit that gives a statement's keyword a value."""
    token = statement.values.get(key)
    if token:
        return Edit(token.start, token.end, value)
    return Edit(statement.stop.start, statement.stop.start, f"\n{_INDENT}{key} = {value}\n{_INDENT}")


def set_values(
    nodes: Iterable[BdlNode], key: str, values: Mapping[BdlNode, str], present: Callable[[BdlNode], str]
) -> list[Edit]:
    """Return the edits that give some of the `nodes` new `values` for a keyword, and leave the others be.

    An object that would inherit a new value by LIKE gets its `present` value written out.
    """
    edits = []
    for node in nodes:
        if node in values:
            edits.append(set_value(node.statement, key, values[node]))
        elif node.like in values and key not in node.statement.values:
            edits.append(set_value(node.statement, key, present(node)))
    return edits


def edited(source: Source, start: int, end: int, edits: Iterable[Edit]) -> str:
    """Return a stretch of the text with its edits made: unmarked, with plain line feeds and no blank line."""
    text = source.text[start:end]
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end))[::-1]:
        before, after = text[: edit.start - start], text[edit.end - start :]
        lines = f"{LINE_END.split(before)[-1]}{edit.text}{LINE_END.split(after)[0]}".split("\n")
        if max(len(lines[0]), len(lines[-1])) > COLUMNS:  # the new text then gets lines of its own
            before += "" if edit.text.startswith("\n") else f"\n{_INDENT}"
            after = f"\n {after}"
        text = before + edit.text + after
    return "\n".join(line.rstrip() for line in LINE_END.split(text) if line.strip())


def apply_edits(source: Source, edits: Iterable[Edit]) -> str:
    """Return the text with the edits made and marked. Edits that share a line share their marks."""
    text, starts, newline = source.text, source.line_starts, line_end(source.text)
    runs: list[tuple[int, int, list[Edit]]] = []
    for edit in sorted(edits, key=lambda edit: edit.start):
        start, members = starts[bisect_right(starts, edit.start) - 1], [edit]
        if runs and start <= runs[-1][1]:
            start, _, earlier = runs.pop()
            members = [*earlier, edit]
        found = LINE_END.search(text, edit.end)
        runs.append((start, found.start() if found else len(text), members))
    parts, done = [], 0
    for start, end, members in runs:
        copy = "$" + LINE_END.sub(r"\g<0>$", escape(text[start:end]))
        new = edited(source, start, end, members)
        was, now, last = f"{_MARK} {_FORMAT}: was", f"{_MARK}: now", f"{_MARK}: end {_sum(new)}"
        parts += [text[done:start], newline.join((was, copy, now, *new.split("\n"), last))]
        done = end
    return "".join(parts) + text[done:]


def undo_edits(source: Source) -> Source:
    """Return the text as it was before any edits, with the numbers that its lines have in `source`."""
    text, marks = source.text, list(_MARKS.finditer(source.text))
    parts, numbers, done = [], [1], 0

    def take(part: str, offset: int) -> None:
        parts.append(part)
        numbers[-1] = source.line(offset)
        numbers.extend(source.line(offset + end.end()) for end in LINE_END.finditer(part))

    for index in range(0, len(marks), 3):
        was, now, end = _checked(source, marks[index : index + 3])
        take(text[done : was.start()], done)
        # Each line of the copy starts with a $, and the line ends around it came with the marks.
        copy = re.sub(
            rf"\A(?:{LINE_END.pattern})\$|(?:{LINE_END.pattern})\Z", "", text[was.end() : now.start()]
        )
        parts.append(unescape(re.sub(r"(?<=[\r\n])\$", "", copy)))
        numbers[-1:] = (source.line(was.start()) + 1 + n for n in range(len(LINE_END.split(copy))))
        done = end.end()
    take(text[done:], done)
    return Source(source.path, "".join(parts), numbers)


def escape(text: str) -> str:
    """Hide every $, since a second one may end a BDL comment."""
    return text.replace("%", "%25").replace("$", "%24")


def unescape(text: str) -> str:
    """Undo `escape`."""
    return text.replace("%24", "$").replace("%25", "%")


def _checked(source: Source, marks: list[re.Match[str]]) -> list[re.Match[str]]:
    """Return the three marks of one edit, unless the edit cannot be undone."""

    def refusal(problem: str) -> InputError:
        return source.error(marks[0].start(), f"this edit by ep-convection {problem}")

    if marks[0]["format"] not in (None, _FORMAT):
        raise refusal(
            f"has format {marks[0]['format']}, and this release reads {_FORMAT}. Upgrade ep-convection."
        )
    if [mark.lastgroup for mark in marks] != ["format", "now", "sum"]:
        raise refusal("has lost one of its three marks. Put it back, or start from the unpatched file.")
    if _sum(source.text[marks[1].end() : marks[2].start()]) != marks[2]["sum"]:
        raise refusal(
            "has been changed since, and undoing it would lose that change. Take the change back, or delete "
            "the edit's three marks to keep it for good."
        )
    return marks


def _sum(text: str) -> str:
    """A checksum that ignores line ends and spacing."""
    return sha256("".join(text.split()).encode())[:8]


@dataclass(frozen=True)
class FitSelection(ConvectionSelection):
    """A selection, with the options of the roughness fit."""

    #: A key of `film.WINDS`.
    wind: str = LOCAL
    #: Files that define what a model leaves to DOE-2's library.
    libraries: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Embedding:
    """The edits that bring a DOE-2 model to its correlations, and what to tell the user."""

    edits: Sequence[Edit] = ()
    warnings: Sequence[str] = ()
    #: Lines for the top of the tag block.
    notes: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


def adjustable(model: BdlModel, assignments: Sequence[Assignment]) -> tuple[list[Assignment], list[str]]:
    """Return the surfaces that need an edit and can take one, and a warning about those without wind."""
    items = [item for item in assignments if item.surface in model.constructions and not is_native(item)]
    sunk = [model.nodes[item.surface] for item in items if not is_above_ground(item.surface)]
    warning = (
        f"These surfaces are not above the ground, so they have no wind and were left alone: {listed(sunk)}."
    )
    return [item for item in items if is_above_ground(item.surface)], [warning] if sunk else []
