"""Users' text, made safe to show on a terminal."""


def printable(text: str) -> str:
    """Spell out control characters, so that an order id cannot move the cursor or fake a line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
