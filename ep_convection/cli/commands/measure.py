"""``ep-convection measure``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from .. import options
from ..output import print_json


@options.with_selection
def command(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The measure's own folder.")] = Path(
        "exterior_convection"
    ),
    *,
    condensation: options.OverruleCondensation = None,
    as_json: options.Json = False,
    **selection: Any,
) -> None:
    """Write an OpenStudio measure that embeds the correlations.

    Examples:
        ep-convection measure measures/exterior_convection --set auto
    """
    from ...energyplus.openstudio.measure import write_measure

    result = write_measure(folder, condensation=condensation, **selection)
    if as_json:
        print_json(result)
        return
    step = f'{{"measure_dir_name": "{result.folder.resolve().name}"}}'
    print(f"Wrote the measure {result.folder}, with the set {result.set}. It will start {result.python}.")
    print("In the OpenStudio Application: keep it in your My Measures folder, and add it as the last")
    print("EnergyPlus measure. It is listed under Envelope, Opaque.")
    print(f"In a workflow: keep it in the folder measures, and add the step {step}.")
