"""A scenario's week and its roster, in a folder such as `impacs solve --week` and `impacs roster` write."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from impacs.agreement.presets import preset
from impacs.editing import history
from impacs.editing.stored_file import digest
from impacs.errors import InputError
from impacs.formats.roster.load import read_week
from impacs.formats.roster.roster_json import ROSTER_JSON, read_roster_json, roster_to_json
from impacs.formats.roster.rules_toml import MAX_BYTES, parse_roster_rules, read_roster_rules
from impacs.formats.roster.week_csv import WEEK_CSV, week_to_csv
from impacs.roster.check import check
from impacs.roster.model import DAYS, Roster, Week
from impacs.roster.presets import PRESETS, roster_preset_text
from impacs.roster.terms import RosterRules
from impacs.text.files import read_bytes, read_text
from impacs.text.writing import write_file
from impacs_client.app.scenario import RESTATED, Scenario, is_older_than_its_rules
from impacs_client.out_folder import SCHEDULE, keep_as_old
from impacs_client.roster_folder import TODS
from impacs_client.rosters import render_roster

RULES = "roster-rules.toml"

_AMERICAN = ("north-america", "california")  # the presets whose duties are picked, not rotated


def week_folder(scenario: Scenario) -> Path:
    """That of the week which the scenario is a day of, or else one of its own."""
    home = scenario.home
    if home.name in DAYS and home != scenario.folder.root and (home.parent / WEEK_CSV).is_file():
        return home.parent
    return home if (home / WEEK_CSV).is_file() else home / "week"


class Rostering:
    """What those files say at one moment. Use it with the scenario's lock. Rosters are quick to judge."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.home = scenario, week_folder(scenario)
        self.table, self.rules_file = (scenario.folder.within(self.home / name) for name in (WEEK_CSV, RULES))
        self.file = scenario.stored_file(self.home / ROSTER_JSON)

    @property
    def revision(self) -> str:
        """Changes with the week, the rules and the roster."""
        inputs = (read_bytes(file) if file.exists() else b"" for file in (self.table, self.rules_file))
        return "-".join(map(digest, (*inputs, self.file.content)))

    @property
    def found(self) -> Path:
        """Where a search keeps its best. The name says what it started from, so it replaces nothing else."""
        return self.scenario.folder.within(self.home / f"roster.found-{digest(self.revision.encode())}.json")

    def week(self) -> Week | None:
        """The week, if there is one yet."""
        return read_week(self.table) if self.table.exists() else None

    def days_if_edited(self) -> dict[str, Path]:
        """The schedules of the week's days, if any has changed since week.csv was written."""
        within = self.scenario.folder.within
        days = {day: within(file) for day in DAYS if (file := self.home / day / SCHEDULE).is_file()}
        written = self.table.stat().st_mtime_ns if self.table.exists() else 0
        histories = [file.with_name(f"{file.name}.history") for file in days.values()]
        return days if any(each.exists() and each.stat().st_mtime_ns > written for each in histories) else {}

    def rules_text(self) -> str:
        """The folder's own rules; or those that its roster names; or the preset that suits the agreement."""
        if self.rules_file.exists():
            return read_text(self.rules_file, most=MAX_BYTES)
        named = read_roster_json(self.file.path).rules if self.file.content else ""
        if named and named not in PRESETS:
            for file in self.scenario.folder.files(".toml"):
                with suppress(InputError):
                    if read_roster_rules(file).name == named:
                        return read_text(file)
        if named not in PRESETS:
            with self.scenario.current() as now:
                # An agreement that was edited has lost its preset's name, but seldom its types.
                types = now.problem.agreement.type_names
            is_american = any(preset(name).type_names == types for name in _AMERICAN)
            named = "us-five-day" if is_american else "gb-rota"
        return roster_preset_text(named)

    def rules(self, text: str | None = None) -> RosterRules:
        """The rules, or those of a draft."""
        rules = parse_roster_rules(self.rules_text() if text is None else text, RULES)
        return rules.model_copy(update={"name": rules.name or RULES})

    def roster(self, week: Week | None, rules: RosterRules) -> Roster | None:
        """The roster, judged afresh."""
        return check(week, rules, self._stated()) if week and self.file.content else None

    def store(self, roster: Roster, label: str) -> None:
        """Make a roster the present one, as a step that can be undone."""
        history.record(self.file, roster_to_json(roster).encode(errors="replace"), label)
        self._refresh()

    def step(self, way: history.Way) -> None:
        """Undo or redo."""
        history.step(self.file, way)
        self._refresh()

    def take_found(self) -> Roster | None:
        """Make the best of a search the present roster, unless something has changed since it began."""
        if not (file := self.found).is_file():
            return None
        self.store(roster := read_roster_json(file), "Make a roster")
        file.unlink()
        return roster

    def replace_week(self, week: Week) -> None:
        """Other duties than the folder has. Its TODS files, which are of those, are put aside."""
        content, folder = week_to_csv(week).encode(errors="replace"), self.scenario.folder
        if self.table.exists() and read_bytes(self.table) != content:
            keep_as_old(self.table)
            if (self.home / TODS).is_dir() and self.home != self.scenario.home:
                (self.home / TODS).rename(folder.unused(self.home, f"{TODS}.old"))
        write_file(self.table, content)

    def replace_rules(self, text: str) -> None:
        """Store other rules, and the roster without the bound that was proved for the last."""
        write_file(self.rules_file, text.encode())
        if roster := self.roster(self.week(), self.rules()):
            self.store(replace(roster, lower_bound=None), RESTATED + "rules")

    def documents(self) -> "partial[dict[str, bytes]]":
        """What makes the roster's documents. It can be called without the lock, or in another process."""
        self.scenario.folder.require_no_way_out(self.home / TODS)
        return partial(render_roster, self.table, self._stated(), self.rules())

    def _stated(self) -> Roster:
        roster = read_roster_json(self.file.path)
        if is_older_than_its_rules(self.file, self.rules_file):
            return replace(roster, lower_bound=None)
        return roster

    def _refresh(self) -> None:
        if (self.home / "roster.html").exists():
            self.scenario.refresher.soon(self.file.path, self.documents())
