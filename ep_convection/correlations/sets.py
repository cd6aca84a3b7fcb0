"""Named choices of a correlation for each surface."""

from collections.abc import Container, Mapping

from .entry import Correlation, Part
from .registry import LATER_NAMES, displaced_name
from .suitability import AUTO, CREDIBLE, URBAN, laws

DEFAULT_SET = "low-rise"
AS_IS = "as-is"
#: In place of a correlation's name, leaves a surface to the engine.
ENGINE = "engine"

#: The sets that go by a surface's geometry too, with what they choose from. `selection.choosing` does it.
SURFACE_SETS = {"auto": AUTO, "urban": URBAN, "lowest": CREDIBLE, "highest": CREDIBLE}

#: The correlations of each set. Outside `SURFACE_SETS`, a part takes the first made for it, else `doe2`.
SETS = {
    "low-rise": ("clear", "mowitt"),
    "canyon": ("smith",),
    "canyon-freestream": ("smith-freestream",),
    **{name: laws(scopes) for name, scopes in SURFACE_SETS.items()},
}

#: Sets that leave convection to the engine, with the algorithm that each selects there.
ENGINE_SETS = {
    AS_IS: None,
    "energyplus:tarp": "TARP",
    "energyplus:doe2": "DOE-2",
    "energyplus:mowitt": "MoWiTT",
    "energyplus:simple": "SimpleCombined",
    "energyplus:adaptive": "AdaptiveConvectionAlgorithm",
}


def goes_by_surface(set_name: str, correlations: Mapping[str, Correlation]) -> bool:
    """Tell whether a name is one of `SURFACE_SETS`. A user's correlation of that name comes first."""
    return set_name in SURFACE_SETS and set_name not in correlations


#: The built-in names that release 0.1 left free, and that a user's law may therefore have.
SHARED_NAMES = (*LATER_NAMES, *SURFACE_SETS)


def taken_by_user(name: str, correlations: Container[str]) -> bool:
    """Tell whether a name is one of `SHARED_NAMES`, and that of a user's law among `correlations`."""
    return (name if name in SURFACE_SETS else displaced_name(name)) in correlations


def absent_name(name: str) -> str:
    """Return an unknown name for a user's law that is not loaded, so that its file is asked for."""
    return f"{name} (your own)"


def member(set_name: str, part: Part, correlations: Mapping[str, Correlation]) -> Correlation | None:
    """Return the correlation that a set by parts, or a correlation used as one, puts on a part.

    None leaves the part to the engine.
    """
    if set_name in ENGINE_SETS:
        return None
    names = (set_name,) if set_name in correlations else SETS[set_name]
    return next(
        (correlations[name] for name in names if part in correlations[name].parts), correlations["doe2"]
    )
