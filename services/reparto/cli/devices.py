"""`reparto devices`."""

import typer

devices = typer.Typer(name="devices", no_args_is_help=True, help="Which tracker is on which truck.")
