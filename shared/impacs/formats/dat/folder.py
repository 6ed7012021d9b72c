"""A problem as a folder of IMPACS files."""

from dataclasses import replace
from pathlib import Path

from impacs.agreement.terms import Agreement, TimeWindow
from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.dat.buses import parse_buses
from impacs.formats.dat.reliefs import ReliefFile, parse_reliefs
from impacs.formats.dat.travel_toml import with_travel
from impacs.model.guidance import Guidance
from impacs.problem import Problem
from impacs.text.files import MAX_RULES_BYTES, find_file, read_text
from impacs.text.findings import Findings


def read_folder(buses_path: Path, agreement: AgreementSource | None) -> Problem:
    """The problem in a buses.dat and the files beside it. `agreement` replaces the folder's own."""
    folder, findings = buses_path.parent, Findings()
    buses, rules, reliefs = None, None, ReliefFile(Guidance())
    with findings.gathering():
        buses = parse_buses(read_text(buses_path, findings), findings.of(buses_path))
    if buses and not findings.faults and (path := find_file(folder, "travel.toml")):
        with findings.gathering():
            buses = with_travel(buses, read_text(path, findings, MAX_RULES_BYTES), findings.of(path))
    with findings.gathering():
        source = _own_agreement(folder, findings) if agreement is None else agreement
        rules = read_rules(source, None if findings.faults else buses, findings)
    if path := find_file(folder, "reliefs.dat"):
        numbers = {board.number for board in buses.boards} if buses else set()
        with findings.gathering():
            reliefs = parse_reliefs(read_text(path, findings, MAX_RULES_BYTES), findings.of(path), numbers)
        if reliefs.no_changeovers and rules and not rules.agreement.type:
            findings.of(path).note("its banned periods do not apply under a driving-time agreement")
        elif reliefs.no_changeovers and agreement is not None:
            findings.of(path).note("its banned periods of type 2 are added to the agreement")
    findings.check()
    assert buses and rules
    rules = replace(rules, agreement=_banning(rules.agreement, reliefs.no_changeovers))
    return rules.problem(buses, reliefs.guidance, findings.notes)


def _own_agreement(folder: Path, findings: Findings) -> Path | None:
    toml, duties, controls = (find_file(folder, name) for name in ("agreement.toml", "duties.dat", "zip.dat"))
    if toml and (unused := [path.name for path in (duties, controls) if path]):
        findings.of(toml).note(f"is used in place of {' and '.join(unused)}")
    if controls and not (toml or duties):
        raise findings.of(folder).fatal(0, "has a zip.dat, but its duties.dat is missing")
    return toml or duties


def _banning(agreement: Agreement, periods: tuple[TimeWindow, ...]) -> Agreement:
    if not periods or not agreement.type:
        return agreement
    merged = tuple(dict.fromkeys(agreement.spells.no_changeovers + periods))
    return agreement.model_copy(
        update={"spells": agreement.spells.model_copy(update={"no_changeovers": merged})}
    )
