import os

import pytest


def unavailable(reason):
    """Skip the test and say why. In CI, which installs everything, fail it."""
    (pytest.fail if os.environ.get("DUELINE_TEST_REQUIRE_ALL") else pytest.skip)(reason)
