"""Opens a GTFS feed, so that its days can be turned into problems."""

from functools import partial
from pathlib import Path

from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.gtfs.contents import Contents
from impacs.formats.gtfs.day import read_ahead, read_day
from impacs.formats.gtfs.feed import Feed
from impacs.formats.published.source import Source
from impacs.text.findings import Findings
from impacs.timetable.settings import SettingsFile

DEFAULT_AGREEMENT = "north-america"


def open_gtfs(path: Path, agreement: AgreementSource | None, settings: Path | None) -> Source:
    """Read all of a feed that does not depend on the day."""
    findings = Findings()
    notes = findings.notes
    if agreement is None:
        notes.append(f"No agreement was given, so the preset {DEFAULT_AGREEMENT} is used.")
    with findings.gathering():
        rules = read_rules(DEFAULT_AGREEMENT if agreement is None else agreement, None, findings)
    with findings.gathering():
        given = SettingsFile.read(settings, findings)
    with findings.gathering():
        contents = Contents(Feed(path, findings))
    findings.check()
    return Source(
        rules,
        given,
        notes,
        lambda date, chosen: read_day(contents, date, chosen, notes),
        partial(read_ahead, contents, given),
    )
