"""Points out rules and settings that lie among a timetable's files, where they are not read."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from impacs.formats.agreement.rule_files import AgreementSource
from impacs.text.archive import is_zip, open_zip

_ADVICE = {
    "travel.toml": "give travel times in a file after --settings",
    "reliefs.dat": "give relief points in a file after --settings",
    "settings.toml": "to use it, name it after --settings",
    "agreement.toml": "to use it, name it after --agreement",
    "duties.dat": "to use it, name it after --agreement",
}


def stray_files(path: Path, agreement: AgreementSource | None, settings: Path | None) -> Iterator[str]:
    """A note for each such file in a folder or a zip, unless a flag has given one of its kind."""
    if is_zip(path):
        with open_zip(path) as archive:
            names = [PurePosixPath(name).name for name in archive.namelist()]
    else:
        names = [each.name for each in path.glob("*")]
    replaced = {"settings.toml": settings, "agreement.toml": agreement, "duties.dat": agreement}
    for name in sorted(set(names)):
        if name.lower() in _ADVICE and replaced.get(name.lower()) is None:
            yield f"{path / name} is not used with a feed or other timetable; {_ADVICE[name.lower()]}"
