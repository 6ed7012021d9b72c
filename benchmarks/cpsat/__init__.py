"""The CP-SAT peer for driving-time-basic."""
