"""Choosing the duties that cover the work at least cost."""
