"""The documents that show a schedule."""
