"""The rules of a roster, from a preset or a TOML file."""

from pathlib import Path

from pydantic import ValidationError

from impacs.errors import Fault, InputError
from impacs.model.names import composed
from impacs.roster.presets import PRESETS, roster_preset_text
from impacs.roster.terms import RosterRules
from impacs.text.files import read_text
from impacs.text.findings import Findings, quoted, suggestion
from impacs.text.toml_model import Loader

MAX_BYTES = 1 << 20


def read_roster_rules(source: str | Path | RosterRules, findings: Findings | None = None) -> RosterRules:
    """The rules of a file, or of the preset that has this name. Rules with no name take the file's."""
    if isinstance(source, RosterRules):
        return source
    if (path := Path(source)).is_file():
        rules = parse_roster_rules(read_text(path, findings, MAX_BYTES), str(path))
        return rules.model_copy(update={"name": rules.name or composed(path.name)})
    if (name := str(source).lower()) not in PRESETS:
        cause = f"is neither a file nor a preset of roster rules{suggestion(name, PRESETS)}"
        raise InputError([Fault(cause, str(source))])
    return parse_roster_rules(roster_preset_text(name), name)


def parse_roster_rules(text: str, source: str = "rules") -> RosterRules:
    """The rules in a TOML text. Raises an InputError with every fault, naming `source` and the line."""
    loader = Loader(text, Findings(source))
    written = loader.document.data
    if "pattern" not in written and "kind" not in written and {"type", "spells", "clause"} & set(written):
        raise loader.findings.fatal(0, "is an agreement for duties, not the rules of a roster")
    data = loader.tidy(RosterRules)
    known = len(loader.findings.faults)
    _check_lists(data, loader)
    misnamed = len(loader.findings.faults) > known
    try:
        rules = RosterRules.model_validate(data)
    except ValidationError as error:
        loader.report([each for each in error.errors() if each["loc"] or not misnamed])
    loader.findings.check()
    return rules


def _check_lists(data: dict[str, object], loader: Loader) -> None:
    """The model checks the names of kinds too, but knows no lines, and takes an empty list for "all"."""

    def entries(key: str) -> list[tuple[int, dict[str, object]]]:
        tables = data.get(key)
        return (
            [(i, t) for i, t in enumerate(tables) if isinstance(t, dict)] if isinstance(tables, list) else []
        )

    def fault(path: tuple[str, int, str], cause: str) -> None:
        loader.findings.fault(loader.document.line(path), f"{path[0]}.{path[2]}: {cause}")

    names: list[str] = []
    for i, kind in entries("kind"):
        if "name" in kind and str(kind["name"]) in names:
            fault(("kind", i, "name"), f"two kinds of line are called {quoted(str(kind['name']))}")
        names += [str(kind["name"])] if "name" in kind else []
    for table, key in (("kind", "types"), ("limit", "kinds")):
        for i, entry in entries(table):
            if entry.get(key) == []:
                fault((table, i, key), "is empty; leave it out to mean all")
    for i, limit in entries("limit") if names else ():
        for name in map(str, kinds) if isinstance(kinds := limit.get("kinds"), list) else ():
            if name not in names:
                fault(("limit", i, "kinds"), f"unknown kind {quoted(name)}{suggestion(name, names)}")
