"""Users' text, made safe to show on a terminal."""

import json
import re


def printable(text: str) -> str:
    """Spell out control characters, so that an order id cannot move the cursor or fake a line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def ascii_json(text: str) -> str:
    """The same JSON on one line and free of terminal controls, its numbers left exact."""
    one_line = " ".join(text.split("\n"))
    return re.sub(r"[^\x00-\x7e]+", lambda match: json.dumps(match[0])[1:-1], one_line)
