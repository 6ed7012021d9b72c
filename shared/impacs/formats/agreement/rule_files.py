"""Finds the rules for a bus schedule: a preset, a TOML file, or the IMPACS parameter files."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from impacs.agreement.presets import preset, preset_names
from impacs.agreement.terms import Agreement
from impacs.errors import Fault, InputError
from impacs.formats.agreement.agreement_toml import parse_agreement
from impacs.formats.dat.duties import NO_LIMIT, OVERTIME, TYPES, parse_duties
from impacs.formats.dat.zip_parameters import ZipFile, parse_zip
from impacs.model.bus_schedule import BusSchedule
from impacs.model.garages import allowances_of, garage_points
from impacs.model.guidance import Guidance
from impacs.model.names import composed
from impacs.model.pieces import Pieces
from impacs.model.schedule import Duty
from impacs.problem import Problem, RunMode
from impacs.text.files import MAX_RULES_BYTES, find_file, read_text
from impacs.text.findings import Findings, suggestion
from impacs.validate import duty_faults

DEFAULT_AGREEMENT = "gb-domestic"
MAX_ENTRIES = 3_000  # far above the limits on each kind, which are checked once it is parsed
AgreementSource = str | Path | Agreement


@dataclass(frozen=True)
class RuleSet:
    """An agreement, with what else duties.dat and zip.dat say."""

    agreement: Agreement
    prespecified: tuple[Duty, ...] = ()
    select_reliefs: bool = True
    mode: RunMode = field(default_factory=RunMode)

    def problem(self, buses: BusSchedule, guidance: Guidance, notes: list[str]) -> Problem:
        """The problem of working a bus schedule under these rules."""
        guidance = replace(guidance, select_reliefs=self.select_reliefs)
        return Problem(buses, self.agreement, self.prespecified, guidance, self.mode, tuple(notes))


def read_rules(source: AgreementSource | None, buses: BusSchedule | None, findings: Findings) -> RuleSet:
    """The rules that `source` names, which are of use only if no fault was found.

    A duties.dat brings the zip.dat beside it, and is checked against `buses` if they are given.
    """
    if isinstance(source, Agreement):
        return RuleSet(source)
    if source is None:
        findings.note(f"no agreement was given, so the preset {DEFAULT_AGREEMENT} is used")
        return RuleSet(_preset(DEFAULT_AGREEMENT))
    if not (path := _agreement_file(source)):
        return RuleSet(_preset(str(source)))
    text = read_text(path, findings, MAX_RULES_BYTES)
    if path.suffix.lower() == ".toml" or re.search(r"""^\s*(\[|[\w."-]+\s*=\s*["'\d])""", text, re.MULTILINE):
        if (entries := text.count("[[")) > MAX_ENTRIES:
            raise findings.of(path).fatal(0, f"has {entries:,} [[entries]]; the limit is {MAX_ENTRIES:,}")
        agreement = parse_agreement(text, str(path))
        # A schedule records the name, so that it is not edited under other rules by mistake.
        return RuleSet(agreement.model_copy(update={"name": agreement.name or composed(path.name.lower())}))
    return _parameter_files(path, text, buses, findings.of(path))


def _agreement_file(source: str | Path) -> Path | None:
    """The file that is named, or a problem folder's own. A folder does not hide a preset of its name."""
    if (path := Path(source)).is_file():
        return path
    if str(source).lower() in ("", *preset_names()):
        return None
    return find_file(path, "agreement.toml") or find_file(path, "duties.dat")


def _preset(name: str) -> Agreement:
    if name.lower() not in preset_names():
        cause = f"is neither a file nor a preset agreement{suggestion(name, preset_names())}"
        raise InputError([Fault(cause, name)])
    return preset(name.lower())


def _parameter_files(path: Path, text: str, buses: BusSchedule | None, findings: Findings) -> RuleSet:
    duties, controls, known = None, ZipFile(), len(findings.faults)
    if long_day := buses is not None and _reach(buses) > NO_LIMIT:
        findings.note("the day runs past 32:00, so a maximum of 3200 is a limit like any other")
    with findings.gathering():
        duties = parse_duties(text, findings, long_day)
    sound = len(findings.faults) == known
    if zip_path := find_file(path.parent, "zip.dat"):
        types = [kind.name for kind in duties.types] if duties else [*TYPES, OVERTIME]
        with findings.gathering():
            controls = parse_zip(read_text(zip_path, findings, MAX_RULES_BYTES), findings.of(zip_path), types)
    else:
        findings.note("there is no zip.dat beside it, so the usual costs apply and no extra constraints")
    if duties is None:
        raise InputError(findings.faults[known:])
    agreement = Agreement(
        name=composed(path.name.lower()),
        spells=duties.spells,
        type=duties.types,
        limit=controls.limits,
        costs=controls.costs,
    )
    prespecified = tuple(duties.prespecified.values())
    if buses and prespecified and sound:
        for i, cause in duty_faults(Pieces(buses), agreement, prespecified):
            findings.fault(list(duties.prespecified)[i], cause)
    return RuleSet(agreement, prespecified, duties.select_reliefs, controls.mode)


def _reach(buses: BusSchedule) -> int:
    """The most that any time or spreadover of a duty can be."""
    first = min((board.reliefs[0].departure for board in buses.boards), default=0)
    last = max((board.reliefs[-1].arrival for board in buses.boards), default=0)
    allowed = [allowances_of(buses, garage) for garage in garage_points(buses)]
    sign_on = max(max(each.sign_on) for each in allowed)
    sign_off = max(max(each.sign_off) for each in allowed)
    return last + sign_off + max(0, sign_on - first)
