"""The `reparto` command. Each subcommand imports what it needs when it runs, so that the others start quickly."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from reparto.app.cli.demo import demo as demo_command
from reparto.app.cli.serve import serve as serve_command
from reparto.app.cli.worker import worker as worker_command
from reparto.demo.example.cli import example
from reparto.demo.simulator.cli import simulate as simulate_command
from reparto.geofence.cli import watch
from reparto.geofence.trackers.cli import devices
from reparto.importing.cli.check import check as check_command
from reparto.importing.cli.init import init as init_command
from reparto.model.errors import InputError, RepartoError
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

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(init_command)
app.command()(check_command)
app.command()(plan_command)
app.command()(evaluate_command)
app.command()(replay_command)
app.command()(example)
app.command()(publish_command)
app.command()(serve_command)
app.command()(worker_command)
app.command()(planner_command)
app.command()(simulate_command)
app.command()(demo_command)
app.add_typer(plans_commands)
app.add_typer(token)
app.add_typer(devices)
app.add_typer(watch)


@app.callback()
def reparto(context: typer.Context) -> None:
    """Delivery territories, daily routes and hijack alerts."""
    context.obj = _open_services


def _open_services(data: Path | None) -> "closing[Services]":
    from reparto.app.bootstrap import Services
    from reparto.platform.settings import read_settings

    return closing(Services(read_settings(data=data).database()))


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else."""
    try:
        app()
    except (RepartoError, OSError) as error:
        print(redact(str(error)), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
