"""Bus work as a table of trips or of relief opportunities. `reader` is the way in."""
