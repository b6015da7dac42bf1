"""Programs that run as child processes. They import nothing of ours, so that they start quickly."""
