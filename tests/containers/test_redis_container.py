import pytest
from testcontainers.community.redis import RedisContainer

from tests.support.events import upsert
from tests.support.mes import Mes
from tests.support.order_to_plan import check_order_to_plan


@pytest.fixture
def container_url(redis_image):
    with RedisContainer(redis_image) as container:
        yield f"redis://{container.get_container_host_ip()}:{container.get_exposed_port(6379)}"


def test_orders_become_plans_on_a_redis_container_and_outlive_a_kill(dueline, container_url):
    command = ("serve", "--redis-url", container_url, "--lease-seconds", 2)
    service, mes = dueline(*command), Mes(container_url)
    check_order_to_plan(mes)

    service.kill()
    last = upsert("z2")
    mes.send(b"\xff", last)
    dueline(*command)
    plan = mes.plan_for(last)
    assert (plan["revision"], plan["sequence"]) == (4, ["z1", "z2"])
    assert [dead[b"event"] for dead in mes.dead()] == [b"\xff"]
