"""Finding the one server that holds a plant now.

A plant's keys share a hash slot, so a plain client on the right server can do everything, on
Sentinel and Cluster alike. redis-py's cluster client would resend commands by itself.
"""

from collections.abc import Mapping
from typing import Any

from redis.crc import key_slot
from redis.exceptions import AuthenticationError, ConnectionError, RedisError, ResponseError

from dueline.runtime.address import Address, Node

# A silent node must not keep the others from being asked.
_ASK_TIMEOUT_SECONDS = 2.0


class Locator:
    def __init__(self, address: Address, plant: str) -> None:
        self._address = address
        self._slot = key_slot(plant.encode())
        self._nodes = list(address.nodes)
        self.standalone = False
        self.moves = 0
        """Rises whenever the server may have changed, which outdates every open connection."""

    async def locate(self) -> Node:
        if self.standalone:
            return self._nodes[0]
        ask = self._ask_cluster if self._address.master_name is None else self._ask_sentinel
        failure = None
        for node in list(self._nodes):
            try:
                return await ask(node)
            except RedisError as error:
                failure = failure or error
                self._nodes.sort(key=node.__eq__)  # ask it last next time
        raise ConnectionError(str(failure))

    async def _ask_cluster(self, node: Node) -> Node:
        try:
            ranges = await self._ask(node, self._address.options, "CLUSTER", "SLOTS")
        except ResponseError:
            if len(self._nodes) > 1:
                raise
            self.standalone = True
            return node
        owner = None
        members = []
        for first, last, *servers in ranges:
            found = [((host or b"").decode() or node[0], int(port)) for host, port, *_ in servers]
            members += found
            owner = found[0] if first <= self._slot <= last else owner
        self._nodes = list(dict.fromkeys([node, *members, *self._address.nodes]))
        if owner is None:
            raise ConnectionError(f"no node of the cluster serves slot {self._slot}")
        return owner

    async def _ask_sentinel(self, node: Node) -> Node:
        address = self._address
        question = ("SENTINEL", "GET-MASTER-ADDR-BY-NAME", address.master_name)
        transport = {key: value for key, value in address.options.items() if key.startswith("ssl")}
        try:
            master = await self._ask(node, {**transport, **address.sentinel_login}, *question)
        except AuthenticationError:
            if address.sentinel_login:
                raise
            master = await self._ask(node, address.options, *question)
        if not master:
            raise ConnectionError(f"the sentinel knows no master named {address.master_name!a}")
        return master[0].decode(), int(master[1])

    async def _ask(self, node: Node, options: Mapping[str, Any], *command: object) -> Any:
        timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _ASK_TIMEOUT_SECONDS)
        where = {"host": node[0], "port": node[1], "db": 0, "protocol": 2}
        connection = self._address.connection_class(**{**options, **timeouts, **where})
        try:
            await connection.send_command(*command)
            return await connection.read_response()
        finally:
            await connection.disconnect(nowait=True)
