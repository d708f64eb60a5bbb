"""`dueline compile`."""

import typer


def compile_search() -> None:
    """Compile the search now, so that no later command waits for it."""
    from dueline.shop.planning import prepare  # loads Numba

    prepare(lambda: typer.echo("Compiling the search, once.", err=True))
    typer.echo("The search is ready.")
