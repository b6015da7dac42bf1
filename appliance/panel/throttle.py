"""Slows down whoever guesses."""

import threading
import time
from collections import deque
from http import HTTPStatus

from appliance.core.text import Text
from appliance.panel.errors import RefusalError

TRIES_PER_WINDOW = 5
WINDOW_S = 60
_PEERS_REMEMBERED = 1000


class Throttle:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._tries: deque[tuple[str, float]] = deque(maxlen=_PEERS_REMEMBERED * TRIES_PER_WINDOW)

    def admit(self, peer: str) -> None:
        """A try counts before it is judged, so that trying in parallel gains nothing."""
        with self._lock:
            now_s = time.monotonic()
            if sum(who == peer and now_s - at_s < WINDOW_S for who, at_s in self._tries) >= TRIES_PER_WINDOW:
                text = Text(
                    "Too many tries; wait a minute.", "試行回数が多すぎます。1 分待ってからやり直してください。"
                )
                raise RefusalError(HTTPStatus.TOO_MANY_REQUESTS, "throttled", text)
            self._tries.append((peer, now_s))
