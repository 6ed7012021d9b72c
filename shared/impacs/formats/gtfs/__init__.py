"""Reads a GTFS feed: feed -> day -> blocks -> workings -> reliefs, in the order of `read`."""

from impacs.formats.gtfs.feed import is_gtfs
from impacs.formats.gtfs.read import read_gtfs

__all__ = ["is_gtfs", "read_gtfs"]
