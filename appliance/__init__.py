"""Giteki Bench: Japan's radio certification tests, from declaration to verdict."""

__version__ = "0.1.0"
