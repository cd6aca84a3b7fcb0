"""A function's value as a graph in which each distinct expression occurs once, and as a flat program."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeGuard

VARIABLE, CHOICE = "variable", "choice"
#: Linear interpolation in a table with two axes. The operands are the table and a place on each axis.
LOOKUP = "lookup"

COMPARISONS: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "min": min,
    "max": max,
    "abs": abs,
    "sqrt": math.sqrt,
    "log": math.log,
    "exp": math.exp,
    "sin": math.sin,
    "cos": math.cos,
}
_MOST_BLOCKS = 20_000
#: The right operand with which an operator changes nothing.
_NEUTRAL = {"+": 0.0, "-": 0.0, "*": 1.0, "/": 1.0, "**": 1.0}


@dataclass(frozen=True, eq=False)
class Node:
    """An operation, a comparison, a `VARIABLE`, a `LOOKUP` or a `CHOICE` of (comparison, then, else)."""

    operator: str
    operands: tuple[Any, ...]
    #: The node's number, which is greater than that of each of its operands.
    serial: int


Value = float | Node


def is_choice(value: Value) -> TypeGuard[Node]:
    """Tell whether `value` is one of two, by a comparison."""
    return isinstance(value, Node) and value.operator == CHOICE


def is_choice_of_numbers(value: Value) -> TypeGuard[Node]:
    """Tell whether `value` is one of a few known numbers."""
    return is_choice(value) and all(
        isinstance(side, float) or is_choice_of_numbers(side) for side in value.operands[1:]
    )


def is_storable(node: Node) -> bool:
    """Tell whether a node gives a number that takes work. A comparison stands only in a condition."""
    return node.operator != VARIABLE and node.operator not in COMPARISONS


def in_order(nodes: Iterable[Node]) -> list[Node]:
    """Return nodes so that each comes after its operands."""
    return sorted(nodes, key=lambda node: node.serial)


def nodes_of(values: Iterable[Value]) -> list[Node]:
    """Return all the nodes that some values are made of, each after its operands."""
    found: set[Node] = set()
    waiting = list(values)
    while waiting:
        node = waiting.pop()
        if isinstance(node, Node) and node not in found:
            found.add(node)
            waiting.extend(node.operands)
    return in_order(found)


class Graph:
    """Makes nodes, and works out at once what needs no variable."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}

    def variable(self, name: str) -> Node:
        """Return the value that `name` holds at run time."""
        return self.node(VARIABLE, name)

    def apply(self, name: str, *operands: Value) -> Value:
        """Return the value of one of `OPERATORS`, or of `COMPARISONS` as 1 or 0."""
        unknown = [value for value in operands if isinstance(value, Node)]
        if not unknown:
            return float((OPERATORS.get(name) or COMPARISONS[name])(*operands))
        if len(unknown) == 1 and is_choice_of_numbers(unknown[0]):
            test, *sides = unknown[0].operands
            with suppress(ArithmeticError, ValueError):  # A guard may rule out the side that fails.
                values = [self.apply(name, *(s if x in unknown else x for x in operands)) for s in sides]
                if all(isinstance(value, Node) or math.isfinite(value) for value in values):
                    return self.choose(test, *values)
        if name in COMPARISONS:
            left, right = operands
            if right == 0.0 and isinstance(left, Node) and left.operator == "*":
                value, factor = left.operands
                if isinstance(factor, float):  # Only its sign matters.
                    return self.apply(name, value, 0.0) if factor > 0.0 else self.apply(name, 0.0, value)
            return self.choose(self.node(name, *operands), 1.0, 0.0)
        if name in _NEUTRAL and operands[1] == _NEUTRAL[name]:
            return operands[0]
        if name in ("+", "*") and operands[0] == _NEUTRAL[name]:
            return operands[1]
        if name == "*" and 0.0 in operands:
            return 0.0
        return self.node(name, *operands)

    def choose(self, test: Node, then: Value, otherwise: Value) -> Value:
        """Return `then` where the comparison `test` holds, else `otherwise`."""
        if is_choice(then) and then.operands[0] is test:
            then = then.operands[1]
        if is_choice(otherwise) and otherwise.operands[0] is test:
            otherwise = otherwise.operands[2]
        if then == otherwise:
            return then
        if isinstance(then, Node) and isinstance(otherwise, Node) and then.operator == otherwise.operator:
            # f(a, x) or f(b, x) is f(a or b, x). This joins the paths again after an `if`, so that what
            # follows it is written once.
            pairs = list(zip(then.operands, otherwise.operands, strict=True))
            same_test = then.operator == CHOICE and then.operands[0] is otherwise.operands[0]
            if (then.operator in OPERATORS or same_test) and sum(a != b for a, b in pairs) == 1:
                return self.node(then.operator, *(self.choose(test, a, b) for a, b in pairs))
        return self.node(CHOICE, test, then, otherwise)

    def substitute(self, root: Value, values: Mapping[Node, Value] | Mapping[str, Value]) -> Value:
        """Return `root`, which may belong to another graph, with `values` in place of some of its nodes.

        A variable may be given by its name. An operation on numbers that fails is left as it is, since a
        condition may keep it from being reached.
        """
        done: dict[Any, Value] = dict(values.items())

        def visit(value: Value) -> Value:
            if not isinstance(value, Node):
                return value
            if value not in done:
                if value.operator == VARIABLE:
                    (name,) = value.operands
                    done[value] = done[name] if name in done else self.variable(name)
                elif value.operator == CHOICE:
                    done[value] = select(visit(value.operands[0]), *value.operands[1:])
                else:
                    done[value] = attempt(value.operator, *map(visit, value.operands))
            return done[value]

        def attempt(name: str, *operands: Value) -> Value:
            with suppress(ArithmeticError, ValueError):
                value = self.node(name, *operands) if name == LOOKUP else self.apply(name, *operands)
                if isinstance(value, Node) or math.isfinite(value):
                    return value
            return self.node(name, *operands)

        def select(truth: Value, then: Value, otherwise: Value) -> Value:
            if is_choice(truth):
                test, *sides = truth.operands
                return self.choose(test, *(select(side, then, otherwise) for side in sides))
            return visit(then if truth else otherwise)

        return visit(root)

    def node(self, name: str, *operands: Any) -> Node:
        """Return a node just as it is given, with nothing worked out."""
        key = (name, *operands)
        if key not in self._nodes:
            self._nodes[key] = Node(name, operands, len(self._nodes))
        return self._nodes[key]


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


class TooLong(Exception):
    """The program would be too long to be of use."""


def to_program(root: Value, result: str, prefix: str, stored: Mapping[Node, str] | None = None) -> Program:
    """Return the statements that set `result` to `root`. Temporaries are `prefix` and a number.

    `stored` names the variables that hold some of the nodes already.
    """
    stored = stored or {}
    uses, certain = count_uses([root], stored), certainty(stored)
    names: dict[Node, str] = {}
    blocks = 0

    def block(name: str, value: Value, outer: Mapping[Node, str]) -> Program:
        nonlocal blocks
        blocks += 1
        if blocks > _MOST_BLOCKS:
            raise TooLong
        known = dict(outer)
        statements = []
        for node in in_order(certain(value) - known.keys() - {value}):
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


def count_uses(roots: Iterable[Value], stored: Mapping[Node, str]) -> Counter[Node]:
    """Return how often a program reads each node. It does not look into those that are `stored`."""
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
