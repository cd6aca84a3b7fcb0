"""Making many values cheaper to work out: by sharing their common parts, and by tables.

An interpreter pays for each operation, and more for one that has dropped out of the processor's cache.
So a short formula is written out for each value, and a long one becomes a subroutine.

The fetches are linear between the directions of their table, and so is any sum of them: it becomes one more
column. Any other long part becomes a polynomial on each interval, which is halved until the two agree. With
t running from 0 to 1 over the interval and q = t·(1 − t), that is a + b·q + c·q² + d·q³. Each of a to d is
linear in t, so a table can interpolate it, and its second axis does half of the multiplying.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry.roofs import Array, FetchTable
from .program import (
    LOOKUP,
    OPERATORS,
    VARIABLE,
    Graph,
    Node,
    Program,
    Statement,
    Value,
    certainty,
    count_uses,
    in_order,
    is_storable,
    nodes_of,
    to_program,
)

#: With fewer operations than this, setting a subroutine's inputs would cost more than it saves.
_SHORTEST_SUBROUTINE = 12
#: The relative error of a tabulated part. The engine's own DOE-2 and ours differ by more, through rounding.
TOLERANCE = 1e-10
#: A part that reads fewer columns than this is quicker to work out.
_FEWEST_COLUMNS = 4
#: A power of a fetch that starts from 0 is infinitely steep there, so halving must stop somewhere. Degrees.
_NARROWEST = 1e-4
_MOST_INTERVALS = 1000
#: A table cannot jump, so b to d pass from one interval's to the next one's within this many degrees.
_STEP = 1e-7
_TERMS = 4
#: The Chebyshev points of an interval. The even ones fix the polynomial, and the odd ones test it.
_PLACES = (1.0 - np.cos(np.linspace(0.0, np.pi, 4 * _TERMS - 1))) / 2.0
#: For each place, the weight of a at the start and at the end of the interval, then those of b, c and d.
_BASIS = np.array([[(t * (1 - t)) ** n * end for n in range(_TERMS) for end in (1 - t, t)] for t in _PLACES])
_ON_ARRAYS: dict[str, Callable[..., Array]] = {
    **OPERATORS,
    **{name: getattr(np, name) for name in ("sqrt", "log", "exp", "sin", "cos")},
    "**": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


@dataclass(frozen=True)
class SharedProgram:
    """Steps that must run in their order, and the subroutines that they call."""

    #: By the variable that a step sets: its statements, and the position of its subroutine, if it has one.
    #: The statements then only set the inputs of that subroutine, which leaves the value in `result`.
    steps: Mapping[str, tuple[Sequence[Statement], int | None]]
    subroutines: Sequence[Program]
    result: str
    #: The variables that pass between steps or to a subroutine. All others are local.
    shared: Sequence[str]


def share(targets: Mapping[str, Value], individual: Collection[Node], prefix: str) -> SharedProgram:
    """Return the program that sets each variable in `targets`. The names that it adds start with `prefix`.

    The `individual` variables are those that belong to one target, such as a surface's temperature.
    """
    shapes = Graph()
    alike: dict[Value, dict[str, list[Value]]] = defaultdict(dict)
    for name, value in targets.items():
        shape, inputs = _shape(shapes, value, individual)
        alike[shape][name] = inputs

    result = f"{prefix}result"
    subroutines: list[Program] = []
    called: dict[str, int] = {}
    # By target, the variables that its step sets: the target itself, or the inputs of its subroutine.
    settings: dict[str, dict[str, Value]] = {}
    held: dict[str, Value] = {}
    for shape, calls in alike.items():
        if len(calls) == 1 or sum(map(is_storable, nodes_of([shape]))) < _SHORTEST_SUBROUTINE:
            settings |= {name: {name: targets[name]} for name in calls}
            continue
        body, parameters = _parametrised(shape, list(calls.values()), f"{prefix}in")
        for call, name in enumerate(calls):
            settings[name] = {key: row[call] for key, row in parameters.items() if held.get(key) != row[call]}
            held |= settings[name]
            called[name] = len(subroutines)
        subroutines.append(to_program(body, result, f"{prefix}v"))

    stored: dict[Node, str] = {}
    blocks = _in_sequence(list(settings.values()), prefix, stored)
    steps = {name: (block, called.get(name)) for name, block in zip(settings, blocks, strict=True)}
    return SharedProgram(steps, subroutines, result, [result, *held, *stored.values()])


def _in_sequence(
    steps: Sequence[Mapping[str, Value]], prefix: str, stored: dict[Node, str]
) -> Iterator[list[Statement]]:
    """Yield the statements that set each step's variables.

    What several values need is worked out once, and its variable is entered in `stored`.
    """
    values = [value for step in steps for value in step.values()]
    uses, certain = count_uses(values, {}), certainty({})
    users = Counter(node for value in values for node in nodes_of([value]))
    for step in steps:
        statements: list[Statement] = []
        for name, value in step.items():
            for node in in_order(certain(value)):
                if node not in stored and is_storable(node) and users[node] > 1 and uses[node] > 1:
                    variable = f"{prefix}c{len(stored) + 1}"
                    statements += to_program(node, variable, f"{prefix}v", stored)
                    stored[node] = variable
            statements += to_program(value, name, f"{prefix}v", stored)
        yield statements


def _shape(shapes: Graph, root: Value, individual: Collection[Node]) -> tuple[Value, list[Value]]:
    """Return `root` with numbered variables for all that a caller could supply, and their values.

    That is each number, each variable, and each part that is always needed and that others might share.
    """
    unshared: set[Node] = set()
    for node in nodes_of([root]):
        if node in individual or not unshared.isdisjoint(node.operands):
            unshared.add(node)
    supplied = set(filter(is_storable, certainty({})(root) - unshared))
    inputs: list[Value] = []
    done: dict[Value, Node] = {}

    def visit(value: Value) -> Node:
        if isinstance(value, Node) and value in done:
            return done[value]
        if isinstance(value, Node) and value.operator != VARIABLE and value not in supplied:
            done[value] = shapes.node(value.operator, *map(visit, value.operands))
        else:  # Equal numbers get a variable each, since they may differ in another call.
            inputs.append(value)
            done[value] = shapes.variable(str(len(inputs) - 1))
        return done[value]

    return visit(root), inputs


def _parametrised(
    shape: Value, calls: Sequence[Sequence[Value]], prefix: str
) -> tuple[Value, dict[str, tuple[Value, ...]]]:
    """Return a subroutine's value, and each parameter's value in each call. What never varies is put in."""
    body = Graph()
    names: dict[tuple[Value, ...], str] = {}
    values: dict[str, Value] = {}
    for number, row in enumerate(zip(*calls, strict=True)):
        first = row[0]
        if len(set(row)) == 1 and not (isinstance(first, Node) and is_storable(first)):
            values[str(number)] = body.substitute(first, {})
        else:
            values[str(number)] = body.variable(names.setdefault(row, f"{prefix}{len(names) + 1}"))
    return body.substitute(shape, values), {name: row for row, name in names.items()}


def with_lookups(
    graph: Graph,
    root: Value,
    direction: Value,
    fetches: FetchTable,
    columns: Mapping[Node, int],
    variable_for: Callable[[FetchTable], Node],
) -> Value:
    """Return `root` with look-ups in place of the variables that stand for `columns` of `fetches`.

    `variable_for` is given each table that is needed, and returns the variable by which it is known.
    """

    def sample(node: Node, starts: Array, ends: Array) -> Array:
        """Return a node's values at `_PLACES`, with a row for each interval."""
        directions = starts[:, None] + (ends - starts)[:, None] * _PLACES
        values: dict[Value, Array] = {}
        with np.errstate(all="ignore"):  # A condition may guard it.
            for part in nodes_of([node]):
                if part in columns:
                    values[part] = np.interp(directions, fetches.directions, fetches.values[:, columns[part]])
                else:
                    values[part] = _ON_ARRAYS[part.operator](*(values.get(x, x) for x in part.operands))
        return values[node]

    def as_column(node: Node) -> Array | None:
        """Return a node's value for each row of `fetches`, if it is linear between them."""
        values = sample(node, fetches.directions[:-1], fetches.directions[1:])
        if not np.isfinite(values).all() or not _agree(values[:, [0, -1]] @ _BASIS[:, :2].T, values).all():
            return None
        return np.append(values[:, 0], values[-1, -1])

    # For each part that depends on the fetches alone, the columns that it reads.
    linear = {node: fetches.values[:, column] for node, column in columns.items()}
    reads = {node: {node} for node in columns}
    for node in nodes_of([root]):
        parts = [part for part in node.operands if isinstance(part, Node)]
        if node.operator in OPERATORS and parts and all(part in reads for part in parts):
            reads[node] = set().union(*(reads[part] for part in parts))
            column = as_column(node) if node.operator in ("min", "max") else None
            if column is not None:
                linear[node], reads[node] = column, {node}

    # The largest parts that a table can hold become look-ups.
    needed: dict[Node, Array] = {}
    lookups: dict[Node, Value] = {}
    waiting, seen = [root], set()
    while waiting:
        part = waiting.pop()
        if not isinstance(part, Node) or part in seen:
            continue
        seen.add(part)
        is_long = len(reads.get(part, ())) >= _FEWEST_COLUMNS
        column = as_column(part) if is_long else linear.get(part)
        if column is not None:
            needed[part] = column
            continue
        table = _polynomials(sample, part, fetches.directions) if is_long else None
        if table:
            lookups[part] = _polynomial(graph, variable_for(table), direction)
        else:
            waiting.extend(part.operands)
    if needed:
        values = list(needed.values()) * (2 if len(needed) == 1 else 1)  # An axis needs two ends.
        variable = variable_for(FetchTable(fetches.directions, np.column_stack(values)))
        lookups |= {node: graph.node(LOOKUP, variable, direction, float(n)) for n, node in enumerate(needed)}
    return graph.substitute(root, lookups)


