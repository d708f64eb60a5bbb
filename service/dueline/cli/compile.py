"""`dueline compile`."""

from functools import partial

import typer

from dueline.shop import KINDS
from dueline.shop.planning import prepare


def compile_search() -> None:
    """Compile every kind's search now, so that no later command waits for it."""
    for kind in KINDS:
        prepare(partial(typer.echo, f"Compiling the {kind} search, once.", err=True), kind)
    typer.echo("The search is ready.")
