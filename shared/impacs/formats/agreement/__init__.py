"""Reads agreements, and points out what is valid in one but hardly meant."""