def _agree(fitted: Array, values: Array) -> NDArray[np.bool_]:
    """Tell for each interval whether a fit is within `TOLERANCE`."""
    return np.abs(fitted - values).max(axis=1) <= TOLERANCE * np.abs(values).max(axis=1)


def _polynomials(
    sample: Callable[[Node, Array, Array], Array], node: Node, directions: Array
) -> FetchTable | None:
    """Return the table with the columns a, a + b, c, c + d and t, or None if a node defies it."""
    while len(directions) <= _MOST_INTERVALS:
        starts, ends = directions[:-1], directions[1:]
        values = sample(node, starts, ends)
        if not np.isfinite(values).all():
            return None
        weights = np.linalg.solve(_BASIS[::2], values[:, ::2].T).T
        rough = ~_agree(weights @ _BASIS.T, values) & (ends - starts > _NARROWEST)
        if not rough.any():
            break
        directions = np.union1d(directions, (starts + ends)[rough] / 2.0)
    else:
        return None
    a, b, c, d = (weights[:, 2 * n : 2 * n + 2] for n in range(_TERMS))
    # q is the same whether t rises or falls. So t does each in turn, and has no jumps.
    t = (np.arange(len(starts))[:, None] + [0, 1]) % 2
    rows = np.stack([a, a + b, c, c + d, t], axis=2)
    rows[1:, 0] += (rows[1:, 1] - rows[1:, 0]) * (_STEP / (ends - starts))[1:, None]
    axis = np.column_stack([np.append(starts[0], starts[1:] + _STEP), ends])
    short = [[float(f"{value:.12g}") for value in row] for row in rows.reshape(-1, rows.shape[2])]
    return FetchTable(axis.ravel(), np.array(short))


def _polynomial(graph: Graph, table: Node, direction: Value) -> Value:
    """Return the value that a table from `_polynomials` holds."""
    t = graph.node(LOOKUP, table, direction, float(_TERMS))
    q = graph.apply("*", t, graph.apply("-", 1.0, t))
    low, high = (graph.node(LOOKUP, table, direction, graph.apply("+", q, start)) for start in (0.0, 2.0))
    return graph.apply("+", low, graph.apply("*", graph.apply("*", q, q), high))
