"""Reads the dates of a table, which are all written in one way."""

import datetime
import re
from collections.abc import Collection
from contextlib import suppress

DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ][A-Za-z]{3}[- ]\d{2,4}|(?:19|20)\d{6}"
_FORMS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y", "%Y%m%d")
SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # from which a spreadsheet counts days
_MOST_DATES = 1000


def day_numbers(texts: Collection[str], near: datetime.date | None = None) -> dict[str, int]:
    """The ordinal of each text that is a date.

    Only the days between them matter, so 02/03 and 03/03 are read in the order that puts them closest:
    to each other, and to the date that they should be `near`.
    """
    dates = sorted(text for text in set(texts) if re.fullmatch(DATE, text))[:_MOST_DATES]
    serials = {text: SERIAL_ZERO + int(text) for text in texts if re.fullmatch(r"[3-7][0-9]{4}", text)}
    readings = [serials] + [{text: day for text in dates if (day := _ordinal(text, form))} for form in _FORMS]

    def merit(days: dict[str, int]) -> tuple[int, int]:
        ordinals = [*days.values(), *([near.toordinal()] if near else [])]
        return len(days), min(ordinals, default=0) - max(ordinals, default=0)

    return max(readings, key=merit)


def _ordinal(text: str, form: str) -> int:
    with suppress(ValueError):
        date = datetime.datetime.strptime(re.sub("[/. ]", "-", text), form)
        return date.toordinal() if 1899 <= date.year < 2200 else 0
    return 0
