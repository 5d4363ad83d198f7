"""The `reparto` command. Each subcommand imports what it needs when it runs, so that the others start quickly."""

import io
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reparto.app.cli.demo import demo as demo_command
from reparto.app.cli.help import use_plain_help
from reparto.app.cli.serve import serve as serve_command
from reparto.app.cli.worker import worker as worker_command
from reparto.demo.example.cli import example
from reparto.demo.simulator.cli import simulate as simulate_command
from reparto.geofence.cli import watch
from reparto.geofence.trackers.cli import devices
from reparto.importing.cli.check import check as check_command
from reparto.importing.cli.init import init as init_command
from reparto.model.errors import InputError, RepartoError
from reparto.model.messages import text_of
from reparto.model.translation import terminal_translator
from reparto.planner.evaluate.cli import evaluate as evaluate_command
from reparto.planner.plan.cli import plan as plan_command
from reparto.planner.replay.cli import replay as replay_command
from reparto.planner.schedule.cli import planner as planner_command
from reparto.plans.cli.publish import publish as publish_command
from reparto.plans.cli.versions import plans as plans_commands
from reparto.platform.redaction import redact
from reparto.platform.tokens.cli import token

if TYPE_CHECKING:
    from reparto.app.bootstrap import Services

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_SECTIONS: dict[str, list[Callable[..., None] | typer.Typer]] = {
    "Plan territories": [init_command, check_command, plan_command, evaluate_command, replay_command],
    "Run the services": [publish_command, serve_command, worker_command, planner_command],
    "Try it out": [demo_command, example, simulate_command],
    "Administer": [plans_commands, token, devices, watch],
}
for _heading, _entries in _SECTIONS.items():
    for _entry in _entries:
        if isinstance(_entry, typer.Typer):
            app.add_typer(_entry, rich_help_panel=_heading)
        else:
            app.command(rich_help_panel=_heading)(_entry)
use_plain_help(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"reparto {version('reparto')}")
        raise typer.Exit


@app.callback()
def reparto(
    context: typer.Context,
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan delivery territories, dispatch each day's orders, and raise an alert when a truck leaves its zone.

    Examples:
        reparto demo
        reparto plan march --out plan
        reparto plan --help
    """
    context.obj = _open_services


def _open_services(data: Path | None) -> "closing[Services]":
    from reparto.app.bootstrap import Services
    from reparto.platform.settings import read_settings

    return closing(Services(read_settings(data=data).database()))


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a terminal's code page may lack a letter of the user's text
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reparto")
    except (RepartoError, OSError) as error:
        print(redact(terminal_translator().translate(text_of(error))), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
