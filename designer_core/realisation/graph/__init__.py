"""The signal-flow graph: the one description of what is computed."""
