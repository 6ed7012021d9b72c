"""Column generation for fixed lines, on the covering engine: the LP, its pricer, and dives."""
