"""Connections to instruments and to the radio."""
