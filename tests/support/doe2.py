"""Models and readers that the DOE-2 tests share."""

import math
from pathlib import Path

import pytest

from ep_convection.doe2.reader import BdlModel
from ep_convection.doe2.syntax import Source
from ep_convection.files import read_text
from support import EXAMPLES, ROOT

FT = 0.3048
SCHOOL = ROOT / "tests" / "fixtures" / "doe2" / "school.inp"
WORKSHOP = SCHOOL.with_name("metric_21e.inp")
SHOP = EXAMPLES / "shop_equest.inp"
CLASSROOM = EXAMPLES / "classroom_21e.inp"
OFFICE = ROOT.parent / "shared" / "doe2" / "office.inp"

needs_office = pytest.mark.skipif(not OFFICE.exists(), reason="office.inp is not part of the project")


def model_of(source):
    """Read a file, or BDL text."""
    if isinstance(source, Path):
        return BdlModel(Source(source, read_text(source, "model").text))
    return BdlModel(Source(Path("test.inp"), source))


def surfaces_of(source):
    return {surface.name: surface for surface in model_of(source).scene.surfaces}


def tower(storeys=10, sides=16):
    """A prism of radius 50 ft, with a space and a plenum on each 12 ft storey: 320 walls and a roof."""
    turns = (2 * math.pi * n / sides for n in range(sides))
    corners = (f" V{n} = ({50 * math.cos(a):.9f}, {50 * math.sin(a):.9f})" for n, a in enumerate(turns, 1))
    lines = [
        "INPUT ..",
        '"C" = CONSTRUCTION TYPE = U-VALUE ROUGHNESS = 4 ..',
        '"P" = POLYGON',
        *corners,
        "..",
    ]
    for storey in range(storeys):
        lines.append(f'"Étage {storey}" = FLOOR Z = {12 * storey} FLOOR-HEIGHT = 12 SPACE-HEIGHT = 9 ..')
        for use in ("CONDITIONED", "PLENUM"):
            lines.append(f'"{use} {storey}" = SPACE SHAPE = POLYGON POLYGON = "P" ZONE-TYPE = {use} ..')
            for n in range(1, sides + 1):
                lines.append(
                    f'"{use} {storey}.{n}" = EXTERIOR-WALL CONSTRUCTION = "C" LOCATION = SPACE-V{n} ..'
                )
    lines += ['"Top" = EXTERIOR-WALL CONSTRUCTION = "C" LOCATION = TOP ..', "END ..", "COMPUTE ..", "STOP .."]
    return "\r\n".join(lines).encode("cp1252")
