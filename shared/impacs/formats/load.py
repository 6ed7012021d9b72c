"""Reads a problem, an agreement or a schedule, recognising its kind from its content."""

import datetime
from pathlib import Path

from impacs.agreement.terms import Agreement
from impacs.errors import Fault, InputError
from impacs.formats.bdsp import is_bdsp, read_bdsp
from impacs.formats.findings import Findings
from impacs.formats.folder import read_folder
from impacs.formats.rule_files import AgreementSource, find_file, read_rules
from impacs.model.validate import validate
from impacs.problem import Problem


def read_problem(
    path: str | Path,
    agreement: AgreementSource | None = None,
    date: datetime.date | None = None,
    settings: Path | None = None,
) -> Problem:
    """A validated problem. `agreement` is a preset's name or a file, and replaces the problem's own."""
    problem = _read(Path(path), agreement, date, settings)
    validate(problem)
    return problem


def load_agreement(source: AgreementSource) -> Agreement:
    """The agreement of a preset's name, a TOML file, or a duties.dat with the zip.dat beside it."""
    findings = Findings()
    with findings.gathering():
        rules = read_rules(source, None, findings)
    findings.check()
    return rules.agreement


def _read(
    path: Path, agreement: AgreementSource | None, date: datetime.date | None, settings: Path | None
) -> Problem:
    if buses := find_file(path, "buses.dat"):
        return read_folder(buses, agreement)
    if is_bdsp(path):
        return read_bdsp(path, agreement)
    raise InputError([Fault("is not a folder with a buses.dat", str(path))])
