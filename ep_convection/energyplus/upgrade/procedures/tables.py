"""The three kinds of performance table that 9.2 replaced."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from ...model.objects import as_number
from ..items import Draft, Item, Limits, Refusal, Value

#: Outputs by the values of the inputs.
Points = dict[tuple[float, ...], float]

#: The powers of the inputs in each term of the curves that a table could be fitted with.
_TERMS: dict[str, list[tuple[int, ...]]] = {
    "linear": [(0,), (1,)],
    "quadratic": [(0,), (1,), (2,)],
    "cubic": [(0,), (1,), (2,), (3,)],
    "quartic": [(0,), (1,), (2,), (3,), (4,)],
    "biquadratic": [(0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (1, 1)],
    "quadraticlinear": [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)],
}
_UNLIMITED = 1e11


@dataclass(frozen=True)
class _Input:
    """An independent variable of a table."""

    values: Sequence[float]
    least: Value
    greatest: Value
    unit_type: Value

    def limits(self, least: Value, greatest: Value) -> Limits:
        """Return its limits, with these in place of blank ones."""
        return least if self.least == "" else self.least, greatest if self.greatest == "" else self.greatest


def replace_table(model: Draft, table: Item) -> None:
    """Replace a table by a Table:Lookup, or by the curve that the engine used to fit to it."""
    if table["external_file_name"]:
        raise Refusal("its values are in an external file, whose format changed in 9.2")
    several = table.type == "Table:MultiVariableLookup"
    points = _matrix_points(table) if several else _listed_points(table)
    if not points:
        raise Refusal("it holds no values")
    count = len(next(iter(points)))
    letters = [f"x{n + 1}" for n in range(count)] if several else "xy"[:count]
    inputs = [
        _Input(
            sorted({point[at] for point in points}),
            table[f"minimum_value_of_{letter}"],
            table[f"maximum_value_of_{letter}"],
            table[f"input_unit_type_for_{letter}"],
        )
        for at, letter in enumerate(letters)
    ]
    if table.word("interpolation_method") == "evaluatecurvetolimits":
        _add_fitted_curve(model, table, inputs, points)
    else:
        _add_lookup(model, table, inputs, points)
    model.remove(table)


def _listed_points(table: Item) -> Points:
    keys = ["x_value_1", "y_value_1"][: 1 if table.type == "Table:OneIndependentVariable" else 2]
    rows = [row for row in table.rows if not row.is_blank]
    return {tuple(row.number(key) for key in keys): row.number("output_value_1") for row in rows}


def _matrix_points(table: Item) -> Points:
    """Read the sizes, the inputs' values, and then a matrix over x1 and x2 after each value of the others."""
    leading = [f"field_{n}_determined_by_the_number_of_independent_variables" for n in (1, 2)]
    first = [table[key] for key in ("number_of_values_for_independent_variable_x1", *leading)]
    later = [value for row in table.rows for value in row.values.values()]
    numbers = map(as_number, first + later)

    def take(count: float) -> list[float]:
        taken = [number for number in islice(numbers, max(int(count), 0)) if number is not None]
        if len(taken) != count:
            raise Refusal("it holds fewer numbers than its sizes call for")
        return taken

    axes = [take(size) for size in take(table.number("number_of_independent_variables"))]
    matrix = [
        sorted(axis, reverse=table.word(f"x{at}_sort_order") == "descending")
        for at, axis in enumerate(axes[:2], 1)
    ]
    points: Points = {}
    for _ in range(math.prod(map(len, axes[2:]))):
        others = take(len(axes[2:]))
        for cell in product(*reversed(matrix)):
            (points[*reversed(cell), *others],) = take(1)
    return points


def _add_fitted_curve(model: Draft, table: Item, inputs: Sequence[_Input], points: Points) -> None:
    terms = _TERMS.get(table.word("curve_type"), [()])
    if len(terms[0]) != len(inputs):
        raise Refusal("it is to be evaluated as a curve, and its curve type does not suit its inputs")
    divisor = table.number("normalization_reference", 1) or 1
    design = np.prod(np.array(list(points))[:, None, :] ** np.array(terms), axis=2)
    scale = np.abs(design).max(axis=0).clip(min=1e-300)
    outputs = np.array(list(points.values())) / divisor
    fitted, _, rank, _ = np.linalg.lstsq(design / scale, outputs, rcond=None)
    if rank < len(terms):
        raise Refusal("it has too few values for its curve type")
    limits = [axis.limits(axis.values[0], axis.values[-1]) for axis in inputs]
    least, greatest = (
        "" if table[key] == "" else table.number(key) / divisor
        for key in ("minimum_table_output", "maximum_table_output")
    )
    type_name = model.new[f"Curve:{table['curve_type']}"].name
    model.add_curve(table, type_name, table.name, (fitted / scale).tolist(), [*limits, (least, greatest)])
    model.note(table, "no curve is fitted to a table. The least-squares curve itself replaces the table.")


def _add_lookup(model: Draft, table: Item, inputs: Sequence[_Input], points: Points) -> None:
    grid = list(product(*(axis.values for axis in inputs)))
    if len(grid) != len(points):
        raise Refusal("its points do not fill a grid, as they must since 9.2")
    several = table.type == "Table:MultiVariableLookup"
    lagrange = table.word("interpolation_method") != "linearinterpolationoftable"
    if several:
        straight = table.number("number_of_interpolation_points", 3) == 2
    else:
        straight = table.word("curve_type") == "linear"
    curved = lagrange and not straight
    # Without limits, only a table of several variables was extrapolated.
    unlimited = (-_UNLIMITED, _UNLIMITED) if several and lagrange else ("", "")
    unit_types = model.new["Table:IndependentVariable"].fields["unit_type"].choices
    names = [model.new_name(f"{table.name} Input {number + 1}") for number in range(len(inputs))]
    for name, axis in zip(names, inputs, strict=True):
        least, greatest = axis.limits(*unlimited)
        values: dict[str, Value] = {
            "name": name,
            "interpolation_method": "Cubic" if curved else "Linear",
            "extrapolation_method": "Linear" if lagrange else "Constant",
            "minimum_value": least,
            "maximum_value": greatest,
            "unit_type": unit_types.get(str(axis.unit_type).lower(), ""),
        }
        model.add(table, "Table:IndependentVariable", values, [{"value": value} for value in axis.values])
    list_name = model.new_name(f"{table.name} Inputs")
    rows: list[dict[str, Value]] = [{"independent_variable_name": name} for name in names]
    model.add(table, "Table:IndependentVariableList", {"name": list_name}, rows)
    normalized = table.number("normalization_reference", 0) != 0
    values = {
        "name": table.name,
        "independent_variable_list_name": list_name,
        "normalization_method": "DivisorOnly" if normalized else "",
        "normalization_divisor": table["normalization_reference"] if normalized else "",
        "minimum_output": table["minimum_table_output"],
        "maximum_output": table["maximum_table_output"],
        "output_unit_type": table["output_unit_type"],
    }
    model.add(table, "Table:Lookup", values, [{"output_value": points[point]} for point in grid])
    splines = ". Cubic splines replace the Lagrange polynomials between its points."
    model.note(table, "a table is a Table:Lookup" + (splines if curved else ", which gives the same values."))
