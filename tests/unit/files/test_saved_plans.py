import csv
import io
from datetime import datetime

import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from dueline.files import EXAMPLES, read_order_file
from dueline.files.draft import draft_from_json
from dueline.files.order_file import check_draft
from dueline.files.solving import plan_file
from dueline.files.spreadsheets import as_csv, as_xlsx
from dueline.solver import Budget

IDS = ["007", "=1+1", "+SUM(A1)", "-2", "@x", " =2", "a;=3", "#N/A", "bell\a", "_x0041_"]


@pytest.fixture(scope="module")
def planned():
    orders = [
        {"order_id": key, "processing_minutes": [10, 10], "due": f"2131-03-03T08:{k:02}:00"}
        | {"delay_cost_per_minute": 20 - k, "family": "=A1"}
        for k, key in enumerate(IDS)
    ]
    line = {"timezone": "Asia/Tokyo", "available_from": "2131-03-03T08:00:00"}
    file = check_draft(draft_from_json({"line": line, "orders": orders}), 0)
    return file, plan_file(file, Budget(5))


def rows_of(raw, **dialect):
    return list(csv.reader(io.StringIO(raw.decode("utf-8-sig"), newline=""), **dialect))


def test_csv_has_a_row_an_order_and_no_cell_that_starts_a_formula(planned):
    raw = as_csv(*planned)
    headings, first, *rest = rows_of(raw)
    row = dict(zip(headings, first, strict=True))
    assert (row["order_id"], row["m2_end"]) == ("007", "2131-03-03T08:20:00+09:00")
    assert (row["tardiness_minutes"], row["delay_cost"]) == ("20", "400")
    assert [each[1].replace("'", "") for each in rest] == IDS[1:]
    for separator in ",;\t":
        cells = [cell.strip() for each in rows_of(raw, delimiter=separator) for cell in each]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_xlsx_keeps_text_as_text_and_times_as_local_dates(planned):
    book = load_workbook(io.BytesIO(as_xlsx(*planned)))
    assert [unescape(cell.value) for cell in book["Plan"]["B"][1:]] == IDS
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    assert book["Plan"]["C2"].value == datetime(2131, 3, 3, 8)
    assert book["Operations"].max_row == 1 + 2 * len(IDS)
    assert dict(book["Summary"].values)["status"] == "optimal"


def test_a_workshops_csv_has_a_row_an_operation():
    file = read_order_file(EXAMPLES["workshop"], 0)
    plan = plan_file(file, Budget(0.1))
    headings, *rows = rows_of(as_csv(file, plan))
    assert headings[:2] == ["machine", "order_id"]
    assert len(rows) == sum(len(order.operations) for order in plan.orders)
