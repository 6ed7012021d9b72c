"""Callers' text, as a database can hold it. PostgreSQL has no NUL, and indexes only short values."""

from impacs.errors import Fault, InputError

LONGEST_KEY = 200


def key(text: str, field: str) -> str:
    """A name or an id, if it can be a key."""
    if len(text) > LONGEST_KEY or "\0" in text:
        raise InputError([Fault(f"it must be at most {LONGEST_KEY} characters, none of them NUL", field)])
    return text


def storable(text: str) -> str:
    """Text that is only shown, and so need not be refused."""
    return text.replace("\0", " ")
