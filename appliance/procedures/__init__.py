"""One test item a file, shared by every method that has it."""
