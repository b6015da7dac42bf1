"""Keeps two processes off one bench. The kernel drops a lock when its holder dies, so none goes stale."""

import fcntl
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from appliance.core.errors import BenchBusyError, LogError
from appliance.core.text import Text

_FOLDER_LOCK = "bench.lock"
_PATIENCE_S = 0.3  # a reader holds the lock for a moment, to see whether a run's process is alive
_BUSY = Text(
    "The bench is in use by another run, in the panel or a terminal; wait for it or stop it.",
    "別の試験（パネル又は端末）がベンチを使用中です。終了を待つか、停止してください。",
)


@contextmanager
def hold_folder(folder: Path, patience_s: float = _PATIENCE_S) -> Iterator[None]:
    """One job at a time in a data folder."""
    with _hold(folder / _FOLDER_LOCK, patience_s):
        yield


@contextmanager
def hold_instruments(resources: Iterable[str]) -> Iterator[None]:
    """Machine-wide, because two users with a data folder each may still share an analyzer."""
    shared = Path("/run/lock")
    folder = shared if os.access(shared, os.W_OK) else Path(tempfile.gettempdir())
    names = {
        re.sub(r"^(tcpip|usb)\d*", r"\1", resource.lower()).replace("localhost", "127.0.0.1") for resource in resources
    }
    with ExitStack() as stack:
        for name in sorted(names):
            stack.enter_context(
                _hold(folder / f"giteki-{hashlib.sha256(name.encode()).hexdigest()[:16]}.lock", _PATIENCE_S)
            )
        yield


@contextmanager
def _hold(path: Path, patience_s: float) -> Iterator[None]:
    try:
        # A sticky folder refuses O_CREAT on another user's file, though reading it is enough to lock it.
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | (0 if path.exists() else os.O_CREAT), 0o644)
    except OSError as error:
        raise LogError(
            Text(
                f"{path}: {error.strerror}; check its permissions", f"{path}: {error.strerror}。権限を確認してください"
            )
        ) from error
    try:
        deadline_s = time.monotonic() + patience_s
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline_s:
                    raise BenchBusyError(_BUSY) from None
                time.sleep(0.02)
        yield
    finally:
        os.close(descriptor)
