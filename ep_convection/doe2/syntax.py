"""Cutting DOE-2's Building Description Language (BDL) into statements, with the place of every word."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..blocks import LINE_END
from ..errors import InputError

#: Commands that say what a surface is made of, or hold values for expressions. They place nothing.
DATA_COMMANDS = ("MATERIAL", "LAYERS", "GLASS-TYPE", "PROJECT-DATA")
#: The commands that are read, by each of their spellings. A ROOF is an EXTERIOR-WALL with another tilt.
COMMANDS = {
    spelling: spellings.split()[0]
    for spellings in (
        *("INPUT", "END", "PARAMETER DEFINE", "SET-DEFAULT SET", "CONSTRUCTION CONS", "POLYGON"),
        *("BUILDING-LOCATION B-L", "SITE-PARAMETERS", "BUILD-PARAMETERS", "FLOOR", "SPACE S"),
        *("BUILDING-SHADE B-S", "FIXED-SHADE F-S", "EXTERIOR-WALL E-W ROOF", "WINDOW WI", "DOOR"),
        "INTERIOR-WALL I-W UNDERGROUND-WALL U-W UNDERGROUND-FLOOR U-F TROMBE-WALL-V TROMBE-WALL-NV",
        *("MATERIAL MAT", "LAYERS LA", "GLASS-TYPE G-T", "PROJECT-DATA"),
    )
    for spelling in spellings.split()
}
#: The keywords that are read, by their other spellings.
_KEYWORDS = {
    "ABS": "ABSORPTANCE",
    "AZ": "AZIMUTH",
    "COND": "CONDUCTIVITY",
    "CONS": "CONSTRUCTION",
    "D": "DEPTH",
    "DENS": "DENSITY",
    "F-M": "FLOOR-MULTIPLIER",
    "G-C": "GLASS-CONDUCT",
    "G-R": "GND-REFLECTANCE",
    "G-T": "GLASS-TYPE",
    "G-T-C": "GLASS-TYPE-CODE",
    "GLASS-CONDUCTANC": "GLASS-CONDUCT",
    "H": "HEIGHT",
    "I-F-R": "INSIDE-FILM-RES",
    "INSIDE-FILM-RESI": "INSIDE-FILM-RES",
    "LA": "LAYERS",
    "LOC": "LOCATION",
    "M": "MULTIPLIER",
    "MAT": "MATERIAL",
    "O-E": "OUTSIDE-EMISS",
    "RES": "RESISTANCE",
    "RO": "ROUGHNESS",
    "S-H": "SPECIFIC-HEAT",
    "T-P1": "TERRAIN-PAR1",
    "T-P2": "TERRAIN-PAR2",
    "TH": "THICKNESS",
    "U": "U-VALUE",
    "W": "WIDTH",
    "W-H": "WS-HEIGHT",
    "W-T-P1": "WS-TERRAIN-PAR1",
    "W-T-P2": "WS-TERRAIN-PAR2",
    "Z-TYPE": "ZONE-TYPE",
    **{f"{axis}REF": f"{axis}-REF" for axis in "XYZ"},
}
_NEVER_KEYWORDS = ("EXTERIOR-WALL", "E-W", "ROOF", "WINDOW", "DOOR", "BUILDING-SHADE", "FIXED-SHADE")
_PROGRAMS_OF_21E = ("LOADS", "SYSTEMS", "PLANT", "ECONOMICS")

COLUMNS = 80  # BDL reads no further
#: A comment from column 1 takes the whole line. Any other ends at the next $, unless that starts a price.
COMMENT = r"(?<![^\r\n])\$[^\r\n]*|\$(?:[^$\r\n]|\$(?=[\d/]))*\$?"
_TOKEN = re.compile(
    rf"(?P<skip>[\s,\x1a]+ | {COMMENT})"
    r"""
      | (?P<macro>\#\#[^\s]*)
      | (?P<stop>\.\.(?!\.))
      | (?P<mark>[=()\[\]])
      | (?P<name>"[^"\r\n]*")
      | (?P<text>\*[^*]*\*)
      | (?P<expression>\{[^}]*\})
      | (?P<word>(?:[^\s,\x1a=()\[\]"*{$.]|\.(?!\.(?!\.)))(?:[^\s,\x1a=()\[\]"{$.]|\.(?!\.(?!\.)))*)""",
    re.VERBOSE,
)
_FUNCTION_END = re.compile(r"^[ \t]*END-FUNCTION", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Token:
    """A word, a quoted name, a *text*, an {expression}, a mark or a (list), and where it stands."""

    kind: str
    #: Its text, without quotes, stars or braces.
    text: str
    start: int
    end: int
    items: tuple["Token", ...] = ()

    @property
    def word(self) -> str:
        """The text in capitals if this is a bare word, else nothing."""
        return self.text.upper() if self.kind == "word" else ""


@dataclass(frozen=True)
class Source:
    """The text of a model, for messages that name a line."""

    path: Path
    text: str
    #: The number in the user's file of each line of `text`, where they differ.
    line_numbers: Sequence[int] = ()

    @cached_property
    def line_starts(self) -> list[int]:
        """The offset at which each line starts."""
        return [0, *(end.end() for end in LINE_END.finditer(self.text))]

    def line(self, offset: int) -> int:
        """Return the number of the line that holds an offset."""
        index = bisect_right(self.line_starts, offset) - 1
        return self.line_numbers[index] if index < len(self.line_numbers) else index + 1

    def error(self, offset: int, message: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.path}, line {self.line(offset)}: {message}")


@dataclass(frozen=True, eq=False)
class BdlStatement:
    """``name = COMMAND keyword = value ... ..``"""

    name: Token | None
    head: Token
    #: The closing ``..``.
    stop: Token
    #: The values by full keyword, or by name in a PARAMETER statement.
    values: dict[str, Token] = field(default_factory=dict)
    #: Why its values cannot be read. That matters only if one of them is asked for.
    fault: InputError | None = None

    @property
    def command(self) -> str:
        """The command's main spelling."""
        return COMMANDS[self.head.word]

    @property
    def start(self) -> int:
        """The offset of the first word."""
        return (self.name or self.head).start


def full_keyword(spelling: str) -> str:
    """Return a keyword as `BdlStatement.values` has it. BDL reads its first 16 characters.

    >>> full_keyword("az"), full_keyword("SHADING-DIVISIONS")
    ('AZIMUTH', 'SHADING-DIVISION')
    """
    key = spelling.upper()[:16]
    return _KEYWORDS.get(key, key)


def read_statements(source: Source) -> list[BdlStatement]:
    """Return the statements of `COMMANDS`, up to and including the first END."""
    if re.search(r"^\$ ?PROGRAM *= *LIDER|<CTE-HE-XML>", source.text[:2000], re.MULTILINE):
        raise InputError(
            f"{source.path}: this is a LIDER or HULC file, which DOE-2 does not read. Export it to "
            "CALENER-GT, and give the .INP file that this writes."
        )
    statements = []
    for tokens, stop in _sentences(source):
        name, body = _name_and_body(tokens)
        command = COMMANDS.get(body[0].word) if body else None
        if command != "PARAMETER":
            _check_closed(source, tokens[0], body, command)
        if command:
            try:
                values, fault = _values(source, command, _grouped(source, body[1:])), None
            except InputError as error:
                if command in ("INPUT", "PARAMETER", "SET-DEFAULT"):
                    raise
                values, fault = {}, error
            statements.append(BdlStatement(name, body[0], stop, values, fault))
        if command == "END":
            return statements
    raise InputError(
        f"{source.path}: there is no 'END ..' statement, so this is not a whole DOE-2 input file. "
        "Give the complete .inp file."
    )


def _sentences(source: Source) -> Iterator[tuple[list[Token], Token]]:
    """Yield the tokens up to each ``..``."""
    text, at = source.text, 0
    tokens: list[Token] = []
    while at < len(text):
        match = _TOKEN.match(text, at)
        if not match:
            raise source.error(at, f"this {text[at]} is never closed. Close it.")
        kind, at = str(match.lastgroup), match.end()
        if kind == "macro":
            raise source.error(
                match.start(),
                f"the macro command {match[0][:20]} is not expanded. Give the input with its macros "
                "and included files written out.",
            )
        if kind == "stop" and tokens:
            yield tokens, Token(kind, match[0], *match.span())
            if tokens[0].word == "CALCULATE":  # FORTRAN follows
                end = _FUNCTION_END.search(text, at)
                at = end.start() if end else len(text)
            tokens = []
        elif kind not in ("skip", "stop"):
            inner = match[0] if kind in ("word", "mark") else match[0][1:-1].strip()
            tokens.append(Token(kind, inner, *match.span()))
    if tokens:
        raise source.error(tokens[0].start, "this statement has no closing '..'. Give a whole DOE-2 file.")


def _is(tokens: Sequence[Token], index: int, marks: str) -> bool:
    """Whether there is a token at `index`, and it is one of the `marks`."""
    return index < len(tokens) and tokens[index].kind == "mark" and tokens[index].text in marks


def _name_and_body(tokens: list[Token]) -> tuple[Token | None, list[Token]]:
    """Split off a statement's name, if it has one. The equals sign after the name may be left out."""
    if _is(tokens, 1, "="):
        return tokens[0], tokens[2:]
    command_is_second = len(tokens) > 1 and tokens[0].word not in COMMANDS and tokens[1].word in COMMANDS
    if command_is_second and not _is(tokens, 2, "="):
        return tokens[0], tokens[1:]
    return None, tokens


def _check_closed(source: Source, first: Token, body: Sequence[Token], command: str | None) -> None:
    """Refuse a statement that runs on into the next one, which would hide that one."""
    # Commands that are not read here may take SPACE or ROOF as a code-word.
    lenient = command in (None, "SET-DEFAULT", *DATA_COMMANDS)
    telling = ("EXTERIOR-WALL", "E-W") if lenient else (*_NEVER_KEYWORDS, "SPACE")
    for index, token in enumerate(body[:-2]):
        takes_code_word = token.word in ("FOR", "SURFACE-TYPE") or token.word.startswith("C-")
        defines = body[index + 2].word in telling and not takes_code_word
        if _is(body, index + 1, "=") and (defines or token.kind == "name"):
            raise source.error(
                first.start,
                f"this statement runs into '{token.text}' on line {source.line(token.start)}. "
                "Close it with '..'.",
            )


def _grouped(source: Source, tokens: Sequence[Token]) -> list[Token]:
    """Make each bracketed list one token, and drop the equals signs, which BDL does not need."""
    levels: list[list[Token]] = [[]]
    for index, token in enumerate(tokens):
        if _is(tokens, index, "(["):
            levels.append([token])
        elif _is(tokens, index, ")]"):
            if len(levels) == 1:
                raise source.error(token.start, f"this {token.text} closes no list. Remove it.")
            opening, *items = levels.pop()
            levels[-1].append(Token("list", "(...)", opening.start, token.end, tuple(items)))
        elif token.kind != "mark":
            levels[-1].append(token)
    if len(levels) > 1:
        raise source.error(levels[-1][0].start, "this list is never closed. Close it.")
    return levels[0]


def _values(source: Source, command: str, tokens: list[Token]) -> dict[str, Token]:
    """Pair the keywords of a statement with their values."""
    if command == "POLYGON" and tokens and all(token.kind == "list" for token in tokens):
        return {f"V{number}": token for number, token in enumerate(tokens, 1)}
    values = {}
    while command == "INPUT" and tokens and tokens[0].word in ("FOR", "DOE-2", "BDL", *_PROGRAMS_OF_21E):
        program = tokens.pop(0)
        if program.word in _PROGRAMS_OF_21E:
            values["PROGRAM"] = program
    if command == "SET-DEFAULT" and tokens and tokens[0].word != "FOR":
        values["FOR"] = tokens.pop(0)
    name, rest = "", iter(tokens)
    for key in rest:
        if command == "SET-DEFAULT" and "FOR" in values and values["FOR"].word not in COMMANDS:
            break
        if name == "LIKE" and key.word == "EXCEPT":
            continue
        if command == "PARAMETER":
            is_key = key.kind == "name" or key.word[:1].isalpha()
        else:
            is_key = key.word[:1].isalpha() and key.word not in _NEVER_KEYWORDS
        if not is_key:
            raise source.error(key.start, f"'{key.text[:40]}' stands where a keyword should. Correct it.")
        value = next(rest, None)
        if not value:
            raise source.error(key.start, f"{key.text} has no value. Give it one.")
        if key.word == "TIMES" and name:
            first = values[name]
            factors = (*(first.items if first.kind == "product" else (first,)), value)
            values[name] = Token("product", "... TIMES ...", first.start, value.end, factors)
        else:
            name = key.text if command == "PARAMETER" else full_keyword(key.word)
            values[name] = value
    return values
