"""Cheroot, arranged so that no client can keep Stop waiting.

As shipped it shakes hands for TLS on the thread that accepts, and serves from a fixed pool: one silent client
stalls the first, and ten slow ones fill the second. Here each request gets a thread at once, and shakes hands on it.
Between requests a connection waits in Cheroot's selector and holds no thread.
"""

import socket
import ssl
import threading
from collections import Counter
from contextlib import suppress
from typing import Any

from cheroot import wsgi
from cheroot.makefile import MakeFile
from cheroot.server import HTTPConnection, HTTPRequest

MOST_REQUESTS_AT_ONCE = 96
LARGEST_BODY_BYTES = 512 * 1024  # but for an upload
_TLS_HANDSHAKE = b"\x16"


class _Request(HTTPRequest):
    def send_headers(self) -> None:
        """Cheroot would read the rest of a refused upload into memory, to keep the connection."""
        if getattr(self.rfile, "remaining", 0) > LARGEST_BODY_BYTES:
            self.close_connection = True
        super().send_headers()


class _Connection(HTTPConnection):
    RequestHandlerClass = _Request


class Server(wsgi.Server):
    """With a context it speaks TLS and plain HTTP on one port, so that the box's own screen needs no certificate."""

    ConnectionClass = _Connection
    max_request_header_size = 16 * 1024
    keep_alive_conn_limit = 200

    def __init__(self, address: tuple[str, int], app: Any, tls: ssl.SSLContext | None) -> None:
        super().__init__(address, app, numthreads=1, server_name="giteki", request_queue_size=256, timeout=10)
        self.software = "giteki"
        self._tls = tls
        self._lock = threading.Lock()
        self._busy: list[HTTPConnection] = []  # oldest first

    def process_conn(self, conn: HTTPConnection) -> None:
        with self._lock:
            if len(self._busy) >= MOST_REQUESTS_AT_ONCE:
                self._make_room()
            self._busy.append(conn)
        threading.Thread(target=self._serve_one, args=(conn,), name="request", daemon=True).start()

    def _make_room(self) -> None:
        """The newcomer may be Stop, so it is never the one refused: the greediest peer loses its oldest request."""
        greediest = Counter(conn.remote_addr for conn in self._busy).most_common(1)[0][0]
        oldest = next(conn for conn in self._busy if conn.remote_addr == greediest)
        self._busy.remove(oldest)
        with suppress(OSError):
            socket.socket.shutdown(oldest.socket, socket.SHUT_RDWR)  # beneath TLS, whose state is its own thread's

    def _serve_one(self, conn: Any) -> None:
        keep_open = False
        try:
            with suppress(OSError):  # the peer left, fell silent or failed its handshake
                if conn.last_used is None:
                    self._greet(conn)
                keep_open = conn.communicate()
        finally:
            with self._lock, suppress(ValueError):
                self._busy.remove(conn)
            with suppress(OSError, ValueError):  # the server may be closing
                if keep_open:
                    self.put_conn(conn)
                else:
                    conn.close()

    def _greet(self, conn: Any) -> None:
        if self._tls and conn.socket.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE:
            conn.socket = self._tls.wrap_socket(conn.socket, server_side=True, do_handshake_on_connect=False)
            conn.rfile, conn.wfile = MakeFile(conn.socket, "rb"), MakeFile(conn.socket, "wb")
            conn.ssl_env = {"wsgi.url_scheme": "https"}
            conn.socket.do_handshake()
