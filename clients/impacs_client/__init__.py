"""The Python API of IMPACS."""
