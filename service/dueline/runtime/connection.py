"""Redis URLs and clients. A URL may hold a password, so only `describe` of it is ever shown."""

from urllib.parse import urlsplit

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.connection import parse_url

SOCKET_TIMEOUT_SECONDS = 5.0
# A blocking read must come back well inside the socket timeout.
BLOCK_MILLISECONDS = 1000


def check_url(url: str) -> str:
    try:
        parse_url(url)
        parts = urlsplit(url)
        # An '@' past the host means that part of a password was read as the address.
        sound = parts.scheme == "unix" or (
            bool(parts.hostname) and "@" not in parts.path + parts.fragment
        )
        sound = sound and ("@" not in parts.query or "password=" in parts.query)
    except ValueError:  # Its text may quote the password.
        sound = False
    if not sound:
        raise ValueError(
            "expected redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], rediss://... or unix://PATH, "
            "with special characters in the password percent-encoded"
        )
    return url


def describe(url: str) -> str:
    """The address without user, password or query."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def connect(url: str) -> Redis:
    """A client that never resends a command by itself: callers know what is safe to repeat."""
    pool = BlockingConnectionPool.from_url(
        url,
        socket_timeout=SOCKET_TIMEOUT_SECONDS,
        socket_connect_timeout=SOCKET_TIMEOUT_SECONDS,
    )
    return Redis.from_pool(pool)
