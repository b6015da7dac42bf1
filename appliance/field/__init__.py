"""Audits on site, of a radio in normal service."""
