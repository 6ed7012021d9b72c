"""The files that a scenario's rules are set up in: what each says now, what a draft would do, and saving."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from impacs.agreement.presets import preset, preset_names, preset_text, without_name
from impacs.agreement.terms import Agreement
from impacs.editing.stored_file import digest
from impacs.errors import InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.roster.rules_toml import parse_roster_rules
from impacs.formats.tables.settings import settings_model
from impacs.model.garages import garage_points
from impacs.model.schedule import Schedule
from impacs.problem import Problem
from impacs.roster.presets import PRESETS, roster_preset_text
from impacs.roster.terms import RosterRules
from impacs.text.files import MAX_RULES_BYTES, find_file, read_text
from impacs.text.toml_writer import model_to_toml
from impacs.text.writing import write_file
from impacs.timetable.settings import Settings
from impacs_client import api
from impacs_client.app import views
from impacs_client.app.rostering import RULES, Rostering
from impacs_client.app.scenario import Judged, Scenario
from impacs_client.app.source import AGREEMENT, FETCHED, Source
from impacs_client.app.toml_forms import Change, changed, values_of
from impacs_client.app.views import Json
from impacs_client.out_folder import SETTINGS, keep_as_old


class Preset(NamedTuple):
    """A text that a form can start from."""

    description: str
    text: str


class Form(ABC):
    """One such file. It opens even if the problem cannot be read, since it may be what needs mending."""

    file_name: str

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.source = scenario, Source.of(scenario.folder, scenario.home)
        self.file = scenario.folder.within(scenario.home / self.file_name)
        self.now: Judged | None = None
        with suppress(InputError), scenario.current() as now:
            self.now = now

    def revision(self) -> str:
        """Changes with the text."""
        return digest(self.text().encode(errors="replace"))

    def name(self) -> str:
        """What the page calls it."""
        return self.file_name

    def presets(self) -> dict[str, Preset]:
        """What it can start from, by name."""
        return {}

    def save(self, text: str) -> None:
        """Store a text that has been tried."""
        write_file(self.file, text.encode())

    @abstractmethod
    def text(self) -> str:
        """What holds now, as TOML."""

    @abstractmethod
    def model(self, text: str) -> type[BaseModel]:
        """The keys that a text may have."""

    @abstractmethod
    def effect(self, text: str) -> Json | None:
        """What a text would do. InputError lists its faults."""

    def _effect_on_duties(self, problem: Problem) -> Json | None:
        if not (now := self.now):
            return None
        then = self.scenario.judge(_with_garages_renamed(now.schedule, now.problem, problem), problem)
        illegal = {duty.name for duty in now.schedule.duties if duty.breaches}
        broken = {duty.name: duty.breaches for duty in then.schedule.duties if duty.breaches}
        return {
            "broken": [
                {"name": name, "breaches": views.breaches(breaches)}
                for name, breaches in broken.items()
                if name not in illegal
            ],
            "mended": sorted(illegal - set(broken)),
            "totals": views.totals(replace(then.schedule, lower_bound=None)),
            "boards_change": then.problem.buses.boards != now.problem.buses.boards,
        }


def _with_garages_renamed(schedule: Schedule, before: Problem, after: Problem) -> Schedule:
    """Blocks know their garage by name. A new name in the place of one that has gone is the same garage."""
    old, new = ([each.buses.points[at].name for at in garage_points(each.buses)] for each in (before, after))
    if not (blocking := schedule.blocking) or len(old) != len(new):
        return schedule
    names = {was: name for was, name in zip(old, new, strict=True) if was not in new and name not in old}
    blocks = tuple(replace(block, garage=names.get(block.garage, block.garage)) for block in blocking.blocks)
    return replace(schedule, blocking=replace(blocking, blocks=blocks))


class AgreementForm(Form):
    """The agreement. Whatever it was read from, it is saved as the scenario's own."""

    file_name = AGREEMENT

    def name(self) -> str:
        return self.now.problem.agreement.name if self.now else self.file_name

    def presets(self) -> dict[str, Preset]:
        return {
            name: Preset(preset(name).description, without_name(preset_text(name))) for name in preset_names()
        }

    def text(self) -> str:
        if file := self._file_in_use():
            return read_text(file, most=MAX_RULES_BYTES)
        agreement = (self.now.problem if self.now else self.source.load()).agreement
        same = (name for name in preset_names() if preset(name) == agreement)
        return without_name(next(map(preset_text, same), None) or model_to_toml(agreement))

    def model(self, text: str) -> type[BaseModel]:
        return Agreement

    def effect(self, text: str) -> Json | None:
        agreement = parse_agreement(text, self.file_name)
        agreement = agreement.model_copy(update={"name": agreement.name or self.file_name})
        return self._effect_on_duties(api.load(self.now.problem, agreement)) if self.now else None

    def save(self, text: str) -> None:
        if self.file.exists() and self.file != self._file_in_use():
            keep_as_old(self.file)
        super().save(text)
        source, now = replace(self.source, agreement=self.file), self.now
        source.write()
        # A timetable's relief points are chosen to suit the agreement, and must not move under its duties.
        if now and now.schedule.duties and now.problem.settings and not source.settings:
            with self.scenario.current() as then:
                if then.problem.buses.boards != now.problem.buses.boards:
                    write_file(source.home / SETTINGS, now.problem.settings.encode())
        self.scenario.restate("agreement")

    def _file_in_use(self) -> Path | None:
        source = self.source
        own = find_file(source.problem, self.file_name) if find_file(source.problem, "buses.dat") else None
        file = source.agreement or own
        return (
            source.folder.within(file) if isinstance(file, Path) and file.suffix.lower() == ".toml" else None
        )


