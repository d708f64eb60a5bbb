import time

# Only ever reached by a failing test. It covers a first compilation on a busy machine.
PATIENCE_SECONDS = 120


def eventually(probe, what="the condition"):
    """Poll until `probe` returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found
