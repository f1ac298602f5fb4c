"""`sensorsel study`."""

import typer

study = typer.Typer(no_args_is_help=True, help="Monte-Carlo studies, with figures and a report.")
