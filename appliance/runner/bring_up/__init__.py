"""First power-on: the things that only real hardware can show, tried one by one with the operator."""
