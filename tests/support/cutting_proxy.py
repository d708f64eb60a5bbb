"""A loopback proxy that lets a command reach the server and then loses its reply."""

import select
import socket
import threading
from contextlib import suppress


class CuttingProxy:
    def __init__(self, server_port):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._server_port = server_port
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        self.cut_reply_when = None
        """Given a request and its reply. It is cleared once it has been true."""
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._relay, args=[client], daemon=True).start()

    def _relay(self, client):
        with (
            suppress(OSError),
            client,
            socket.create_connection(("127.0.0.1", self._server_port)) as server,
        ):
            request = b""
            while True:
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(1 << 20)):
                    return
                if source is client:
                    request += data
                    server.sendall(data)
                elif (matches := self.cut_reply_when) and matches(request, data):
                    self.cut_reply_when = None
                    return
                else:
                    request = b""
                    client.sendall(data)
