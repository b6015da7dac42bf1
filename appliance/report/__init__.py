"""A run as people and scripts read it: words, JSON, and one report model that every file format is drawn from."""
