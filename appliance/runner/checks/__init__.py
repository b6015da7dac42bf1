"""Work on the bench itself, with no radio: checking it, measuring a path, and the level check."""
