"""`compare`: run every model in every climate with every set, and report the differences."""

import threading
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

from ..correlations.sets import AS_IS, DEFAULT_SET, ENGINE_SETS
from ..energyplus.planning.plan import check_terrain
from ..energyplus.simulation.inputs import default_weather
from ..energyplus.simulation.steps import check_period
from ..energyplus.sources import models_by_path
from ..errors import InputError, flag, flag_of
from ..files import ModelLike, PathLike
from ..parallel import check_jobs
from ..selection.options import SelectionOptions
from ..selection.user_laws import Named, UserCorrelations
from ..selection.values import listed
from .inputs import ComparedSet, Design, is_config, label_paths, read_compared_sets, read_set
from .metrics import CONDUCTION, ENERGY
from .pipeline import conduct
from .results import Study
from .simulations import Simulations
from .spread import BAND_SETS, HIGHEST, LOWEST, MIXES, PARTS, SPREAD_SETS

Paths = PathLike | Iterable[PathLike]


def compare(
    models: ModelLike | Iterable[ModelLike],
    weather: Paths | None = None,
    out: PathLike = ".",
    *,
    sets: PathLike | Named | Iterable[PathLike | Named] | None = None,
    spread: bool = False,
    savings: bool = False,
    terrain: str | Iterable[str] | None = None,
    annual: bool = False,
    design_day: bool = False,
    fixed_sizing: bool = False,
    roof: Named | None = None,
    wall: Named | None = None,
    window: Named | None = None,
    config: PathLike | None = None,
    canyon_hw: float | None = None,
    building_height: float | None = None,
    ground_level: float | None = None,
    correlations: UserCorrelations | None = None,
    condensation: bool | None = None,
    replace_stated: bool = False,
    energyplus: PathLike | None = None,
    upgrade: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    indoor_temp: float | None = None,
    doe2_wind: str | None = None,
    library: Paths | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Simulate every model in every climate and terrain with every set, and report the differences.

    Runs that `out` already holds are not repeated. A run that fails is in the result, with its error.
    For DOE-2 models (.inp) the results are conduction through the envelope, from our own solver.

    Args:
        models: One or more IDF, epJSON or OpenStudio files or eppy `IDF` objects. They are never changed.
        weather: One or more EPW files. Default: as for `run`.
        out: The study's folder, which gets report.html, results.csv and study.json.
        sets: Sets, correlations or config files. The first is the baseline. Default: "as-is" and "low-rise".
        spread: Fill `Study.bands`. This runs "as-is", "auto", "lowest", "highest" and up to three mixes of
            the last two, before any `sets`.
        savings: Take the first model as the base, and fill `Study.savings` with what each other one saves.
        terrain: One or more of "country", "suburbs", "urban", "city" and "ocean", in place of the models'.
            This is the engine's own terrain, so infiltration changes too.
        annual: Simulate the whole year, and no design days.
        design_day: Simulate the design days alone.
        fixed_sizing: Size the equipment of every run with the baseline's convection.
        roof: The correlation for all roofs, in place of each set's own. Like the next eight arguments, it
            applies to every set but "as-is" and the "energyplus:" ones.
        wall: The same for opaque walls and exposed floors.
        window: The same for glazing.
        config: A config file, with choices for single surfaces. Without `sets` and `spread`, it is the one
            set that is compared with "as-is".
        canyon_hw: The street canyon's height over its width, for every surface. 0 means that there is none.
        building_height: The building's true height above the ground, m. Default: as the model is drawn.
        ground_level: The z of the ground in the model's coordinates, m. Default: as the model shows it.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.
        condensation: Whether to model dew, frost and rain on low-slope roofs. Default: as a config file says.
        replace_stated: Replace an outside h that a model states, with every set but "as-is".
        energyplus: The folder of the EnergyPlus installation to use.
        upgrade: Carry older models to the bundled engine, and leave the upgraded models in `out`.
        jobs: How many simulations run at once. Default: one for each core.
        scheduler: The address of a Dask scheduler to run on.
        timeout: The time (s) after which a run is stopped.
        indoor_temp: For DOE-2 models, the temperature (°C) of all spaces. Default: 22.
        doe2_wind: For DOE-2 models, the wind in their film formula: "local" (the default) or "station".
        library: For DOE-2 models, files that define what they leave to the library, besides the .BDL echo.
        progress: A function that is called with the share done, from 0 to 1.

    Raises:
        InputError: No run is possible.

    Examples:
        >>> compare("row_house.idf", "chicago.epw", "study", spread=True).to_frame()  # doctest: +SKIP
    """
    check_period(annual, design_day)
    check_jobs(jobs)
    _check_timeout(timeout)
    choices = {"roof": roof, "wall": wall, "window": window, "config": config, "condensation": condensation}
    lengths = {"canyon_hw": canyon_hw, "building_height": building_height, "ground_level": ground_level}
    shared: Any = {key: value for key, value in choices.items() if value is not None}
    shared |= {key: float(value) for key, value in lengths.items() if value is not None}
    if replace_stated:
        shared["replace_stated"] = True
    compared_sets = _read_sets(listed(sets), spread, {**shared, "correlations": listed(correlations)})
    ours = [item for item in compared_sets if item.label not in ENGINE_SETS]
    law_names = {part: ours[0].selection.command.by_kind[part] for part in PARTS if part in shared}
    by_path = models_by_path(listed(models))
    are_doe2 = _are_doe2(by_path, doe2_wind is not None or indoor_temp is not None or bool(library))
    design = Design(
        models=by_path,
        weather=listed(weather),
        terrains=list(dict.fromkeys(map(check_terrain, listed(terrain)))),
        sets=compared_sets,
        out=Path(out),
        quantity=CONDUCTION if are_doe2 else ENERGY,
        shared=shared | law_names,
        spread=spread,
        savings=savings,
        fixed_sizing=fixed_sizing,
        annual=annual,
        design_day=design_day,
        upgrade=upgrade,
        energyplus=Path(energyplus) if energyplus else None,
        scheduler=scheduler,
        timeout=timeout,
    )
    if savings:
        _check_variants(design)
    progress = progress or (lambda done: None)
    if are_doe2:
        from .conduction import Conduction

        return conduct(design, Conduction(design, indoor_temp, doe2_wind, listed(library)), progress)
    return conduct(design, Simulations(design, jobs), progress)


def _read_sets(sets: list[Any], spread: bool, shared: SelectionOptions) -> list[ComparedSet]:
    """Return the sets of the study, with those that the band needs."""
    if "config" in shared and any(map(is_config, sets)):
        raise InputError(
            f"{shared['config']}: a run takes one config file, and {flag('--set')} names another. "
            f"Give each with {flag('--set')}."
        )
    if spread:
        sets = [*SPREAD_SETS, *sets]
    found = read_compared_sets(sets or [AS_IS, DEFAULT_SET], shared)
    if "config" in shared and not sets:  # as in `run`, the file's own set then holds
        found[1] = read_set(shared, Path(str(shared["config"])).name)
    idle = [key for key in (*PARTS, "config") if key in shared]
    if idle and all(item.label in ENGINE_SETS for item in found):
        raise InputError(
            f"{flag_of(idle[0])} leaves as-is and the energyplus: sets as they are, and there is no "
            'other set. To change one part of such a set, write set = "as-is" and roof = "clear", say, in a '
            f"file, and give that with {flag('--set')}."
        )
    if not spread:
        return found
    for name in found[1].selection.correlations:
        if name.lower() in BAND_SETS:
            raise InputError(
                f"{flag('--spread')} needs the set '{name.lower()}', and your correlation has that name. "
                "Rename it."
            )
    mixes = []
    for part, label in MIXES.items():
        options: Any = {**shared, "set": LOWEST, part: HIGHEST}
        mixes.append(read_set(options, label, part))
    return [*found[: len(SPREAD_SETS)], *mixes, *found[len(SPREAD_SETS) :]]


def _check_variants(design: Design) -> None:
    """Refuse models between which there is no saving."""
    base, *variants = label_paths(design.models).values()
    if not variants:
        raise InputError(
            f"{base}: {flag('--savings')} needs this base and at least one variant. Give another model."
        )
    if design.weather:
        return
    defaults = {path: default_weather(model) for path, model in design.models.items()}
    climates = {path: file and file.resolve() for path, file in defaults.items()}
    for variant in variants:
        if climates[variant] != climates[base]:
            raise InputError(
                f"{variant}: its default weather is not that of the base {base}, so the difference would be "
                f"no saving. Give both one weather file with {flag('-w')}."
            )


def _are_doe2(models: Collection[Path], has_doe2_options: bool) -> bool:
    """Tell a study of DOE-2 models from one of EnergyPlus models, and refuse a mix."""
    if not models:
        raise InputError("There is no model to compare. Give at least one.")
    doe2 = [path for path in models if path.suffix.lower() == ".inp"]
    others = [path for path in models if path not in doe2]
    if doe2 and others:
        raise InputError(
            f"{doe2[0]} is a DOE-2 model and {others[0]} is not. The one gives conduction through the "
            "envelope and the other energy use, which cannot share a table. Compare them in two commands."
        )
    if has_doe2_options and others:
        raise InputError(
            f"{others[0]}: {flag('--indoor-temp')}, {flag('--doe2-wind')} and {flag('--library')} are for "
            "DOE-2 models (.inp). Leave them out."
        )
    return bool(doe2)


def _check_timeout(timeout: float | None) -> None:
    if timeout is not None and not 0 < timeout < threading.TIMEOUT_MAX:
        raise InputError(f"{flag('--timeout')} is {timeout:g}. Give a positive number of seconds.")
