"""Studies whose runs have given values, for tests of the arithmetic and the words that follow from them."""

from pathlib import Path

from ep_convection.energyplus.results.sqlite import HeatFlow
from ep_convection.study.inputs import ComparedSet, Design
from ep_convection.study.metrics import ENERGY
from ep_convection.study.pipeline import Ending, gather_cases, summarise
from ep_convection.study.results import BandScope, RunDetails, StudyRun, SurfaceHeat

SPREAD = ["as-is", "auto", "lowest", "highest", "roofs high", "walls high", "glazing high"]


def surface(kind, gain=0, loss=0, law="doe2", area=1):
    return SurfaceHeat(kind, kind, area, law, "", 5.0, HeatFlow(gain, loss))


def ended(model, label, values, surfaces=(), weather="", terrain="", period="run period", **details):
    """A run. `values` None is a failure."""
    if values is None:
        return Ending(StudyRun(model, weather, label, "failed", "It broke.", terrain=terrain))
    values = dict.fromkeys(ENERGY.metrics) | values
    run = StudyRun(model, weather, label, "ok", period=period, hours=24, values=values, terrain=terrain)
    empty = {"months": [], "monthly_kwh": {}, "split_kwh": {}, "audit": [], "shapes": None}
    empty |= {"provenance": {}}
    return Ending(run, RunDetails(list(surfaces), **empty | details))


def runs_of(model, labels=SPREAD, **options):
    """The runs of one case. An option that names a result lists its value with each set, or None."""
    results = {key: options.pop(key) for key in list(options) if key in ENERGY.metrics}
    rows = [dict(zip(results, values, strict=True)) for values in zip(*results.values(), strict=True)]
    return [
        ended(model, label, None if None in row.values() else row, **options)
        for label, row in zip(labels, rows, strict=True)
    ]


def made(*endings, parts=None, **options):
    """Return the study of these runs, and its cases."""
    labels = dict.fromkeys(ending.run.set for ending in endings)
    sets = [ComparedSet(label, None, {}) for label in labels]
    design = Design({}, [], [], sets, Path("none"), spread="lowest" in labels, **options)
    every_part = {ending.run.model: ["roof", "wall", "window"] for ending in endings}
    scopes = {model: BandScope(varied) for model, varied in (every_part | (parts or {})).items()}
    cases = gather_cases(endings, scopes)
    return summarise(design, cases), cases
