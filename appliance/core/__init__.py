"""Values that every layer shares: text, errors, units, traces and results."""
