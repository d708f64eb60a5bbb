"""What a planner waits for: the board in Chromium, and the reading of a large file."""

import csv
import shutil
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from dueline.files import read_order_file
from tests.support.events import configure, hard_book, replace, upsert
from tests.support.mes import Mes
from tests.support.processes import Dueline
from tests.support.servers import Server

_TEN_ZOOM_STEPS = """async () => {
  const chart = document.querySelector(".gantt"), began = performance.now();
  for (const key of "0+-0+-0+-0") {
    chart.dispatchEvent(new KeyboardEvent("keydown", { key }));
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
  }
  return (performance.now() - began) / 10;
}"""
_SHOWS = "text => document.querySelector('.tiles')?.textContent.includes(text)"


def _milliseconds(action, *arguments, **options):
    began = time.perf_counter()
    action(*arguments, **options)
    return 1000 * (time.perf_counter() - began)


def board(options):
    """Milliseconds to open a line, to show a published plan, and to zoom with all of it in view."""
    from playwright.sync_api import sync_playwright

    with TemporaryDirectory() as directory, sync_playwright() as playwright:
        server = Server(Path(directory)).start()
        service = Dueline(Path(directory), ["serve", "--redis-url", server.url], {})
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            for size in 5, 1000, 9990:
                yield _board_row(browser, service.url, Mes(server.url), size, options.each)
        finally:
            service.kill()
            server.kill()


def _board_row(browser, address, mes, size, runs):
    line, opening, updating, zooming = f"L{size}", [], [], []
    mes.plan_after(configure(line, time_limit_seconds=0.1), replace(hard_book(size), line))
    for run in range(runs):
        with browser.new_page() as page:
            loading = _milliseconds(page.goto, f"{address}/#line={line}")
            opening.append(loading + _milliseconds(page.wait_for_function, _SHOWS, arg="late"))
            zooming.append(page.evaluate(_TEN_ZOOM_STEPS))
            position = mes.redis.xrevrange(mes.key("out"), count=1)[0][0]
            mes.send(upsert(f"new-{run}", line))
            mes.redis.xread({mes.key("out"): position}, count=1, block=30_000)
            shown = f"of {size + run + 1:,}"
            updating.append(_milliseconds(page.wait_for_function, _SHOWS, arg=shown))
            mes.wait_until_idle()
    times = {"open": opening, "update": updating, "zoom": zooming}
    return {"orders": size, **{name: round(median(each)) for name, each in times.items()}}


def order_files(options):
    """Milliseconds to read and check a table of 10,000 orders."""
    from openpyxl import Workbook

    rows = [["Order", "t1", "t2", "Deadline", "Delay cost"]]
    rows += [[f"{k:06}", k % 90, "1:30", f"{k % 28 + 1}/03/2131 08:00", 1.5] for k in range(10_000)]
    with TemporaryDirectory() as directory:
        table, workbook = Path(directory, "orders.csv"), Path(directory, "orders.xlsx")
        with table.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(workbook)
        for path in table, workbook:
            times = [_milliseconds(read_order_file, path, 0) for _ in range(options.each)]
            yield {"file": path.name, "read": round(median(times))}


SUITES = (board, order_files)
