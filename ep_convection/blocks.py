"""Adding one marked block to a text file, and taking it out again, without touching any other byte."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from .errors import InputError
from .files import Text

BEGIN, END = "BEGIN ep-convection block", "END ep-convection block"

LINE_END = re.compile(r"\r\n|\n|\r")


@dataclass(frozen=True)
class Split:
    """A file taken apart into its block and the rest."""

    #: The file without the block.
    rest: Text
    #: The lines between the two marks, without their ends; None if there is no block.
    lines: tuple[str, ...] | None = None
    #: Where in `rest.text` the block stood. Give it to `add_block` to put a new one in the same place.
    position: int | None = None

    @property
    def original(self) -> bytes:
        """The bytes of the file without the block."""
        return self.rest.encode(self.rest.text)


def split_block(source: Text, comment: str, path: Path) -> Split:
    """Take the block out of a file in which `comment` starts a comment. `path` is for messages."""
    text = source.text
    marks = find_marks(text, comment)
    if not marks:
        return Split(source)
    if [mark["name"].casefold() for mark in marks] != [BEGIN.casefold(), END.casefold()]:
        numbers = ", ".join(str(len(LINE_END.findall(text, 0, mark.start())) + 1) for mark in marks)
        raise InputError(
            f"{path}: the marks of the ep-convection block do not pair up (line {numbers}). Leave one line "
            f"'{comment} {BEGIN}' above the block and one line '{comment} {END}' below it."
        )
    begin, end = marks
    before = text[: begin.start()]
    if not end["end"]:  # The file had no final line end, so the one above the block came with the block.
        before = before.removesuffix("\n").removesuffix("\r")
    lines = tuple(LINE_END.split(text[begin.end() : end.start()])[:-1])
    return Split(replace(source, text=before + text[end.end() :]), lines, len(before))


def add_block(
    source: Text, lines: Iterable[str], comment: str, path: Path, position: int | None = None
) -> bytes:
    """Return the bytes of a file that has no block, with `lines` added as one.

    `position` is the start of a line in `source.text`. The default is the end of the file.
    """
    before = source.text[:position]
    after, newline = source.text[len(before) :], line_end(source.text)
    block = newline.join((f"{comment} {BEGIN}", *lines, f"{comment} {END}"))
    if not before or before.endswith(("\n", "\r")):
        block += newline
    elif after:
        raise ValueError("A block goes at the start of a line or at the end of the file.")
    else:
        block = newline + block
    try:
        return source.encode(before + block + after)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{path}: its encoding, {source.encoding}, cannot hold the letters "
            f"'{error.object[error.start : error.end]}' of a tag. Save the file as UTF-8."
        ) from None


def find_marks(text: str, comment: str) -> list[re.Match[str]]:
    """Return each line that begins or ends a block, with its line end."""
    line = re.compile(
        rf"[ \t]*{re.escape(comment)}[ \t]*(?P<name>{BEGIN}|{END})[ \t]*(?P<end>{LINE_END.pattern}|\Z)", re.I
    )
    marks = []
    for hit in re.finditer("-convection block", text, re.I):
        window = max(hit.start() - 200, 0)
        start = max(text.rfind("\n", window, hit.start()), text.rfind("\r", window, hit.start())) + 1
        is_line_start = start > 0 or window == 0
        mark = line.match(text, start) if is_line_start else None
        if mark:
            marks.append(mark)
    return marks


def line_end(text: str) -> str:
    r"""Return the line end that most of a text uses.

    >>> line_end("a\r\nb\r\nc\n")
    '\r\n'
    """
    if "\n" not in text:
        return "\r" if "\r" in text else "\n"
    return "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"
