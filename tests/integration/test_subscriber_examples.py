import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.events import cancel, configure, upsert
from tests.support.mes import Mes
from tests.support.requirements import unavailable
from tests.support.waiting import eventually

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


@pytest.mark.parametrize(
    "command",
    [[sys.executable, "subscriber.py"], ["node", "subscriber.mjs"]],
    ids=["python", "node"],
)
def test_a_subscriber_joins_late_and_outlives_a_restart(command, dueline, make_server, tmp_path):
    if command[0] == "node" and not (EXAMPLES / "node_modules").exists():
        unavailable("the Node example needs npm")
    server = make_server("--appendonly", "yes", "--appendfsync", "always").start()
    dueline("serve", "--redis-url", server.url, "--lease-seconds", 2)
    mes, printed = Mes(server.url), tmp_path / "printed"
    mes.plan_after(configure(), upsert("a", due=1))
    mes.plan_after(upsert("b"))
    with printed.open("wb") as output:
        subscriber = subprocess.Popen([*command, server.url, "main"], cwd=EXAMPLES, stdout=output)
    try:
        eventually(lambda: "late" in printed.read_text())
        server.kill()
        server.start()
        mes.plan_after(cancel("a"))
        eventually(lambda: "cleared" in printed.read_text())
    finally:
        subscriber.kill()
        subscriber.wait()
    assert printed.read_text() == "L1 plan 2 a b\nL1 late a 8\nL1 plan 3 b\nL1 cleared a\n"
