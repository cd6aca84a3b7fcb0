"""Published exterior convection correlations for EnergyPlus and DOE-2 models.

The names in ``__all__`` are the public API. Every submodule is internal and may change.
"""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

__all__ = [
    "AtAbsorptance",
    "Attachment",
    "AuditRow",
    "Band",
    "Candidate",
    "Catalogue",
    "CheckRow",
    "CondensationResult",
    "ConductionStudy",
    "CorrelationInfo",
    "Curve",
    "Evaluation",
    "FinishResult",
    "FitResult",
    "InputError",
    "KindResult",
    "PatchResult",
    "PatchedFile",
    "Plot",
    "RankResult",
    "Ranked",
    "RoofFit",
    "RoofPeriod",
    "RoofResult",
    "RunResult",
    "Saving",
    "SelectionOptions",
    "SimulationError",
    "Study",
    "StudyRun",
    "SurfaceConduction",
    "SurfaceResult",
    "SurfaceTag",
    "TagResult",
    "Water",
    "WetRoofResult",
    "attach",
    "compare",
    "correlation",
    "evaluate",
    "fit",
    "list_correlations",
    "patch",
    "plot",
    "rank",
    "run",
    "simulate_roof",
    "tag",
]

# Each name is imported on first use, so that the command line starts fast.
_MODULES = {
    "calibration.fitting": ["fit"],
    "calibration.result": ["Candidate", "FitResult", "RoofFit"],
    "catalogue.evaluation": ["Evaluation", "evaluate"],
    "catalogue.listing": ["Catalogue", "CorrelationInfo", "list_correlations"],
    "catalogue.plotting": ["Curve", "Plot", "plot"],
    "energyplus.results.audit": ["AuditRow"],
    "energyplus.results.check": ["CheckRow"],
    "energyplus.results.summary": [
        "CondensationResult",
        "KindResult",
        "RunResult",
        "SurfaceResult",
        "WetRoofResult",
    ],
    "energyplus.simulation.entry": ["Attachment", "attach", "run"],
    "errors": ["InputError", "SimulationError"],
    "library.patching": ["PatchResult", "PatchedFile", "patch"],
    "library.tagging": ["SurfaceTag", "TagResult", "tag"],
    "ranking.ranking": ["rank"],
    "ranking.scoring": ["AtAbsorptance", "RankResult", "Ranked"],
    "roof.condensation": ["Water"],
    "roof.simulation": ["FinishResult", "RoofPeriod", "RoofResult", "simulate_roof"],
    "selection.options": ["SelectionOptions"],
    "selection.user_laws": ["correlation"],
    "study.comparing": ["compare"],
    "study.results": ["Band", "ConductionStudy", "Saving", "Study", "StudyRun", "SurfaceConduction"],
}

if TYPE_CHECKING:
    from .calibration.fitting import fit
    from .calibration.result import Candidate, FitResult, RoofFit
    from .catalogue.evaluation import Evaluation, evaluate
    from .catalogue.listing import Catalogue, CorrelationInfo, list_correlations
    from .catalogue.plotting import Curve, Plot, plot
    from .energyplus.results.audit import AuditRow
    from .energyplus.results.check import CheckRow
    from .energyplus.results.summary import (
        CondensationResult,
        KindResult,
        RunResult,
        SurfaceResult,
        WetRoofResult,
    )
    from .energyplus.simulation.entry import Attachment, attach, run
    from .errors import InputError, SimulationError
    from .library.patching import PatchedFile, PatchResult, patch
    from .library.tagging import SurfaceTag, TagResult, tag
    from .ranking.ranking import rank
    from .ranking.scoring import AtAbsorptance, Ranked, RankResult
    from .roof.condensation import Water
    from .roof.simulation import FinishResult, RoofPeriod, RoofResult, simulate_roof
    from .selection.options import SelectionOptions
    from .selection.user_laws import correlation
    from .study.comparing import compare
    from .study.results import Band, ConductionStudy, Saving, Study, StudyRun, SurfaceConduction


def __getattr__(name: str) -> Any:
    module = next((module for module, names in _MODULES.items() if name in names), None)
    if module is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(import_module(f".{module}", __name__), name)
    if isinstance(value, FunctionType):
        from .errors import for_python

        late = ("RunResult", "SelectionOptions") if module == "energyplus.simulation.entry" else ()
        value = for_python(value, {type_name: __getattr__(type_name) for type_name in late})
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
