"""The daemon: one job at a time, a JSON API, and the pages in web/ that use it."""
