"""One file for each format, named by its number."""
