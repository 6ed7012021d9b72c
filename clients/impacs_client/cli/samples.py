"""The files that a user starts from: preset agreements and rules for rosters, and templates for tables."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from impacs.errors import Fault, InputError
from impacs_client.cli.console import print_table, tell

agreements = Typer(no_args_is_help=True, help="List, show and copy agreements.")
roster_rules = Typer(no_args_is_help=True, help="List, show and copy the preset rules for rosters.")

Source = Annotated[
    str, Argument(metavar="NAME|FILE", help="A preset, a TOML file, or a duties.dat to convert.")
]
RulesName = Annotated[str, Argument(metavar="NAME", help="A preset.")]
Target = Annotated[Path, Argument(metavar="FILE", help="Where to write it.")]
Force = Annotated[bool, Option("--force", help="Replace a file that is already there.")]


@agreements.command("list")
def list_presets() -> None:
    """List the presets. They are examples, and not legal advice."""
    from impacs.agreement.presets import preset, preset_names

    print_table([[name, " ".join(preset(name).description.split())] for name in preset_names()], left=(0, 1))


@agreements.command()
def show(source: Source) -> None:
    """Print an agreement as TOML."""
    print(_toml(source), end="")


@agreements.command()
def copy(source: Source, file: Target = Path("agreement.toml"), force: Force = False) -> None:
    """Write an agreement to a TOML file, to change and pass to --agreement. It goes by the file's name."""
    _copy(_toml(source), file, force)


@roster_rules.command("list")
def list_roster_rules() -> None:
    """List the presets. They are examples, and not legal advice."""
    import impacs_client as api
    from impacs.roster.presets import PRESETS

    print_table([[name, api.load_roster_rules(name).description] for name in PRESETS], left=(0, 1))


@roster_rules.command("show")
def show_roster_rules(name: RulesName) -> None:
    """Print a preset as TOML."""
    print(_roster_toml(name), end="")


@roster_rules.command("copy")
def copy_roster_rules(
    name: RulesName, file: Target = Path("roster-rules.toml"), force: Force = False
) -> None:
    """Write a preset to a TOML file, to change and pass to --rules. It goes by the file's name."""
    _copy(_roster_toml(name), file, force)


def _roster_toml(name: str) -> str:
    from impacs.roster.presets import PRESETS, roster_preset_text
    from impacs.text.findings import suggestion

    if name.lower() not in PRESETS:
        raise InputError(f"there is no preset of roster rules {name!r}{suggestion(name, PRESETS)}")
    return roster_preset_text(name.lower())


def _copy(text: str, file: Path, force: bool) -> None:
    from impacs.agreement.presets import without_name

    if file.is_dir():
        raise InputError([Fault("is a folder; give a file, such as ours.toml", str(file))])
    _create({file: without_name(text).encode()}, force)


def _toml(source: str) -> str:
    from impacs.agreement.presets import preset_names, preset_text
    from impacs.formats.agreement.rule_files import read_rules
    from impacs.text.findings import Findings
    from impacs.text.toml_writer import model_to_toml

    if source.lower() in preset_names() and not Path(source).is_file():
        return preset_text(source.lower())
    findings = Findings()
    with findings.gathering():
        rules = read_rules(source, None, findings)
    findings.check()
    findings.log_notes()
    if rules.prespecified:
        tell(
            "warning: an agreement holds no prespecified duties; lock them in a schedule, and solve --from it"
        )
    return model_to_toml(rules.agreement)


def _create(files: dict[Path, bytes], force: bool) -> None:
    from impacs.text.writing import write_file

    if (present := [file for file in files if file.exists()]) and not force:
        raise InputError(Fault("is already there; add --force to replace it", str(file)) for file in present)
    for file, content in files.items():
        write_file(file, content)
        tell(f"Wrote {file}")


def templates(
    out: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")] = Path("templates"),
    force: Force = False,
) -> None:
    """Write sample tables to fill in. They are of trips and of relief opportunities, as CSV and xlsx."""
    from impacs.formats.tables.templates import templates

    _create({out / name: content for name, content in templates().items()}, force)
