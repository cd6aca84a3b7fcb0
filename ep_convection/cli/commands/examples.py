"""``ep-convection examples``."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .. import options
from ..output import print_json


def command(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to put them.")] = Path(),
    json: options.Json = False,
) -> None:
    """Copy example models and weather files into a folder.

    The weather is that of Chicago, Phoenix and Miami. A file of yours is never replaced.

    Examples:
        ep-convection examples
        ep-convection examples my-folder
    """
    from ...examples import copy_examples

    paths = copy_examples(folder)
    if json:
        print_json({"files": paths})
    else:
        print("\n".join(map(str, paths)))
