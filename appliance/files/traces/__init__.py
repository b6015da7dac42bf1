"""Reads traces that were saved by hand on an analyzer. No maker has a reader of its own: all is found by evidence."""
