"""Every stated limit on an inbound event."""

from dueline.shop import MAX_OPEN_ORDERS

MAX_EVENT_BYTES = 16 << 20  # a full book with over 1,600 bytes an order
MAX_ORDERS = MAX_OPEN_ORDERS
MAX_OBJECT_KEYS = 1000
MAX_NESTING = 32  # within `attributes` or a CloudEvents extension; the rest has a fixed shape
MAX_ATTRIBUTES_BYTES = 4096
MAX_EXPONENT = 307  # free-form numbers stay finite for a subscriber that reads doubles

MAX_ID_LENGTH = 256
MAX_SOURCE_LENGTH = 1024
MAX_LINE_LENGTH = 128
MAX_VERSION = 2**63 - 1

MIN_YEAR = 1900
MAX_YEAR = 2999
MAX_PROCESSING_MINUTES = 250_000
MAX_DELAY_MINUTES = 10_000_000

MAX_SHIFTS = 100
MAX_HOLIDAYS = 2000
MAX_CHANGEOVERS = 20_000
MAX_FAMILIES = 500

MAX_COST_PER_MINUTE = 10**12
MAX_COST_PLACES = 18
MAX_TIME_LIMIT_SECONDS = 3600

MAX_REPORTED_PROBLEMS = 100
