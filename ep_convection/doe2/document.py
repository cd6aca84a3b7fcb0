"""The objects of a BDL file, with their values resolved through LIKE, SET-DEFAULT and PARAMETER.

A value is worked out only when it is asked for, so an expression that does not bear on convection may be
as complex as it likes.
"""

import contextlib
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..constants import FOOT
from ..errors import InputError
from .expressions import NO_VALUE, NUMBER, StarredText, Unresolved, Value, evaluate
from .syntax import COMMANDS, DATA_COMMANDS, BdlStatement, Source, Token, full_keyword, read_statements

SITE_COMMANDS = ("BUILDING-LOCATION", "SITE-PARAMETERS", "BUILD-PARAMETERS")

Corner = tuple[float, float]

_PARENTS = {
    "SPACE": "FLOOR",
    "EXTERIOR-WALL": "SPACE",
    "INTERIOR-WALL": "SPACE",
    "WINDOW": "WALL",
    "DOOR": "WALL",
}
_LARGEST = 1e6
_DEEPEST = 30


class ObjectError(InputError):
    """A fault of one object."""

    #: The message without the file, the line and the object, by which like faults are told of together.
    problem = ""


@dataclass(eq=False)
class BdlNode:
    """One object, which is also the `ModelView` of its expressions. Its numbers are in the file's units."""

    document: "BdlDocument"
    statement: BdlStatement
    parent: "BdlNode | None"
    like: "BdlNode | None"
    #: What the statement says, or takes over by LIKE.
    given: Mapping[str, Token]
    #: What SET-DEFAULT had put in force.
    defaults: Mapping[str, Token]
    #: The error that makes all of its values unusable, if there is one.
    fault: InputError | None = None

    @property
    def command(self) -> str:
        """The command's main spelling."""
        return self.statement.command

    @property
    def name(self) -> str:
        """The user's name, or nothing."""
        return self.statement.name.text if self.statement.name else ""

    @property
    def label(self) -> str:
        """The command and the name, for messages."""
        command = self.statement.head.word
        return f"{command} '{self.name}'" if self.name else f"this {command}"

    @property
    def line(self) -> int:
        """The line on which the statement starts."""
        return self.document.source.line(self.statement.start)

    def token(self, key: str) -> Token | None:
        """Return the text that gives a keyword its value; None leaves it to DOE-2's default."""
        token = self._written(key)
        if token and token.kind == "expression":
            with contextlib.suppress(Unresolved, InputError):  # told when the value is asked for
                if self.document.resolve(token, self) is NO_VALUE:
                    return None
        return token

    def items(self, key: str) -> Sequence[Token]:
        """Return the items of a keyword's list. A single value is a list of one, and none an empty list."""
        token = self.token(key)
        if not token:
            return ()
        return token.items if token.kind == "list" else (token,)

    def _written(self, key: str) -> Token | None:
        if self.fault:
            raise self.fault.with_traceback(None)
        for values in (self.given, self.defaults):
            if key in values and values[key].word not in ("&D", "UNUSED", "NO-DEFAULT"):
                return values[key]
        return None

    def error(self, message: str, token: Token | None = None) -> InputError:
        """Return an error about this object, at the line of `token` if there is one."""
        located = self.document.source.error((token or self.statement).start, f"{self.label}: {message}")
        error = ObjectError(str(located))
        error.problem = message
        return error

    def assume(self, what: str) -> None:
        """Note that a value of this object rests on a reading which nothing from DOE-2 confirms."""
        self.document.assumptions[what][self] = None

    def value(self, key: str) -> Value | None:
        """Return a keyword's value, or else DOE-2's default. None if that is not known."""
        token = self.token(key)
        if token:
            return self._value(token, key)
        value = self.document.default_of(self, key)
        if self._written(key) and value not in (None, NO_VALUE):
            self.assume(f"an expression that gives no value was taken to leave {key} at DOE-2's default")
        return value

    def number(
        self, key: str, default: float | None = None, low: float = -_LARGEST, high: float = _LARGEST
    ) -> float:
        """Return a keyword's number. Without a `default` here or of DOE-2's own, the keyword is required."""
        token = self.token(key)
        if token:
            return self.number_of(token, key, low, high)
        if default is not None:
            return default
        value = self.value(key)
        if not isinstance(value, float):
            raise self.error(f"it has no {key}. Give it one.")
        return value

    def number_of(self, token: Token, key: str, low: float = -_LARGEST, high: float = _LARGEST) -> float:
        """Return the number that `token` stands for, which belongs to the keyword `key`."""
        value = self._value(token, key)
        if value is NO_VALUE:
            raise self.error(f"{key} has no value. Give a number.", token)
        if isinstance(value, str):
            raise self.error(
                f"{key} is '{value}', which is no number and no PARAMETER. Give a number.", token
            )
        if not low <= value <= high:
            raise self.error(f"{key} is {value:g}. Give a number from {low:g} to {high:g}.", token)
        return value

    def text(self, key: str) -> str:
        """Return the name that a keyword holds, or nothing."""
        value = self.value(key)
        if isinstance(value, float):
            return f"{value:g}"
        return value if isinstance(value, str) else ""

    def word(self, key: str) -> str:
        """Return a keyword's code-word in capitals, or nothing."""
        return self.text(key).upper()

    def refer(self, key: str) -> "BdlNode | None":
        """Return the object that a keyword such as CONSTRUCTION or POLYGON points to, if the file has it."""
        return self.document.named.get((key, self.word(key)))

    @cached_property
    def corners(self) -> list[Corner]:
        """The vertices of a POLYGON."""
        corners: list[Corner] = []
        for key in (f"V{number}" for number in itertools.count(1)):
            token = self.token(key)
            if not token:
                break
            numbers = [self.number_of(item, key) for item in token.items] if token.kind == "list" else []
            if len(numbers) != 2:
                raise self.error(f"{key} is not two numbers. Give (x, y) in the polygon's own plane.", token)
            corners.append((numbers[0], numbers[1]))
        given = [other for other in self.given if re.fullmatch(r"V\d+", other) and self.token(other)]
        if len(corners) < max(3, len(given)):
            raise self.error(f"it has no {key}. Give at least three vertices, numbered without a gap.")
        return corners

    def _value(self, token: Token, key: str) -> Value:
        try:
            return self.document.resolve(token, self)
        except Unresolved as reason:
            shown = " ".join(self.document.source.text[token.start : token.end].split())
            raise self.error(
                f"{key} = {shown[:60]} cannot be resolved: {reason}. Write the value out.", token
            ) from None

    def parameter(self, name: str) -> Value:
        """Return the value that a PARAMETER has where this object stands, or raise `Unresolved`."""
        tokens = self.document.parameters.get(name.upper())
        if not tokens:
            raise Unresolved(f"there is no PARAMETER '{name}'")
        token = next((t for t in reversed(tokens) if t.start < self.statement.start), tokens[0])
        return token.text if token.text.upper() == name.upper() else self.document.resolve(token, self)

    def look_up(self, start: int | str, path: Sequence[tuple[str, int]]) -> Value:
        """Follow a path of keywords for an expression, as `ModelView` describes, or raise `Unresolved`."""
        node = self._ancestor(start) if isinstance(start, int) else self.document.only(start)
        *references, (last, last_place) = ((full_keyword(spelling), place) for spelling, place in path)
        for key, place in references:
            found = self.document.named.get((key, str(self._read(node, key, place)).upper()))
            if not found:
                raise Unresolved(f"the {key} of {node.label} is not defined in this file")
            node = found
        return self._read(node, last, last_place)

    def _ancestor(self, generations: int) -> "BdlNode":
        if not generations:
            return self
        if not self.parent:
            raise Unresolved(f"{self.label} has no parent")
        return self.parent._ancestor(generations - 1)

    def _read(self, node: "BdlNode", key: str, place: int) -> Value:
        """Return a keyword's value in `node`, or that at one `place` of its list, counted from 1."""
        token, items = node.token(key), node.items(key)
        if place > max(len(items), 1):
            raise Unresolved(f"the {key} of {node.label} has no value number {place}")
        if token:
            return self.document.resolve(items[place - 1] if place and items else token, node)
        value = node.value(key)
        if value is None:
            raise Unresolved(f"the {key} that it refers to is not given")
        if key == "AZIMUTH" and node.token("LOCATION"):
            self.assume("an expression uses an AZIMUTH set by LOCATION, where DOE-2's may differ by 360°")
        return value


