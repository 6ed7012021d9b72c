"""The version of the stored formats, which every TOML and JSON file may state."""

import re

from impacs.text.findings import quoted

VERSION_KEY = "format_version"
FORMAT_VERSION = 1


def version_fault(version: object) -> str:
    """Why a file that states this version cannot be read; or nothing, if it can."""
    if not re.fullmatch("[1-9][0-9]{0,8}", str(version)):
        return f"{VERSION_KEY} is a whole number from 1, not {quoted(str(version))}"
    if int(str(version)) > FORMAT_VERSION:
        return f"format version {version} needs a newer IMPACS; this one reads version {FORMAT_VERSION}"
    return ""
