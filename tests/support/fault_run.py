"""Traffic through two replicas and their server while each is killed again and again."""

import time
from collections import Counter
from contextlib import ExitStack, suppress
from itertools import count
from random import Random

from redis import RedisError

from tests.support.book_model import BookModel, check_outcome, traffic
from tests.support.mes import Mes
from tests.support.processes import Dueline
from tests.support.servers import Server
from tests.support.waiting import eventually

_BURSTS_PER_KILL = 10


def fault_run(directory, events, kills, seed):
    rng, model, numbers, began = Random(seed), BookModel(), count(), time.monotonic()
    unsent, killed = traffic(model, events, seed), Counter()
    with ExitStack() as stack:
        server = Server(directory, "--appendonly", "yes", "--appendfsync", "always").start()
        stack.callback(server.kill)

        def start_replica():
            home = directory / f"replica-{next(numbers)}"
            home.mkdir()
            flags = ["--redis-url", server.url, "--lease-seconds", 1, "--keep-out-mib", 4096]
            replica = Dueline(home, ["serve", *flags], {})
            stack.callback(replica.kill)
            return replica

        replicas, mes = [start_replica(), start_replica()], Mes(server.url)
        burst = events // (kills + 1) // _BURSTS_PER_KILL
        for turn in range(kills):
            # A kill proves most when it lands on work in progress, so let work resume first.
            before = mes.redis.xlen(mes.key("out"))
            for step in range(_BURSTS_PER_KILL):
                mes.send(*unsent[:burst])
                del unsent[:burst]
                if not step:
                    eventually(lambda before=before: mes.redis.xlen(mes.key("out")) > before)
                    replicas[-1].wait_for_log("search ready")
                time.sleep(rng.uniform(0, 0.02))
            if turn % 3 == 2:
                server.kill()
                server.start()
                eventually(lambda: _answers(mes))
            else:
                replicas.pop(rng.randrange(2)).kill()
                replicas.append(start_replica())
            killed["server kills" if turn % 3 == 2 else "replica kills"] += 1
        mes.send(*unsent)
        mes.wait_until_idle()
        plans = check_outcome(model, mes.redis)
    seconds = round(time.monotonic() - began)
    return {"events": events, "poison": len(model.poison), **killed, "plans": plans, "s": seconds}


def _answers(mes):
    with suppress(RedisError):
        return mes.redis.ping()
