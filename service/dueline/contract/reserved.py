"""Names that the contract reserves and this release refuses, since ignoring them would misplan."""

EVENTS = frozenset(
    {
        "operation.started",
        "operation.completed",
        "machine.stopped",
        "machine.resumed",
        "quote.requested",
        "plan.chosen",
    }
)
ORDER_FIELDS = frozenset(
    {"release", "on_hold", "family", "start_lag_minutes", "stop_lag_minutes", "tail_minutes"}
)
SETTINGS = frozenset(
    {"shifts", "holidays", "changeovers", "frozen_minutes", "min_saving", "flow_time_weight"}
)
SETTING_VALUES = (
    ("kind", "kit"),
    ("kind", "workshop"),
    ("objective", "makespan"),
    ("buffer", "none"),
)
