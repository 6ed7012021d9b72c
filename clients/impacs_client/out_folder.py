"""Writes a schedule's documents into a folder, without losing what a person has put into it."""

import logging
from collections.abc import Mapping
from pathlib import Path

from impacs.editing.history import is_edited
from impacs.formats.writing import write_file, write_files

SCHEDULE = "schedule.json"
SETTINGS = "settings.toml"


def write_documents(out: Path, documents: Mapping[str, bytes]) -> None:
    """Other settings, and a schedule that was edited by hand, are first kept as NAME.old.SUFFIX."""
    for name in (SETTINGS, SCHEDULE):
        path = out / name
        replaced = name in documents and path.is_file() and path.read_bytes() != documents[name]
        if replaced and (name == SETTINGS or is_edited(path)):
            kept = path.with_suffix(f".old{path.suffix}")
            write_file(kept, path.read_bytes())
            logging.getLogger("impacs").warning("the earlier %s is kept as %s", path, kept)
    write_files(out, documents)
