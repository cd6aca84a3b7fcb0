"""Rewrite the rules and the jumps in docs/choosing.md from the package."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from doc_tables import DOCS, fill, table

from ep_convection.correlations.air import TERRAINS, Site
from ep_convection.correlations.entry import QUANTITIES, Part
from ep_convection.correlations.sets import ALTERNATIVES, AUTO, CREDIBLE, URBAN, Scope
from ep_convection.geometry.surface import Scene, Surface, face_axes, placed
from ep_convection.selection.assign import assign
from ep_convection.selection.choosing import typical_h
from ep_convection.selection.options import select
from ep_convection.selection.values import Overrides

UNITS = {"tilt": "°", "length": " m", "building_height": " m", "canyon_hw": ""}
TYPICAL = {"terrain": "suburbs", "roughness": "MediumRough", "place": 0.5}
VARIED = {
    "terrain": ("country", "suburbs", "city"),
    "roughness": ("VeryRough", "MediumRough", "Smooth"),
    "place": (0.25, 0.5, 0.75),
}
ROOF = {"kind": "roof", "tilt": 0.0, "length": 20.0, "building_height": 6.0, "canyon_hw": 0.0}
WALL = ROOF | {"kind": "wall", "tilt": 90.0, "building_height": 9.4}
WINDOW = WALL | {"kind": "window"}
#: Surfaces, and the quantities along which each is taken across the limits of the rules.
CROSSINGS = [
    ("Roof", ROOF, ("tilt", "length", "building_height", "canyon_hw")),
    ("Open window", WINDOW, ("building_height", "tilt")),
    ("Wall", WALL, ("building_height", "canyon_hw")),
    ("Window", WINDOW, ("canyon_hw",)),
    *(
        (f"{name} at H/W {hw:g}", base | {"canyon_hw": hw}, ("building_height",))
        for name, base in (("Wall", WALL), ("Window", WINDOW))
        for hw in (0.5, 1.0)
    ),
    ("Wall at H/W 0.5", WALL | {"canyon_hw": 0.5}, ("tilt",)),
    ("Wall, 30 m building", WALL | {"building_height": 30.0}, ("canyon_hw",)),
    ("Window, 30 m building", WINDOW | {"building_height": 30.0}, ("canyon_hw",)),
]


@dataclass(frozen=True)
class Jump:
    """h just above a limit over h just below it."""

    surface: str
    switch: str
    #: The laws of `auto` below and above the limit.
    laws: tuple[str, str]
    #: For `TYPICAL`, by set.
    typical: dict[str, float]
    #: The ends for `auto` over `VARIED`.
    least: float
    most: float


def mean_h(set_name, kind, tilt, length, building_height, canyon_hw, terrain, roughness, place):
    """Return the law and the mean h of a panel on a building. `place` is a facade's share of its height."""
    centre = (0.0, 0.0, building_height - 0.1 if kind == "roof" else place * building_height)
    size = 0.1  # the lengths that count are given below
    axes = face_axes(180.0, tilt)
    corners = tuple(placed(centre, axes, x * size, y * size) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
    panel = Surface(
        "panel", corners, glazed=kind == "window", roughness="VerySmooth" if kind == "window" else roughness
    )
    given = {"panel": Overrides(None, None, length / 3.5, length, canyon_hw)}
    selection = select(set=set_name, building_height=building_height, ground_level=0.0)
    item = assign(Scene([panel]), selection, "", given, site=Site(*TERRAINS[terrain]))[0]
    return item.correlation.name, typical_h(item.correlation, item)


def jump(title: str, base: dict, key: str, limit: float) -> Jump | None:
    """Take a surface across a limit. Return None if none of the three sets changes its law there."""

    def sides(set_name: str, case: dict) -> tuple[tuple[str, str], float]:
        below, above = (mean_h(set_name, **base | {key: limit + step} | case) for step in (-0.002, 0.002))
        return (below[0], above[0]), above[1] / below[1]

    typical = {name: sides(name, TYPICAL) for name in ("auto", "lowest", "highest")}
    if all(before == after for (before, after), _ in typical.values()):
        return None
    cases = (dict(zip(VARIED, values, strict=True)) for values in product(*VARIED.values()))
    ratios = [sides("auto", case)[1] for case in cases]
    switch = f"{QUANTITIES.get(key, key)} {limit:g}{UNITS[key]}"
    by_set = {name: ratio for name, (_, ratio) in typical.items()}
    return Jump(title, switch, typical["auto"][0], by_set, min(ratios), max(ratios))


def jumps() -> Iterator[Jump]:
    for title, base, keys in CROSSINGS:
        for key in keys:
            limits = {end for scope in CREDIBLE for end in scope.limits.get(key, ()) if 0 < end < math.inf}
            for limit in sorted(limits):
                if key == "tilt" and (limit >= 60) == (base["kind"] == "roof"):
                    continue  # a roof that is so steep is a wall
                found = jump(title, base, key, limit)
                # The band's jumps in a street are those in the open, and are listed once.
                if found and (not base["canyon_hw"] or found.laws[0] != found.laws[1]):
                    yield found


def limits_in_words(scope: Scope) -> str:
    def words(key: str, low: float, high: float) -> str:
        span = f"from {low:g}" if high == math.inf else f"{low:g} to {high:g}" if low else f"up to {high:g}"
        return f"{QUANTITIES.get(key, key)} {span}{UNITS[key]}"

    return "; ".join(words(key, *ends) for key, ends in scope.limits.items()) or "none"


def rules(scopes: Sequence[Scope]) -> str:
    rows = [
        [
            "all"
            if len(scope.parts) == len(Part)
            else ", ".join(part for part in Part if part in scope.parts),
            limits_in_words(scope),
            f"`{scope.correlation}`",
            scope.reason,
        ]
        for scope in scopes
    ]
    return table(["Surface", "Limits", "Law", "Basis"], rows, 4)


def write(page: Path, found: Sequence[Jump]) -> None:
    def percent(ratio: float) -> str:
        return "" if abs(ratio - 1) < 0.005 else f"{ratio - 1:+.0%}"

    def row(jump: Jump) -> list[str]:
        auto = ["", ""]
        if jump.laws[0] != jump.laws[1]:
            span = f"{jump.typical['auto'] - 1:+z.0%} ({jump.least - 1:+z.0%} to {jump.most - 1:+z.0%})"
            auto = [" → ".join(f"`{name}`" for name in jump.laws), span]
        ends = [percent(jump.typical[name]) for name in ("lowest", "highest")]
        return [jump.surface, jump.switch, *auto, *ends]

    headings = ["Surface", "Rising past", "Laws of `auto`", "`auto`", "`lowest`", "`highest`"]
    steps = table(headings, [row(jump) for jump in found], 3)
    fill(page, auto=rules(AUTO), urban=rules(URBAN), credible=rules(ALTERNATIVES), jumps=steps)


if __name__ == "__main__":
    write(DOCS / "choosing.md", list(jumps()))
