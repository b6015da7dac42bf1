"""Each test method and its limits as data files, with their loader."""
