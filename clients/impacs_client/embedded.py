"""Runs the services in this process, as plain calls. No other module of the client imports them.

Each is imported when it is first needed, since a command uses few of them.
"""

from collections.abc import Iterable

from impacs.editing.apply import apply_edits
from impacs.editing.check import check
from impacs.editing.compare import compare
from impacs.editing.suggest import suggest
from impacs.model.outline import Inspection, Outline
from impacs.model.schedule import Schedule
from impacs.problem import Problem


class Embedded:
    """Does what a `Client` asks of a coordinator."""

    check = staticmethod(check)
    edit = staticmethod(apply_edits)
    suggest = staticmethod(suggest)
    compare = staticmethod(compare)

    def inspect(self, problem: Problem, outline: Outline) -> Inspection:
        """The generated duties that match an outline."""
        from impacs_services.generation.inspect import inspect
        from impacs_services.selection.select import select_reliefs

        return inspect(problem, select_reliefs(problem), outline)

    def render(
        self, problem: Problem, schedule: Schedule, layout: str, order: str, names: Iterable[str] | None
    ) -> dict[str, bytes]:
        """The documents of a schedule, by file name."""
        from impacs_services.rendering.documents import render

        return render(problem, schedule, layout, order, names)
