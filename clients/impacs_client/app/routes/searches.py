"""Starting, following and stopping searches."""

from pydantic import NonNegativeFloat

from impacs.errors import InputError
from impacs.problem import Blocks
from impacs_client.app import solving, views
from impacs_client.app.rostering import Rostering
from impacs_client.app.routes.endpoints import Endpoints
from impacs_client.app.routes.scenarios import stated_figures
from impacs_client.app.scenario import Scenario
from impacs_client.app.views import Json
from impacs_client.app.workbench import Workbench

api = Endpoints()


@api("GET", "/status")
def status(scenario: Scenario) -> Json:
    """What the page polls, to notice a change from elsewhere and to follow a search."""
    task = scenario.task and views.task(scenario.task)  # first, so that a finished one's result is seen
    with scenario.current() as now:
        found = solving.waiting(scenario)
        return {
            "revision": scenario.revision,
            "problem": now.boards,
            "roster": Rostering(scenario).revision,
            "task": task,
            "found": found and stated_figures(found),
        }


@api("POST", "/solve")
def solve(
    bench: Workbench,
    scenario: Scenario,
    revision: str,
    time_limit: float = 60,
    afresh: bool = False,
    only: list[str] | None = None,
    fewer: bool = False,
    keep_price: NonNegativeFloat = 0,
    blocks: Blocks = "keep",
) -> Json:
    """Start a search, here or on the coordinator."""
    wish = solving.Wish(afresh, None if only is None else set(only), fewer, keep_price)
    options = solving.options_of(time_limit, blocks)
    with scenario.current(revision):
        return views.task(solving.start(scenario, options, wish, bench.connect))


@api("POST", "/stop")
def stop(scenario: Scenario) -> Json:
    """End the search with its best."""
    if not scenario.task:
        raise InputError("no search has been started")
    scenario.task.stop()
    return views.task(scenario.task)


@api("POST", "/found")
def settle(scenario: Scenario, revision: str, take: bool) -> Json:
    """Take or discard the result that is waiting."""
    with scenario.current(revision) as before:
        if not (file := solving.waiting(scenario)):
            raise InputError("no result is waiting")
        if take:
            solving.take(scenario, file)
        else:
            file.unlink()
        return views.delta(scenario, before)
