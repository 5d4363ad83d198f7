"""Lays out `--help`. Typer's own layout shows Python's type names, and has no place for examples.

A command's docstring is its help. The lines after `Examples:` are printed as they are.
"""

import inspect
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperGroup

EXAMPLES = "Examples:"


class _PlainHelp:
    def collect_usage_pieces(self: Any, context: Any) -> list[str]:
        arguments = [str(param.metavar) for param in self.params if isinstance(param, TyperArgument)]
        return ["[OPTIONS]", *arguments, *(["COMMAND"] if isinstance(self, TyperGroup) else [])]

    def format_help(self: Any, context: Any, formatter: Any) -> None:
        description, _, examples = inspect.cleandoc(self.help or "").partition(EXAMPLES)
        self.format_usage(context, formatter)
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(description.strip())
        rows = [(_heading(param), *_describe(param)) for param in self.get_params(context)]
        for name, command in self.commands.items() if isinstance(self, TyperGroup) else ():
            heading = getattr(command, "rich_help_panel", None) or "Commands"
            rows.append((heading, name, (command.help or "").partition("\n")[0]))
        for heading in sorted(dict.fromkeys(row[0] for row in rows), key=lambda heading: heading != "Arguments"):
            with formatter.section(heading):
                formatter.write_dl([row[1:] for row in rows if row[0] == heading])
        if examples:
            with formatter.section(EXAMPLES.rstrip(":")):
                formatter.write("".join(f"  {line.strip()}\n" for line in examples.strip().splitlines()))


class PlainCommand(_PlainHelp, TyperCommand):
    pass


class PlainGroup(_PlainHelp, TyperGroup):
    pass


def use_plain_help(app: typer.Typer) -> None:
    """Applies the layout to every command and group of `app`."""
    app.info.cls = PlainGroup
    for command in app.registered_commands:
        command.cls = PlainCommand
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)


def _heading(param: Any) -> str:
    return "Arguments" if isinstance(param, TyperArgument) else "Options"


def _describe(param: Any) -> tuple[str, str]:
    """Returns how the parameter is written, and its help with its default."""
    if isinstance(param, TyperArgument):
        written, notes = str(param.metavar), []
    else:
        written = " / ".join([*param.opts, *param.secondary_opts]) + ("" if param.is_flag else f" {param.metavar}")
        notes = ["Required."] if param.required else []
    if isinstance(param.show_default, str):
        notes.append(f"Default: {param.show_default}.")
    elif param.default is True:
        notes.append(f"Default: {param.opts[0]}.")
    elif not param.required and isinstance(param.default, str | int | float) and param.default is not False:
        notes.append(f"Default: {param.default}.")
    return written, " ".join([param.help or "", *notes])
