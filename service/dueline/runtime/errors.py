"""The failure that ends a command."""


class FatalError(Exception):
    """Retrying cannot help. The message tells the operator what to do and holds no secret."""
