"""Order books, plans and tardiness. Pure: state and a change in, state and events out.

Instants are whole seconds since the Unix epoch, durations are whole seconds, costs are decimals.
"""

from dueline.shop.apply import MAX_OPEN_ORDERS, Effect, LineView, apply
from dueline.shop.changes import Cancel, Change, Configure, ReplaceBook, Upsert
from dueline.shop.line import Book, LineSettings
from dueline.shop.moments import LocalTime, Moment
from dueline.shop.order import Order, OrderRecord, OrderState
from dueline.shop.plan import Operation, Plan, PlannedOrder
from dueline.shop.planning import PlanMemory, plan_line
from dueline.shop.refusal import ChangeRefusedError, Problem
from dueline.shop.tardiness import ClearReason, Prediction, TardinessChanges, diff_tardiness

__all__ = [
    "MAX_OPEN_ORDERS",
    "Book",
    "Cancel",
    "Change",
    "ChangeRefusedError",
    "ClearReason",
    "Configure",
    "Effect",
    "LineSettings",
    "LineView",
    "LocalTime",
    "Moment",
    "Operation",
    "Order",
    "OrderRecord",
    "OrderState",
    "Plan",
    "PlanMemory",
    "PlannedOrder",
    "Prediction",
    "Problem",
    "ReplaceBook",
    "TardinessChanges",
    "Upsert",
    "apply",
    "diff_tardiness",
    "plan_line",
]
