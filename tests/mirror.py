"""A server on loopback that stands in for the publishers, and fails as a test tells it to."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from time import sleep


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    """A Content-Length of None is left out."""
    held_until: threading.Event | None = None
    """The body waits for this."""
    pause: float = 0
    """The seconds before each byte of the body."""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        reply = self.server.script.pop(0) if self.server.script else self.server.usual(self.path)
        reply = Reply(status=404) if reply is None else Reply(reply) if isinstance(reply, bytes) else reply
        with suppress(OSError):  # the client has given up
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            if reply.held_until:
                reply.held_until.wait(60)
            for piece in [bytes([byte]) for byte in reply.body] if reply.pause else [reply.body]:
                sleep(reply.pause)
                self.wfile.write(piece)

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    """Answers with the replies in `script` while they last, and then with `usual(path)`."""

    def __init__(self, usual, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.address = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.usual = usual
        self.script = []
        self.requests = []

    @property
    def paths(self):
        return [path for path, _ in self.requests]

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()
