"""The layout of ``--help``: plain text in sections, with the main things first and examples last."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from typer import Option
from typer.core import TyperCommand, TyperGroup

#: The sections of a command's options, in order. A command may add its own.
MAIN = "Main options"
CONVECTION = "Choosing the convection"
SITE = "Describing the site"
SURFACE = "Describing the surface"
ENGINE = "EnergyPlus"
DOE2 = "DOE-2 models"
MORE = "More options"
_ORDER = ("Arguments", MAIN, CONVECTION, SITE, SURFACE, ENGINE, DOE2)


def option(usage: str, text: str, section: str = MAIN, **settings: Any) -> Any:
    """Declare an option. `usage` has its flags and the name of any value, as in "-w --weather EPW"."""
    flags = [word for word in usage.split() if word.startswith("-")]
    value = " ".join(usage.split()[len(flags) :])
    return Option(*flags, metavar=value or None, help=text, rich_help_panel=section, **settings)


def _write_sections(formatter: Any, sections: Iterable[tuple[str, list[tuple[str, str]]]]) -> None:
    for title, rows in sections:
        with formatter.section(title):
            formatter.write_dl(rows)


def _panel(item: Any, default: str) -> str:
    return item.rich_help_panel if isinstance(item.rich_help_panel, str) else default


class Command(TyperCommand):
    """A command whose docstring may end in a paragraph "Examples:", which is printed last and unwrapped."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        text, _, examples = (self.help or "").partition("\n\nExamples:\n")
        self.help = text
        self.examples = [line.strip() for line in examples.splitlines()]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        for parameter in self.get_params(ctx):
            row = parameter.get_help_record(ctx)
            if row and parameter.param_type_name == "argument":
                sections["Arguments"].append(row)
            elif row:
                sections[MORE if parameter.name == "help" else _panel(parameter, MAIN)].append(row)
        own = [title for title in sections if title not in (*_ORDER, MORE)]
        titles = [title for title in (*_ORDER, *own, MORE) if title in sections]
        _write_sections(formatter, [(title, sections[title]) for title in titles])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if self.examples:
            with formatter.section("Examples"):
                formatter.write("".join(f"  {line}\n" for line in self.examples))


class Group(TyperGroup):
    """A list of commands, in the sections that they name, each with the whole first line of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections = defaultdict(list)
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n")[0]
            sections[_panel(command, "Commands")].append((name.ljust(width), summary))
        _write_sections(formatter, sections.items())
