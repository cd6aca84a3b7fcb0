"""Tag every DOE-2 model in some folders, and compare the reader with DOE-2's own echo where there is one.

    python scripts/checks/doe2_models.py FOLDER... [--list]

A model is an .inp file with an EXTERIOR-WALL or a ROOF. Identical files count once, and none is changed.
An echo is the .BDL file beside a model. It holds DOE-2's values if the run had DIAGNOSTIC COMMENTS. Each
wall's area, tilt and azimuth is compared with them, and so is every number that the reader has for a floor,
space, wall, window or door, defaults and expressions included. The exit status is 1 if any differs.

Our 131 models came from pachi/cteenergymodel, protodave/bdl_viz, Karpman-Consulting/DOE2-229RPDGenerator,
batch-energy/equest, and the histories of ladybug-tools' dragonfly-doe2 and honeybee-doe2. Those read in
part name a polygon that does not exist, or have a negative size or tilt. Of those refused, five use one
name twice, three leave a quotation open, two have no END, and one has no surface with any area.

The echoes show only polygon spaces with FLOOR-Vn, SPACE-Vn and TOP, and of expressions only arithmetic and
%. Public models also use if, switch, ==, !=, .or., sqrt, no_default, unused, #L, #LR, #P, #P2, #PA, #SI,
#SV and #RV as we read them. Most of our other spellings are also in the related rule language of CBECC.
"""

import argparse
import math
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "docs"))

from doc_tables import table

from ep_convection.doe2.reader import BdlModel
from ep_convection.doe2.syntax import Source
from ep_convection.doe2.tags import tag_model
from ep_convection.errors import InputError
from ep_convection.files import read_text
from ep_convection.selection.options import select

COLUMNS = ("Models", "Read whole", "Read in part", "Refused", "Surfaces", "Left out", "Echoes")
ECHOED = ("walls", "windows and doors", "numbers")
#: The echo prints four decimals of single-precision numbers.
RELATIVE, ABSOLUTE = 1e-5, 1e-3
ANGLES = ("AZIMUTH", "DEG-FROM-NORTH")
_LINE = re.compile(r"^-(?:INPUT|DEFAULT|LIBRARY)[ -]+([A-Z][\w/-]*) *= +(.*?)\s*$", re.MULTILINE)

#: Each keyword's values, as printed.
Echoed = dict[str, list[str]]
#: What is compared, our value and DOE-2's.
Pair = tuple[str, float, float]


def read_echo(model: Path) -> dict[str, Echoed]:
    """Return DOE-2's values by the name of their object."""
    objects: dict[str, Echoed] = {}
    for path in model.parent.iterdir():
        if path.name.lower() == f"{model.stem}.bdl".lower():
            for part in re.split(r"DATA FOR +", path.read_text(encoding="latin-1"))[1:]:
                values = objects.setdefault(part.splitlines()[0].strip(), {})
                for key, value in _LINE.findall(part):
                    values.setdefault(key, []).append(value)
    return objects


def numbers(echoed: Echoed, key: str) -> list[float]:
    return [float(text.split()[0]) for text in echoed.get(key, []) if re.match(r"-?\d*\.\d+( |$)", text)]


def echoed_area(echoed: Echoed, echo: dict[str, Echoed]) -> float:
    if "POLYGON" not in echoed:
        return numbers(echoed, "WIDTH")[0] * numbers(echoed, "HEIGHT")[0]
    polygon = echo[echoed["POLYGON"][0]]
    return float(shapely.Polygon([numbers(polygon, key) for key in polygon if key[1:].isdigit()]).area)


def compare(model: BdlModel, echo: dict[str, Echoed], counts: Counter[str]) -> Iterator[Pair]:
    for surface in model.scene.surfaces:
        if not (echoed := echo.get(surface.name)):
            continue
        counts[ECHOED[bool(surface.base)]] += 1
        yield f"{surface.name}: area", surface.area / model.document.unit**2, echoed_area(echoed, echo)
        if not surface.base:
            yield f"{surface.name}: tilt", surface.tilt, numbers(echoed, "TILT")[0]
            # A level roof's azimuth shows only in how it lies, and is compared as a keyword below.
            if surface.sloped:
                yield f"{surface.name}: DEG-FROM-NORTH", surface.azimuth, numbers(echoed, ANGLES[1])[0]
    for node in model.document.all("FLOOR", "SPACE", "EXTERIOR-WALL", "WINDOW", "DOOR"):
        for key in (echoed := echo.get(node.name, {})):
            try:
                ours = node.value(key)
            except InputError:  # a list, which the reader has no use for
                continue
            if isinstance(ours, float) and (theirs := numbers(echoed, key)):
                counts[ECHOED[2]] += 1
                yield f"{node.name}: {key}", ours, theirs[0]


def agree(what: str, ours: float, theirs: float) -> bool:
    if what.endswith(ANGLES):
        return abs(math.remainder(ours - theirs, 360.0)) <= ABSOLUTE
    return math.isclose(ours, theirs, rel_tol=RELATIVE, abs_tol=ABSOLUTE)


def check(source: Source, counts: Counter[str]) -> Iterator[str]:
    """Count one model, and yield why it or a part of it was not read."""
    counts["Models"] += 1
    try:
        model = BdlModel(source)
        counts["Surfaces"] += len(tag_model(source.path, select()).assignments)
    except InputError as error:
        counts["Refused"] += 1
        yield f"refused: {error}"
        return
    counts["Read in part" if model.unresolved else "Read whole"] += 1
    counts["Left out"] += len(model.unresolved)
    yield from (f"left out: {error}" for error in list(model.unresolved.values())[:1])
    pairs = list(compare(model, read_echo(source.path), counts))
    counts["Echoes"] += bool(pairs)
    for what, ours, theirs in pairs:
        if not agree(what, ours, theirs):
            counts["differences"] += 1
            print(f"{source.path}: {what} is {ours:g} here and {theirs:g} in the echo")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--list", action="store_true", help="say why each model was refused or read in part")
    options = parser.parse_args()
    seen: set[str] = set()
    total: Counter[str] = Counter()
    rows = []
    for folder in options.folders:
        counts: Counter[str] = Counter()
        for path in sorted(p for p in folder.rglob("*") if p.suffix.lower() == ".inp" and p.is_file()):
            text = read_text(path, "model").text
            if text not in seen and re.search(r"=\s*(EXTERIOR-WALL|E-W|ROOF)\s", text):
                seen.add(text)
                for note in check(Source(path, text), counts):
                    if options.list:
                        print(note)
        rows.append([folder.name, *(f"{counts[column]:,}" for column in COLUMNS)])
        total += counts
    if not total["Models"]:
        parser.error("these folders hold no DOE-2 model")
    print(table(["Folder", *COLUMNS], [*rows, ["All", *(f"{total[column]:,}" for column in COLUMNS)]]))
    compared = ", ".join(f"{total[what]:,} {what}" for what in ECHOED)
    print(f"Compared with the echoes: {compared}. Differences: {total['differences']}.")
    return int(total["differences"] > 0)


if __name__ == "__main__":
    sys.exit(main())
