"""The `impacs` command. Commands import what they need when they run, so that `--help` is instant."""

import logging
import sys
from typing import Annotated, Any

import typer

from impacs.errors import ImpacsError, InputError, ServerError
from impacs_client.cli import compare, edit, feed, jobs, review, rosters, samples, serve, solve, workbench
from impacs_client.cli.console import Notes, Status, tell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(workbench.app)
app.command()(solve.solve)
app.command()(review.check)
app.command()(review.render)
app.command()(review.suggest)
app.command()(compare.compare)
app.command()(compare.estimate)
app.command()(review.inspect)
app.command()(rosters.week)
app.command()(rosters.roster)
app.command()(rosters.check_roster)
app.command()(samples.templates)
app.command()(serve.serve)
app.command()(jobs.submit)
app.command()(rosters.submit_roster)
app.command()(feed.feed)
app.add_typer(edit.app, name="edit")
app.add_typer(samples.agreements, name="agreements")
app.add_typer(samples.roster_rules, name="roster-rules")
app.add_typer(jobs.app, name="jobs")
app.add_typer(feed.bus_schedules, name="bus-schedules")


def _show_version(wanted: bool) -> None:
    if wanted:
        from impacs_client import __version__

        print(f"impacs {__version__}")
        raise typer.Exit


@app.callback()
def _impacs(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Bus crew scheduling: a timetable or running boards in, legal duties and rosters out."""
    if context.invoked_subcommand != "serve":  # a server's log is JSON
        log, notes = logging.getLogger("impacs"), Notes()
        log.addHandler(notes)
        context.call_on_close(lambda: log.removeHandler(notes))


def _hide_python_types(command: Any) -> None:
    """Typer's help puts a label such as <list[Path]> after an argument's metavar, with no way to omit it."""
    for parameter in command.params:
        if parameter.param_type_name == "argument" and parameter.metavar:
            parameter.display_type_rich = lambda ctx: None
    for subcommand in getattr(command, "commands", {}).values():
        _hide_python_types(subcommand)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status. An error that is meant for the user has no traceback."""
    command = typer.main.get_command(app)
    _hide_python_types(command)
    try:
        command.main(arguments, prog_name="impacs")
    except ImpacsError as error:
        for line in str(error).splitlines():
            tell(f"error: {line}")
        if isinstance(error, InputError):
            sys.exit(Status.BAD_INPUT)
        sys.exit(Status.SERVER if isinstance(error, ServerError) else Status.UNMET)
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        sys.exit(Status.BAD_INPUT)
