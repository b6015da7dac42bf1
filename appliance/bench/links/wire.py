"""Stands between every link and the outside world."""


class Wire:
    """Connects to the real instruments, and records nothing."""
