"""Lists that come a page at a time."""

from collections.abc import Callable
from typing import TypeVar

from impacs.errors import Fault, InputError

T = TypeVar("T")


def page(size: int, first: Callable[[int], list[T]], token: Callable[[T], object]) -> tuple[list[T], str]:
    """A page of the size asked for, from the `first` so many items, and its last token if more follow."""
    if size < 0:
        raise InputError([Fault("it cannot be negative", "page_size")])
    size = min(size or 50, 1000)
    found = first(size + 1)
    return found[:size], str(token(found[size - 1])) if len(found) > size else ""
