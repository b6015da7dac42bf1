"""Traces that were saved by hand on an analyzer."""
