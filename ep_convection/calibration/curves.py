"""Fitting a coefficient form to values of h, from a table or from a window's heat balance."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, stats

from ..constants import KELVIN, STEFAN_BOLTZMANN
from ..correlations import forms, sky
from ..errors import InputError, flag, ignoring_warnings
from .result import FitResult, Points
from .table import Array, Mask, Sieve, Table, impossible, is_blank

_WINDOW_COLUMNS = ("wind_m_s", "t_surface_c", "t_air_c", "longwave_w_m2", "heat_flux_w_m2")
_GLASS_EMISSIVITY = 0.84
_NIGHT = 5.0  # W/m²: the most that a pyranometer reads in the dark
#: Each form's function, and those of its coefficients that say how h grows with the wind.
_FORMS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "linear": (forms.linear, ("b",)),
    "power": (forms.power, ("a", "b")),
    "offset-power": (forms.offset_power, ("b", "c")),
    "mowitt": (forms.mowitt, ("a", "b")),
}
_SPARE_ROWS = 2
_LOOSE = 0.25  # a standard error above this share of its coefficient earns a warning


def fit_curve(
    table: Table, form: str, offset: float | None, emissivity: float | None, keep: Collection[str]
) -> tuple[FitResult, Points]:
    """Fit `form` by least squares on h. `offset` (W/m²K) holds the constant term fixed."""
    from_window = "h_w_m2k" not in table.cells and "heat_flux_w_m2" in table.cells
    if from_window:
        table.require(_WINDOW_COLUMNS, "a window's heat balance")
        data = table.numbers([*_WINDOW_COLUMNS, "solar_w_m2"])
    else:
        if emissivity is not None or keep:
            unused = f"{flag('--emissivity')} or {flag('--keep')}"
            raise InputError(f"{table.path}: a table of h takes no {unused}. Leave them out.")
        names = ["wind_m_s", "h_w_m2k", *(["delta_t_k"] if form == "mowitt" else [])]
        table.require(names, f"the {form} form")
        data = table.numbers(names)
    leeward, no_side = _sides(table)
    sieve = Sieve(table)
    sieve.remove("missing", np.isnan(list(data.values())).any(axis=0) | no_side)
    sieve.remove("impossible", np.any(list(impossible(table, data).values()), axis=0))
    notes = []
    if from_window:
        h, data["delta_t_k"] = _night_balance(data, emissivity or _GLASS_EMISSIVITY, sieve, keep)
        if "solar_w_m2" not in data:
            notes.append(f"{table.path} has no solar_w_m2, so every row is taken to be from the night.")
    else:
        h = data["h_w_m2k"]
        if not sieve.kept.all():
            lines = ", ".join(str(table.lines[row]) for row in np.flatnonzero(~sieve.kept)[:10])
            notes.append(
                f"{table.path}: rows with a missing or impossible value are left out (line {lines})."
            )
    if table.ignored and "side" not in table.cells:
        notes.append(f"{table.path}: these columns are not used: {', '.join(map(repr, table.ignored))}.")

    inputs = {"wind": data["wind_m_s"]}
    if form == "mowitt":
        inputs["delta_t"] = data["delta_t_k"]
    sides = {"": sieve.kept & ~leeward, forms.LEEWARD: sieve.kept & leeward}
    if not all(rows.any() for rows in sides.values()):
        sides = {"": sieve.kept}
        if "side" in table.cells:
            notes.append(f"{table.path}: all usable rows are from one side. The fit is used for both.")
    fixed = {} if offset is None else {"a": float(offset)}
    coefficients: dict[str, float] = {}
    errors: dict[str, float] = {}
    fitted = np.zeros(len(h))
    for suffix, rows in sides.items():
        which = "" if len(sides) == 1 else "leeward " if suffix else "windward "
        need = len(forms.FORMS[form]) - len(fixed) + _SPARE_ROWS
        if rows.sum() < need:
            hint = f" If the sky was seldom 10 K below the air, give {flag('--keep')} warm-sky."
            advice = "Add measurements." + (hint if sieve.removed.get("warm-sky") else "")
            raise sieve.too_few(f"{need} {which}rows", advice)
        chosen = {name: values[rows] for name, values in inputs.items()}
        found, spread = _solve(table.path, which, form, chosen, h[rows], fixed)
        fitted[rows] = _FORMS[form][0](**chosen, **found)
        coefficients |= {key + suffix: found[key] for key in forms.FORMS[form] if key != "c_t" or not suffix}
        errors |= {key + suffix: value for key, value in spread.items()}
        if form == "mowitt":  # as in the paper: natural convection knows no side
            fixed = {"c_t": found["c_t"]}
    notes += [
        f"{key} is poorly determined: {coefficients[key]:.3g} ± {error:.2g}."
        for key, error in errors.items()
        if error > _LOOSE * abs(coefficients[key])
    ]
    points = Points(data["wind_m_s"][sieve.kept], h[sieve.kept], fitted[sieve.kept])
    result = points.result(form, "window" if from_window else "table", coefficients, errors, sieve)
    return replace(result, warnings=tuple(notes)), points


def _night_balance(
    data: Mapping[str, Array], emissivity: float, sieve: Sieve, keep: Collection[str]
) -> tuple[Array, Array]:
    """Return h (W/m²K, Eq. A-6) and glass minus air temperature (K), and apply the paper's exclusions."""
    delta_t = data["t_surface_c"] - data["t_air_c"]
    longwave = data["longwave_w_m2"]
    with np.errstate(all="ignore"):  # rows that are, or will be, removed may hold anything
        radiation = emissivity * (longwave - sky.black_body(data["t_surface_c"]))
        h = (radiation - data["heat_flux_w_m2"]) / delta_t
        t_radiant = (longwave / STEFAN_BOLTZMANN) ** 0.25 - KELVIN
    if "solar_w_m2" in data:
        sieve.remove("daylight", data["solar_w_m2"] > _NIGHT)
    sieve.remove("small-delta-t", np.abs(delta_t) < 2.0)
    if (sieve.kept & (h < 0.0)).sum() > 0.5 * sieve.kept.sum():
        raise InputError(
            f"{sieve.path}: the heat balance gives a negative h on most rows. Check the sign of "
            "heat_flux_w_m2: it is positive into the building, so negative on a cold night."
        )
    sieve.remove("no-convection", h < 0.1)
    if "warm-sky" not in keep:
        sieve.remove("warm-sky", np.abs(t_radiant - data["t_air_c"]) < 10.0)
    sieve.remove("weak-convection", (data["wind_m_s"] < 6.7) & (delta_t < 4.0))
    return h, delta_t


