"""Signed bundles: runs as they leave one box and enter another."""
