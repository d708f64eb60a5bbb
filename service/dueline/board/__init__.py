"""What planners look at: the live board, and the same chart as a page of its own."""

from pathlib import Path

STATIC = Path(__file__).with_name("static")
