"""The SQLite log of runs, attempts and raw traces."""
