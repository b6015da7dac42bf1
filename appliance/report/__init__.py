"""A run as people and scripts read it: words, JSON and HTML."""
