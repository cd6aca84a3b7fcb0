"""The flat program of assignments and conditions, and how a graph's nodes are put in order as one."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from .graph import CHOICE, COMPARISONS, VARIABLE, Node, Value, is_choice, nodes_of


@dataclass(frozen=True)
class Operation:
    """An arithmetic operator or a function, with its one or two operands."""

    operator: str
    operands: tuple["Expression", ...]


#: A number, a variable's name, or an operation.
Expression = float | str | Operation


@dataclass(frozen=True)
class Comparison:
    """The test of an `If`."""

    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Assign:
    """Sets a variable."""

    name: str
    value: Expression


@dataclass(frozen=True)
class If:
    """Runs one of two blocks."""

    condition: Comparison
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...]


Statement = Assign | If
Program = tuple[Statement, ...]

_MOST_BLOCKS = 20_000


class TooLong(Exception):
    """The program would be too long to be of use."""


def to_program(root: Value, result: str, prefix: str, stored: Mapping[Node, str] | None = None) -> Program:
    """Return the statements that set `result` to `root`. Temporaries are `prefix` and a number.

    `stored` names the variables that hold some of the nodes already.
    """
    stored = stored or {}
    uses, certain = _uses([root], stored), certainty(stored)
    names: dict[Node, str] = {}
    blocks = 0

    def block(name: str, value: Value, outer: Mapping[Node, str]) -> tuple[Statement, ...]:
        nonlocal blocks
        blocks += 1
        if blocks > _MOST_BLOCKS:
            raise TooLong
        known = dict(outer)
        statements = []
        for node in sorted(certain(value) - known.keys() - {value}, key=lambda node: node.serial):
            if node.operator == CHOICE or (is_storable(node) and uses[node] > 1):
                temporary = names.setdefault(node, f"{prefix}{len(names) + 1}")
                statements.append(statement(temporary, node, known))
                known[node] = temporary
        return (*statements, statement(name, value, known))

    def statement(name: str, value: Value, known: Mapping[Node, str]) -> Statement:
        if not is_choice(value) or value in known:
            return Assign(name, _expression(value, known))
        test, then, otherwise = value.operands
        condition = Comparison(test.operator, *(_expression(side, known) for side in test.operands))
        return If(condition, block(name, then, known), block(name, otherwise, known))

    return block(result, root, {node: stored[node] for node in uses if node in stored})


def to_sequence(
    targets: Sequence[tuple[str, Value]], prefix: str, stored: dict[Node, str], stored_prefix: str
) -> Iterator[list[Statement]]:
    """Yield the statements that set each variable in turn, and work out once what several values need.

    That is kept in variables named `stored_prefix` and a number, which are entered in `stored`.
    """
    values = [value for _, value in targets]
    uses, certain = _uses(values, {}), certainty({})
    users = Counter(node for value in values for node in nodes_of([value]))
    for name, value in targets:
        statements: list[Statement] = []
        for node in sorted(certain(value), key=lambda node: node.serial):
            if node not in stored and is_storable(node) and users[node] > 1 and uses[node] > 1:
                variable = f"{stored_prefix}{len(stored) + 1}"
                statements += to_program(node, variable, prefix, stored)
                stored[node] = variable
        yield [*statements, *to_program(value, name, prefix, stored)]


def is_storable(node: Node) -> bool:
    """Tell whether a node gives a number that takes work. A comparison stands only in a condition."""
    return node.operator != VARIABLE and node.operator not in COMPARISONS


def certainty(stored: Mapping[Node, str]) -> Callable[[Value], frozenset[Node]]:
    """Return a function for the nodes, other than `stored`, that a value needs however its choices go."""

    @cache
    def certain(value: Value) -> frozenset[Node]:
        if not isinstance(value, Node) or value.operator == VARIABLE or value in stored:
            return frozenset()
        needs = [certain(operand) for operand in value.operands]
        if value.operator == CHOICE:
            needs = [needs[0], needs[1] & needs[2]]
        return frozenset({value}).union(*needs)

    return certain


def _uses(roots: Iterable[Value], stored: Mapping[Node, str]) -> Counter[Node]:
    uses: Counter[Node] = Counter()
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if isinstance(node, Node):
            uses[node] += 1
            # A comparison is never stored, so each choice that it decides reads its operands again.
            if node not in stored and (uses[node] == 1 or node.operator in COMPARISONS):
                waiting.extend(node.operands)
    return uses


def _expression(value: Value, known: Mapping[Node, str]) -> Expression:
    if not isinstance(value, Node):
        return value
    if value.operator == VARIABLE:
        return value.operands[0]
    if value in known:
        return known[value]
    return Operation(value.operator, tuple(_expression(operand, known) for operand in value.operands))
