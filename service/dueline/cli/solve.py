"""`dueline solve`: plan one file with no server."""

import re
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from dueline.cli import plan_view
from dueline.cli.gantt_view import gantt
from dueline.cli.safe_text import printable
from dueline.cli.solve_progress import interruptible, progress_report
from dueline.cli.tree_view import TreeView
from dueline.files import EXAMPLE_BOOK, InputError, OrderFile, read_order_file
from dueline.files.solving import plan_file, plan_json, search_seconds
from dueline.shop import Plan
from dueline.shop.costs import CostScale
from dueline.solver import Budget
from dueline.solver.budget import DEFAULT_MEMORY_BYTES

_MIB = 1 << 20
_CONTROLS_THAT_JSON_ALLOWS = re.compile("[\x7f-\x9f]")


def solve(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="Orders as JSON or CSV.", readable=False)
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds to search. By default the file's setting, or 1."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the data of schedule.updated.")
    ] = False,
    tree: Annotated[
        bool, typer.Option("--tree", help="Add the two-stage method's tree, for a small book.")
    ] = False,
    memory_mib: Annotated[
        int, typer.Option(metavar="N", min=1, max=_MIB, help="MiB that the search may use.")
    ] = DEFAULT_MEMORY_BYTES // _MIB,
    exhaustive: Annotated[
        bool, typer.Option("--exhaustive", help="Keep searching even when nothing improves.")
    ] = False,
    example: Annotated[
        bool, typer.Option("--example", help="Plan the packaged example in place of FILE.")
    ] = False,
) -> None:
    """Plan one file of orders, with no server."""
    if example == (file is not None):
        raise typer.BadParameter("give either a file of orders or --example", param_hint="FILE")
    if tree and as_json:
        raise typer.BadParameter("cannot be combined with --json", param_hint="--tree")
    path, now = file or EXAMPLE_BOOK, int(time.time())
    errors = Console(stderr=True, soft_wrap=True)
    try:
        orders = read_order_file(path, now)
        seconds = search_seconds(orders, time_limit, "--time-limit")
        tree_view = TreeView(orders, orders.start(now)) if tree else None
    except InputError as error:
        problems = (Text(printable(f"  {problem}")) for problem in error.problems)
        _show(errors, [Text(printable(f"Cannot plan {path}:"), "bold red"), *problems])
        raise typer.Exit(2) from None

    plan = _search(orders, Budget(seconds, memory_mib * _MIB, exhaustive=exhaustive), errors)
    if as_json:
        _print_json(plan_json(orders, plan))
    else:
        _print_plan(orders, plan, tree_view)


def _search(orders: OrderFile, budget: Budget, errors: Console) -> Plan:
    from dueline.shop.planning import prepare  # loads Numba, so only once the file is good

    prepare(lambda: errors.print(Text("Compiling the search. This happens once, then is cached.")))
    scale = CostScale.fitting(order.delay_cost_per_minute for order in orders.orders)
    with interruptible() as interrupted, progress_report(errors, scale) as report:
        return plan_file(orders, replace(budget, cancelled=interrupted, on_progress=report))


def _print_json(text: str) -> None:
    escaped = _CONTROLS_THAT_JSON_ALLOWS.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
    sys.stdout.buffer.write(f"{escaped}\n".encode())
    sys.stdout.buffer.flush()


def _print_plan(orders: OrderFile, plan: Plan, tree_view: TreeView | None) -> None:
    console = Console(soft_wrap=True)
    axis = plan_view.time_axis(orders, plan)
    sections = [
        [Text(axis.caption), *plan_view.table(plan, axis)] if plan.orders else [],
        list(gantt(plan, axis, console.width, ascii_only=console.options.ascii_only)),
        list(plan_view.summary(plan)),
        list(tree_view.lines()) if tree_view else [],
    ]
    _show(console, [line for section in sections if section for line in (Text(), *section)][1:])


def _show(console: Console, lines: Iterable[Text]) -> None:
    with console.capture() as capture:
        for line in lines:
            console.print(line)
    # An order id may hold letters that the terminal's encoding lacks.
    encoded = capture.get().encode(console.encoding, "backslashreplace")
    console.file.write(encoded.decode(console.encoding))
    console.file.flush()
