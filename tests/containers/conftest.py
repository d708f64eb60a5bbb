"""A Redis container. Without Docker this tier is skipped, unless it is required."""

import os

import docker
import pytest
from docker.errors import DockerException
from testcontainers.community.redis import RedisContainer

IMAGE = os.environ.get("DUELINE_TEST_REDIS_IMAGE", "redis:7")


def _why_unavailable():
    try:
        client = docker.from_env()
        client.ping()
    except (DockerException, OSError) as error:
        return f"no Docker engine answers ({str(error)[:120]})"
    try:
        if not client.images.list(IMAGE):
            client.images.pull(IMAGE)
    except DockerException as error:
        return f"the image {IMAGE} cannot be pulled ({str(error)[:120]})"
    return None


@pytest.fixture
def container_url():
    if reason := _why_unavailable():
        give_up = pytest.fail if os.environ.get("DUELINE_TEST_REQUIRE_DOCKER") else pytest.skip
        give_up(f"the container tests need Docker: {reason}")
    with RedisContainer(IMAGE) as container:
        yield f"redis://{container.get_container_host_ip()}:{container.get_exposed_port(6379)}"
