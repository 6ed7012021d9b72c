"""Agreements that limit accumulated driving and rest, as much of Europe does."""
