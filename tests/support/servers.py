"""A real Redis or Valkey server on loopback, apart from the service."""

import shutil
import subprocess

from dueline.runtime.embedded.process import free_port, server_binary, stop_with_parent
from tests.support.waiting import PATIENCE_SECONDS, eventually


class Server:
    """Debian's Redis where installed, since the embedded server's tests already cover Valkey."""

    def __init__(self, directory, *options):
        self.port = free_port()
        self._directory = directory
        self._options = options
        self._process = None

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}"

    def start(self):
        log = self._directory / "server.log"
        binary = shutil.which("redis-server") or server_binary()
        address = ["--bind", "127.0.0.1", "--port", str(self.port)]
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                [binary, *address, "--save", "", *self._options],
                cwd=self._directory,
                stdout=output,
                preexec_fn=stop_with_parent(),
            )

        def ready():
            assert self._process.poll() is None, log.read_text()
            return "Ready to accept connections" in log.read_text()

        eventually(ready, "the server")
        return self

    def kill(self):
        if self._process is not None:
            self._process.kill()
            self._process.wait(PATIENCE_SECONDS)
