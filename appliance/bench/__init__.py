"""What a procedure may ask of a bench, and the drivers, links and GPIO behind it."""