def _sides(table: Table) -> tuple[Mask, Mask]:
    """Mark the leeward rows, and those whose side is blank."""
    sides = table.cells["side"] if "side" in table.cells else ["windward"] * len(table.lines)
    cells = [cell.lower() for cell in sides]
    for row, cell in enumerate(cells):
        if cell not in ("windward", "leeward") and not is_blank(cell):
            raise table.error(row, "side", "is neither windward nor leeward. Correct it.")
    blank = np.array([is_blank(cell) for cell in cells])
    if blank.all():
        raise InputError(f"{table.path}: the column side is empty. Fill it in or remove it.")
    return np.array(cells) == "leeward", blank


def _solve(
    path: Path, which: str, form: str, inputs: Mapping[str, Array], h: Array, fixed: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """Return all coefficients and the standard errors of the free ones, or refuse the data."""
    function, wind_terms = _FORMS[form]
    free = [letter for letter in forms.FORMS[form] if letter not in fixed]
    has_offset = form in ("linear", "offset-power") and "a" in free
    advice = "Add measurements over a wider range, or choose a simpler form"
    if has_offset:
        advice += f", or hold the calm-air value with {flag('--offset')}"

    def refusal(reason: str) -> InputError:
        return InputError(f"{path}: the {which}rows cannot determine the {form} form: {reason}. {advice}.")

    wind = inputs["wind"]
    # Calm rows tell only of a constant or a natural term.
    speeds = len(np.unique(wind if has_offset else wind[wind > 0.0]))
    if speeds < (len(free) if has_offset else len(wind_terms)):
        raise refusal("they hold too few different wind speeds")
    if np.ptp(h) == 0.0:
        raise refusal("h is the same on every row")

    def residuals(values: Array) -> Array:
        return function(**inputs, **fixed, **dict(zip(free, values, strict=True))) - h

    # Only the offset may go below zero, to be refused by name. Several starts guard against a false minimum.
    lower = [-np.inf if has_offset and letter == "a" else 0.0 for letter in free]
    with ignoring_warnings():
        solutions = [
            optimize.least_squares(residuals, [start] * len(free), "3-point", (lower, np.inf), ftol=1e-12)
            for start in (0.5, 1.0, 2.0)
        ]
    best = min(solutions, key=lambda solution: solution.cost)
    spare = len(h) - len(free)
    variance = 2.0 * best.cost / spare
    if len(free) > 1 and form != "mowitt":
        explained = (h.var() * len(h) - 2.0 * best.cost) / (len(free) - 1)
        if explained <= variance * stats.f.ppf(0.95, len(free) - 1, spare):
            raise refusal("it describes them no better than a constant h")
    _, singular, directions = np.linalg.svd(best.jac, full_matrices=False)
    if not best.success or singular[-1] <= 1e-8 * singular[0]:
        raise refusal(f"they do not fix {free[int(np.abs(directions[-1]).argmax())]}")
    spread = np.sqrt(variance * ((directions / singular[:, None]) ** 2).sum(axis=0))
    values, errors = (dict(zip(free, array.tolist(), strict=True)) for array in (best.x, spread))
    if has_offset and values["a"] < -1e-6:
        raise refusal(f"the best fit has h = {values['a']:.3g} W/m²K in calm air")
    for letter in free:
        if has_offset and letter == "a":
            values["a"] = max(values["a"], 0.0)
        elif values[letter] <= max(errors[letter], 1e-6):
            raise refusal(f"{letter} is {values[letter]:.3g} ± {errors[letter]:.2g}")
    return {**fixed, **values}, errors
