"""Arithmetic on traces: numpy in, numbers out, no I/O."""
