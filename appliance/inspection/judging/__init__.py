"""Verdicts on a saved trace, which are given only where its settings are those that the method asks for."""