class SettingsForm(Form):
    """What is assumed about a timetable or a table."""

    file_name = SETTINGS

    def text(self) -> str:
        if self.source.problem.name != FETCHED:
            if self.file.exists():
                return self._dated(read_text(self.file, most=MAX_RULES_BYTES))
            if self.now and self.now.problem.settings:
                return self.now.problem.settings
        raise InputError("only a timetable or a table that is in the folder has settings")

    def model(self, text: str) -> type[BaseModel]:
        is_table = self.source.problem.suffix.lower() not in (".zip", ".xml", ".txc")
        return settings_model(text) if is_table and self.source.problem.is_file() else Settings

    def effect(self, text: str) -> Json | None:
        return self._effect_on_duties(replace(self.source, date=None).load_with(text.encode()))

    def save(self, text: str) -> None:
        super().save(text)
        replace(self.source, date=None).write()  # the settings now say which day it is
        with self.scenario.current() as now:
            before = (self.now or now).problem
            renamed = _with_garages_renamed(now.schedule, before, self.scenario.problem)
            self.scenario.restate("settings", renamed)

    def _dated(self, text: str) -> str:
        """The scenario's day overrides the file's, so saving must not take it back to that."""
        date = self.source.date
        with suppress(InputError):  # a spoilt text is shown as it is
            if (
                date
                and self.model(text) is Settings
                and str(values_of(text, Settings).get("date")) != str(date)
            ):
                return changed(text, [Change(("date",), str(date))])
        return text


class RosterRulesForm(Form):
    """The rules of the week's roster."""

    file_name = RULES

    def name(self) -> str:
        with suppress(InputError):
            return Rostering(self.scenario).rules().name
        return self.file_name

    def presets(self) -> dict[str, Preset]:
        texts = {name: roster_preset_text(name) for name in PRESETS}
        return {name: Preset(parse_roster_rules(text).description, text) for name, text in texts.items()}

    def text(self) -> str:
        return Rostering(self.scenario).rules_text()

    def model(self, text: str) -> type[BaseModel]:
        return RosterRules

    def effect(self, text: str) -> Json | None:
        files = Rostering(self.scenario)
        roster = files.roster(files.week(), files.rules(text))
        broken = views.breaches_by_line(roster) if roster else {}
        return {"broken": [{"name": name, "breaches": breaches} for name, breaches in broken.items()]}

    def save(self, text: str) -> None:
        Rostering(self.scenario).replace_rules(text)
