"""`reparto watch`."""

import typer

watch = typer.Typer(name="watch", no_args_is_help=True, help="A depot's margins, delays and areas.")
