"""``ep-convection patch``."""

import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

from .. import options
from ..help import DOE2, MORE, option
from ..output import print_json, print_table, progress_bar, warn

if TYPE_CHECKING:
    from ...library.patching import PatchResult


@options.with_selection
def command(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Models, folders and globs.")],
    output: Annotated[
        Path | None, option("-o --output DIR", "Write patched copies into this folder.")
    ] = None,
    in_place: Annotated[bool, option("--in-place", "Replace the models themselves.")] = False,
    embed: Annotated[
        bool, option("--embed", "Write the correlations into each model, for a stock engine.")
    ] = False,
    remove: Annotated[bool, option("--remove", "Take tags and embedded programs out again.")] = False,
    dry_run: Annotated[bool, option("--dry-run", "Report what would happen; write nothing.")] = False,
    jobs: options.Jobs = None,
    weather: Annotated[
        Path | None, option("-w --weather EPW", "The weather that --embed needs for eQUEST models.", DOE2)
    ] = None,
    manifest: Annotated[Path | None, option("--manifest FILE.json", "Write the manifest here.", MORE)] = None,
    doe2_wind: options.Wind = None,
    library: options.Library = None,
    *,
    condensation: options.OverruleCondensation = None,
    as_json: options.Json = False,
    **selection: Any,
) -> None:
    """Tag many models, or embed the correlations in them.

    --remove gives the original models back.

    Examples:
        ep-convection patch library -o patched --set auto --embed
        ep-convection patch patched --in-place --remove
    """
    from ...library.patching import patch

    with progress_bar("Patching") as progress:
        result = patch(
            paths,
            output=output,
            in_place=in_place,
            embed=embed,
            remove=remove,
            dry_run=dry_run,
            jobs=jobs,
            weather=weather,
            manifest=manifest,
            doe2_wind=doe2_wind,
            library=library,
            progress=progress,
            condensation=condensation,
            **selection,
        )
    _print_problems(result)
    if as_json:
        print_json(result)
    else:
        _print_files(result)
    if result.failed:
        raise Exit(1)


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _print_problems(result: "PatchResult") -> None:
    """Print each warning once, however many models share it, and then the errors."""
    models: dict[str, list[Path]] = defaultdict(list)
    for item in result.files:
        for message in item.warnings:
            models[message].append(item.source)
    warn(result.warnings)
    for message, (first, *others) in models.items():
        warn([f"{_short(first)}{f' and {len(others)} more' if others else ''}: {message}"])
    for item in result.files:
        if item.error:
            print(f"Error: {item.error}", file=sys.stderr)


def _print_files(result: "PatchResult") -> None:
    rows = ([_short(item.source), item.status, str(item.surfaces or "")] for item in result.files)
    print_table(("Model", "Outcome", "Tags"), rows, text_columns=2)
    for item in result.files:
        findings = item.details.get("table")
        if findings:
            print(f"\n{_short(item.source)}")
            print_table(findings["columns"], findings["rows"], text_columns=2)
            print("", *item.details.get("summary", ()), sep="\n")
    counts = ", ".join(f"{n} {status}" for status, n in Counter(f.status for f in result.files).items())
    print(f"\nDry run, no model was written: {counts}." if result.dry_run else f"\n{counts}.")
    if result.manifest:
        print(f"Manifest: {_short(result.manifest)}")
