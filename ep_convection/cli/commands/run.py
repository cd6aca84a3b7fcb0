"""``ep-convection run``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ...errors import InputError, some_of
from .. import options
from ..help import ENGINE, MORE, SITE, option
from ..output import print_json, print_table, print_upgrade, progress_bar, warn

if TYPE_CHECKING:
    from ...energyplus.results.summary import RunResult


@options.with_selection
def command(
    model: Annotated[
        Path, Argument(metavar="[MODEL]", help="An IDF, epJSON or OpenStudio file. It is never changed.")
    ] = Path("in.idf"),
    weather: Annotated[list[Path] | None, option("-w --weather EPW", "The weather file.")] = None,
    out: Annotated[Path, option("-d --output-directory OUT", "The output folder.")] = Path(),
    annual: options.Annual = False,
    design_day: options.DesignDay = False,
    *,
    condensation: options.Condensation = None,
    terrain: Annotated[list[str] | None, option("--terrain NAME", options.TERRAIN_HELP, SITE)] = None,
    plot: Annotated[
        Path | None,
        option(
            "--plot FILE",
            "Draw the building with its h and its change in heat flow (.png, .svg or .pdf). "
            "This takes two more simulations.",
            MORE,
        ),
    ] = None,
    readvars: Annotated[bool, option("-r --readvars", "Write the CSV files of ReadVarsESO.", ENGINE)] = False,
    expandobjects: Annotated[
        bool,
        option(
            "-x --expandobjects", "Keep the expansion of HVACTemplate objects, which is always made.", ENGINE
        ),
    ] = False,
    epmacro: Annotated[bool, option("-m --epmacro", "Run EPMacro on the model first.", ENGINE)] = False,
    output_prefix: Annotated[
        str, option("-p --output-prefix PREFIX", "The start of the output files' names.", ENGINE)
    ] = "eplus",
    output_suffix: Annotated[
        str,
        option(
            "-s --output-suffix L|C|D",
            "The style of those names: eplustbl.csv, eplusTable.csv or eplus-table.csv.",
            ENGINE,
        ),
    ] = "L",
    jobs: Annotated[int | None, option("-j --jobs N", "How many threads the engine may use.", ENGINE)] = None,
    energyplus: options.EnergyPlus = None,
    upgrade: options.Upgrade = False,
    json: options.Json = False,
    **selection: Any,
) -> None:
    """Simulate a model with the convection that you choose.

    It takes the place of the energyplus command, sets h on every exterior surface, and writes
    convection.json beside the engine's own files.

    Examples:
        ep-convection run store.idf -w chicago.epw --set auto -d out
        ep-convection run store.idf -D --roof clear --plot store.png -d out
    """
    from ...energyplus.simulation.entry import run

    if weather and len(weather) > 1:
        raise InputError("run takes one weather file. Use compare for several.")
    if terrain and len(terrain) > 1:
        raise InputError("run takes one terrain. Use compare for several.")
    with progress_bar(model.name) as progress:
        result = run(
            model,
            weather[0] if weather else None,
            out,
            annual=annual,
            design_day=design_day,
            terrain=terrain[0] if terrain else None,
            plot=plot,
            readvars=readvars,
            expandobjects=expandobjects,
            epmacro=epmacro,
            output_prefix=output_prefix,
            output_suffix=output_suffix,
            jobs=jobs,
            energyplus=energyplus,
            upgrade=upgrade,
            progress=progress,
            condensation=condensation,
            **selection,
        )
    warn(result.warnings)
    if json:
        print_json(result)
        return
    _print_summary(result)
    if result.period == "design days" and not design_day:
        print("\nThis model runs design days only. Use -a for a year.")
    print(f"\nEnergyPlus's files and convection.json are in {out}")
    if result.picture:
        print(f"The picture is {result.picture}")


def _print_summary(result: "RunResult") -> None:
    from ...energyplus.planning.plan import TERRAIN_NOTE
    from ...energyplus.results.check import describe_check

    if upgrade := result.provenance.get("upgrade"):
        print_upgrade(Path(result.model).name, upgrade)
    print(f"{Path(result.model).name}, set {result.set}, {result.period} of {result.hours:,.0f} h")
    if result.terrain:
        print(f"Terrain: {result.terrain}. {TERRAIN_NOTE}")
    if all(row.correlation == "engine" for row in result.kinds):
        print("No surface is driven: all outside convection is the engine's own.")
    print(f"Heating {result.heating_kwh:,.0f} kWh, cooling {result.cooling_kwh:,.0f} kWh (site energy)\n")
    print_table(
        ["Surface", "Correlation", "Count", "Area m²", "Mean dry h W/m²K"],
        [
            [
                row.kind,
                row.correlation,
                str(row.surfaces),
                f"{row.area_m2:,.0f}",
                "" if row.mean_h_w_m2k is None else f"{row.mean_h_w_m2k:.2f}",
            ]
            for row in result.kinds
        ],
        text_columns=2,
    )
    if result.recommendation:
        print(f"\n{result.recommendation}")
    if result.condensation and result.condensation.roofs:
        print(f"\nCondensation ({result.condensation.mass_transfer})")
        print_table(
            ["Roof", "Wet h", "Condensed kg/m²", "Latent gain kWh/m²", "Latent loss kWh/m²"],
            [
                [
                    roof.surface,
                    f"{roof.water.wet_hours:,.1f}",
                    f"{roof.water.condensed_kg_m2:.2f}",
                    f"{roof.water.latent_gain_kwh_m2:.2f}",
                    f"{roof.water.latent_loss_kwh_m2:.2f}",
                ]
                for roof in result.condensation.roofs
            ],
        )
    outside = [row for row in result.audit if row.area_share]
    if outside:
        print("\nValidity audit: outside the tested range")
        print_table(
            ["Correlation", "Tested range", "Of its area", "Of dry timesteps"],
            [
                [row.correlation, row.tested, f"{row.area_share:.1%}", f"{row.timestep_share:.1%}"]
                for row in outside
            ],
            text_columns=2,
        )
    elif result.audit:
        print("\nValidity audit: nothing lay outside a stated range.")
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.left_to_engine.items():
        by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        print(f"\nLeft to the engine ({reason}): {some_of(names)}")
    if result.local_weather:
        print(f"\nDriven with their own wind or air: {some_of(list(result.local_weather))}")
    if result.check:
        print(f"\n{describe_check(result.check)}")
