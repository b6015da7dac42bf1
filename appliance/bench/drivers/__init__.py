"""One file an instrument family. Each registers the identities that it serves; see `registry`."""
