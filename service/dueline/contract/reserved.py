"""Names that the contract reserves and this release refuses, since ignoring them would misplan."""

EVENTS = frozenset({"plan.chosen"})
SETTINGS = frozenset({"flow_time_weight"})
SETTING_VALUES = (("kind", "kit"), ("kind", "workshop"), ("objective", "makespan"))