class BdlDocument:
    """The building description of a BDL file: all that stands before its first END.

    `default_of` gives DOE-2's own default for a keyword of an object, or None if it does not know it.
    """

    def __init__(
        self, source: Source, default_of: Callable[[BdlNode, str], Value | None] = lambda node, key: None
    ) -> None:
        self.source = source
        self.default_of = default_of
        self.nodes: list[BdlNode] = []
        #: The named objects, by command and name in capitals.
        self.named: dict[tuple[str, str], BdlNode] = {}
        #: Whether a number that was asked for came from an {expression}.
        self.used_expression = False
        #: What has been assumed of the values asked for so far, and of which objects.
        self.assumptions: dict[str, dict[BdlNode, None]] = defaultdict(dict)
        #: Each value that a PARAMETER is given, by its name in capitals.
        self.parameters: dict[str, list[Token]] = defaultdict(list)
        self._resolved: dict[tuple[int, int, BdlNode], Value | Unresolved | InputError] = {}
        self._depth = 0
        #: While reading: SET-DEFAULT's values by command and TYPE, and the objects that can be a parent.
        self._defaults: dict[tuple[str, str], Mapping[str, Token]] = defaultdict(dict)
        self._latest: dict[str, BdlNode] = {}
        *statements, self.end = read_statements(source)
        for statement in statements:
            values = statement.values
            if statement.command == "PARAMETER":
                for name, token in values.items():
                    self.parameters[name.upper()].append(token)
            elif statement.command != "SET-DEFAULT":
                self._add(statement)
            elif "FOR" in values and values["FOR"].word in COMMANDS:
                command = COMMANDS[values["FOR"].word]
                scope = (command, values["TYPE"].word if "TYPE" in values else "")
                self._defaults[scope] = {**self._defaults[scope], **self._inherited(statement, command)[1]}

    def all(self, *commands: str) -> list[BdlNode]:
        """Return the objects of some commands, in the file's order."""
        return [node for node in self.nodes if node.command in commands]

    def only(self, spelling: str) -> BdlNode:
        """Return the one object of a command, or raise `Unresolved`."""
        found = self.all(COMMANDS.get(spelling.upper(), ""))
        if len(found) != 1:
            raise Unresolved(f"it needs the one {spelling} statement, and {len(found)} were read")
        return found[0]

    def setting(self, key: str, default: float, *bounds: float) -> float:
        """Return a number of the site or of the whole building."""
        given = [node for node in self.all(*SITE_COMMANDS) if node.token(key)]
        return given[-1].number(key, None, *bounds) if given else default

    @cached_property
    def metric(self) -> bool:
        """Whether lengths are in metres, not feet."""
        for node in self.all("INPUT"):
            units = node.word("INPUT-UNITS")
            if units not in ("", "ENGLISH", "METRIC"):
                raise node.error(f"INPUT-UNITS is '{units}'. Give ENGLISH or METRIC.")
            if units:
                return units == "METRIC"
        return False

    @property
    def unit(self) -> float:
        """The file's unit of length, m."""
        return 1.0 if self.metric else FOOT

    @cached_property
    def is_21e(self) -> bool:
        """Whether the file is for DOE-2.1E, not for DOE-2.2 or 2.3, the engines of eQUEST."""
        if self.all("FLOOR", "SITE-PARAMETERS", "BUILD-PARAMETERS"):
            return False
        return bool(self.all("BUILDING-LOCATION")) or any(n.token("PROGRAM") for n in self.all("INPUT"))

    def resolve(self, token: Token, node: BdlNode) -> Value:
        """Return what a token stands for in one object, or raise `Unresolved`."""
        place = (token.start, token.end, node)
        if place not in self._resolved:
            if self._depth > _DEEPEST:
                raise Unresolved("it refers to other values through too many steps")
            self._resolved[place] = Unresolved("it refers to itself")
            self._depth += 1
            try:
                self._resolved[place] = self._work_out(token, node)
            except (Unresolved, InputError) as error:
                self._resolved[place] = error
            finally:
                self._depth -= 1
        result = self._resolved[place]
        if isinstance(result, Exception):
            raise result.with_traceback(None)
        return result

    def _work_out(self, token: Token, node: BdlNode) -> Value:
        if token.kind == "list":
            if len(token.items) != 1:
                raise Unresolved("it is a list")
            return self.resolve(token.items[0], node)
        if token.kind == "product":
            factors = [self.resolve(item, node) for item in token.items]
            numbers = [factor for factor in factors if isinstance(factor, float)]
            if numbers != factors:
                raise Unresolved("a factor is no number and no PARAMETER")
            return math.prod(numbers)
        if token.kind == "expression":
            value = evaluate(token.text, node)
            self.used_expression |= isinstance(value, float)
            return value
        if token.kind == "text":
            return StarredText(token.text)
        if NUMBER.fullmatch(token.word):
            return float(token.word)
        return node.parameter(token.text) if token.text.upper() in self.parameters else token.text

    def _inherited(self, statement: BdlStatement, command: str) -> tuple[BdlNode | None, dict[str, Token]]:
        """Return the object that a statement is LIKE, and the values of both."""
        if "LIKE" not in statement.values:
            return None, statement.values
        token = statement.values["LIKE"]
        like = self.named.get((command, token.text.upper()))
        if not like:
            raise self.source.error(
                token.start, f"LIKE names '{token.text}', and no {command} above has that name. Correct it."
            )
        return like, {**like.given, **statement.values}

    def _add(self, statement: BdlStatement) -> None:
        command, latest = statement.command, self._latest
        try:
            like, given = self._inherited(statement, command)
            fault = statement.fault or (like.fault if like else None)
        except InputError as error:
            like, given, fault = None, statement.values, error
        in_force = self._defaults[command, ""]
        if "TYPE" in given:
            in_force = {**in_force, **self._defaults[command, given["TYPE"].word]}
        node = BdlNode(self, statement, latest.get(_PARENTS.get(command, "")), like, given, in_force, fault)
        if command in _PARENTS and command != "SPACE" and not node.parent:
            raise node.error(f"it follows no {_PARENTS[command]}. Move it below the one it belongs to.")
        twin = self.named.setdefault((command, node.name.upper()), node) if node.name else node
        if twin is not node:
            node.fault = twin.fault = node.error(f"line {twin.line} has the same name. Rename one of them.")
            if command not in (*DATA_COMMANDS, "POLYGON", "INTERIOR-WALL"):
                raise node.fault
        latest["WALL" if command.endswith("-WALL") else command] = node
        if command in ("FLOOR", "SPACE"):
            latest.pop("WALL", None)
        if command == "FLOOR":
            latest.pop("SPACE", None)
        self.nodes.append(node)
