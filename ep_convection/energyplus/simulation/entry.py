"""`run` and `attach`: the two ways to simulate a model with the selected convection."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ...errors import InputError
from ...files import ModelLike, PathLike
from ...parallel import check_jobs
from ..runtime.process import EngineProcess

if TYPE_CHECKING:
    from ...selection.options import SelectionOptions
    from ..planning.plan import Plan
    from ..results.summary import RunResult
    from ..runtime.callback import Callback


def run(
    model: ModelLike = "in.idf",
    weather: PathLike | None = None,
    out: PathLike = ".",
    *,
    annual: bool = False,
    design_day: bool = False,
    terrain: str | None = None,
    plot: PathLike | None = None,
    readvars: bool = False,
    expandobjects: bool = False,
    epmacro: bool = False,
    output_prefix: str = "eplus",
    output_suffix: str = "L",
    jobs: int | None = None,
    energyplus: PathLike | None = None,
    upgrade: bool = False,
    progress: Callable[[float], None] | None = None,
    **selection: "Unpack[SelectionOptions]",
) -> "RunResult":
    """Simulate a model with the selected convection, in a process of its own.

    Args:
        model: An IDF, epJSON or OpenStudio file, or an eppy `IDF` object. It is never changed.
        weather: An EPW file. Default: the model's own, or an `in.epw` beside it or in the current folder.
        out: The folder for the engine's files and convection.json.
        annual: Simulate the whole year, and no design days.
        design_day: Simulate the design days alone.
        terrain: "country", "suburbs", "urban", "city" or "ocean", in place of the model's. This is the
            engine's own terrain, so infiltration changes too.
        plot: A .png, .svg or .pdf file for a picture of the building, coloured by mean h (W/m²K) and by the
            change in heat flow from the model's own convection (kWh/m²). This takes two more simulations.
            If the picture cannot be drawn, the result has a warning, and its `picture` is None.
        readvars: Turn the engine's variables and meters into CSV files, with ReadVarsESO.
        expandobjects: Keep the expansion of HVACTemplate objects in `out`. They are expanded in any case.
        epmacro: Run EPMacro on the model first.
        output_prefix: The start of the names of the engine's files.
        output_suffix: The style of the rest of those names: "L" (legacy), "C" (capital) or "D" (dash).
        jobs: How many threads the engine may use, which it does for ground heat exchangers.
        energyplus: The folder of the EnergyPlus installation to use.
        upgrade: Carry an older model to the bundled engine, and leave the upgraded model in `out`.
        progress: A function that is called with the share done, from 0 to 1.
        **selection: The choice of convection: `set`, `roof`, `wall`, `window`, `canyon_hw` (height over
            width), `building_height` (m), `ground_level` (m), `config`, `correlations`, `condensation` and
            `replace_stated`. See `SelectionOptions`.

    Raises:
        InputError: The input cannot be used. Nothing was simulated.
        SimulationError: The simulation failed, disagreed with the engine, or could not write its files.

    Examples:
        >>> run("store.idf", out="out", design_day=True, set="auto").to_frame()  # doctest: +SKIP
    """
    check_jobs(jobs)
    with EngineProcess() as process:
        # Imported only now, so that the engine's process starts up meanwhile.
        from ...selection.options import select
        from ..planning.plan import check_terrain
        from .steps import EngineOptions, run_once

        options = EngineOptions(
            weather=Path(weather) if weather else None,
            annual=annual,
            design_day=design_day,
            installation=Path(energyplus) if energyplus else None,
            terrain=None if terrain is None else check_terrain(terrain),
            prefix=output_prefix,
            style=output_suffix.upper(),
            threads=jobs,
        )
        return run_once(
            model,
            select(**selection),
            options,
            Path(out),
            process,
            progress,
            epmacro=epmacro,
            upgrade=upgrade,
            expandobjects=expandobjects,
            readvars=readvars,
            plot=Path(plot) if plot else None,
        )


class Attachment:
    """Our callbacks on an EnergyPlus state that the user runs. `attach` returns it."""

    def __init__(self, plan: "Plan", callback: "Callback") -> None:
        self._plan, self._callback = plan, callback

    def result(self) -> "RunResult":
        """Return the result once the simulation has ended, or raise `SimulationError` if it went wrong.

        Always call this: it completes the check against the engine, which reports success even after
        a callback has stopped it.
        """
        from ..results.summary import summarise
        from .inputs import describe_inputs

        return summarise(self._plan, self._callback.observations(), describe_inputs(self._plan, None), {})


def attach(api: Any, state: Any, model: PathLike, **selection: "Unpack[SelectionOptions]") -> Attachment:
    """Register the callbacks on a new state of a ``pyenergyplus`` API, which must then run `model`.

    Your own callbacks are not disturbed. A model that `run` would have to edit is refused.

    Args:
        api: An `EnergyPlusAPI` of version 9.4 or later.
        state: A state of that API that has not run yet.
        model: The IDF or epJSON file that you will run. It is never changed.
        **selection: The choice of convection: `set`, `roof`, `wall`, `window`, `canyon_hw` (height over
            width), `building_height` (m), `ground_level` (m), `config`, `correlations`, `condensation` and
            `replace_stated`. See `SelectionOptions`.

    Raises:
        InputError: The input cannot be used.
    """
    from ...selection.options import select
    from ..model.document import read_model
    from ..planning.plan import make_plan
    from ..runtime.callback import Callback
    from ..runtime.packing import pack

    if Path(model).suffix.lower() == ".osm":
        raise InputError(
            f"{model}: the engine cannot read an OpenStudio model. Attach to its IDF, or use run."
        )
    plan = make_plan(read_model(Path(model)), select(**selection), editable=False)
    if plan.convection_edits and not plan.forced:
        name = plan.convection.hindered(plan.driven)[0]
        cause = "has an h of its own to replace" if plan.replaced else "uses SimpleCombined"
        if name in plan.convection.fatal:
            cause = "has an outside equation at which the engine stops"
        raise InputError(
            f"{model}: '{name}' {cause}, and attach cannot edit the model. Change its outside convection to "
            "DOE-2, or use run."
        )
    if plan.additions or plan.changes:
        raise InputError(
            f"{model}: this selection needs edits to the model (an energyplus: set, embedded programs to "
            "drop, or added objects), and attach cannot make them. Use run, or attach to a plain model."
        )
    return Attachment(plan, Callback(api, state, pack(plan, watch_all=True, attached=True)))
