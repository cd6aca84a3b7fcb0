"""Turning a plain Python function into a flat program that any language can hold.

`translate(function, arguments)` returns a `Program`, which is a tuple of statements. In `arguments`, a number
fixes a parameter, a string names the variable that holds it at run time, and a tuple holds either:

>>> from ep_convection.correlations.inputs import incidence_angle
>>> program = translate(incidence_angle, {"wind_direction": "WD", "bearing": 90.0}, result="A", prefix="T")
>>> program[0]
Assign(name='T1', value=Operation(operator='abs', operands=(Operation(operator='-', operands=('WD', 90.0)),)))
>>> program[1].condition
Comparison(operator='>', left='T1', right=180.0)

A writer has five things to spell:

- an `Expression`: a finite float (it may be negative), a variable's name, or an `Operation`
- `Operation(operator, operands)`: ``+ - * / ** min max`` take two operands, and
  ``abs sqrt log exp sin cos`` one. Angles are in radians, and the logarithm is the natural one.
- `Comparison(operator, left, right)`, by one of ``< <= > >= == !=``
- `Assign(name, value)`
- `If(condition, then, otherwise)`: two tuples of statements, neither empty, nested to any depth

Every variable is a real number. Every path sets a variable before reading it, never sets an input, and
ends by setting `result`. Nothing is evaluated that Python would not evaluate for the same inputs.

The function is run on symbols, once for each way through its conditions, so its source is not needed.
What cannot be translated raises `InputError` with the function, the line and the fix.

For a program that serves many surfaces, `tracing.trace` gives the function as a value in a `program.Graph`.
`shortcuts` puts look-ups into such values, which adds the operator ``lookup``, and shares their common parts.
"""

from .program import Assign, Comparison, Expression, If, Operation, Program, Statement
from .tracing import translate

__all__ = ["Assign", "Comparison", "Expression", "If", "Operation", "Program", "Statement", "translate"]
