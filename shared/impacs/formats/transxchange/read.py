"""Opens a TransXChange file, or a folder or a zip of them, so that its days can be turned into problems."""

from pathlib import Path

from impacs.formats.agreement.rule_files import AgreementSource, read_rules
from impacs.formats.published.source import Source
from impacs.formats.transxchange.day import read_day
from impacs.formats.transxchange.document import Document
from impacs.formats.transxchange.elements import OtherRoot
from impacs.formats.transxchange.files import open_xml_files
from impacs.text.archive import Member
from impacs.text.findings import MOST_FAULTS, Findings
from impacs.timetable.settings import SettingsFile


def open_transxchange(path: Path, agreement: AgreementSource | None, settings: Path | None) -> Source:
    """Read all of the files that does not depend on the day."""
    findings = Findings()
    with findings.gathering():
        rules = read_rules(agreement, None, findings)
    with findings.gathering():
        given = SettingsFile.read(settings, findings)
    with findings.gathering(), open_xml_files(path, findings) as files:
        documents = _documents(files, findings)
    findings.check()
    own = findings.of(path)
    return Source(
        rules, given, own.notes, lambda date, chosen: read_day(documents, date, chosen, path.stem, own)
    )


def _documents(files: list[Member], findings: Findings) -> list[Document]:
    documents, journeys = [], 0
    for file in files:
        with findings.gathering():
            try:
                documents.append(Document.read(file, journeys, findings.of(file.path)))
                journeys += len(documents[-1].journeys)
            except OtherRoot:
                findings.of(file.path).note("is not TransXChange, and is passed over")
        if len(findings.faults) > MOST_FAULTS:
            break
    return documents
