"""The settings that say how a table is to be read."""

import datetime
from typing import Annotated

from pydantic import BeforeValidator, ConfigDict, Field

from impacs.agreement.values import Name, Terms


class Headings(Terms):
    """The heading of each column that is not recognised. A blank says that the table has no such column."""

    model_config = ConfigDict(populate_by_name=True)

    board: str | None = None
    start: str | None = None
    end: str | None = None
    origin: str | None = Field(None, alias="from")
    to: str | None = None
    time: str | None = None
    departure: str | None = None
    point: str | None = None
    route: str | None = None
    direction: str | None = None
    trip: str | None = None
    event: str | None = None
    day: str | None = None
    date: str | None = None
    offset: str | None = None
    end_offset: str | None = None
    duty: str | None = None
    type: str | None = None
    spell: str | None = None
    garage: str | None = None

    def given(self) -> dict[str, str]:
        """The headings by column."""
        return self.model_dump(by_alias=True, exclude_none=True)


def _as_text(day: object) -> object:
    return day.isoformat() if isinstance(day, datetime.date) else day


class RunCutReading(Terms):
    """Which day and which kinds of event count, and the headings of a table of duties."""

    day: tuple[Annotated[Name, BeforeValidator(_as_text)], ...] = ()
    driving_events: tuple[Name, ...] = ()
    other_events: tuple[Name, ...] = ()
    run_cut_columns: Headings = Headings()


class Reading(RunCutReading):
    """The same, with the sheet and the `columns` of a table of work."""

    sheet: str = ""
    columns: Headings = Headings()
