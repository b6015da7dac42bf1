"""Work that goes on beside a block, and ends with it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def beside(name: str, work: Callable[[threading.Event], None]) -> Iterator[None]:
    """`work` runs on a thread of its own, and returns soon after the event that it is given is set."""
    leaving = threading.Event()
    thread = threading.Thread(target=work, args=(leaving,), name=name)
    thread.start()
    try:
        yield
    finally:
        leaving.set()
        thread.join()
