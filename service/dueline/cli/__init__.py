"""The `dueline` command."""


def main() -> None:
    from dueline.cli.app import app

    app(prog_name="dueline")
