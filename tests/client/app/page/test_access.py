"""axe on every screen, in each of its states."""

import re

from playwright.sync_api import expect

from tests.support import two_buses
from tests.support.browser import spell

RUNNING = {
    "kind": "solve",
    "number": 1,
    "state": "running",
    "phase": "search",
    "seconds": 20,
    "time_limit": 60,
    "objective": 12500,
    "bound": 10000,
    "duties": 5,
    "trace": [[1, None, 9000], [5, 14000, 9500], [10, 12500, 10000]],
    "message": "",
}


def test_axe_finds_nothing(window_on, fresh):
    window = window_on(fresh).open()
    page, found = window.page, {}

    def audit(state, sign):
        expect(sign).to_be_visible()
        found[state] = window.findings()

    audit("an empty folder", window.button("Choose files…"))
    window.button(re.compile("^gtfs")).click()
    audit("no duties", page.get_by_text("No duties yet"))
    window.visit("Network")
    audit("the network", page.locator(".plot .garage"))
    window.button("All settings").click()
    audit("the settings", page.get_by_label("TOML"))

    (inputs := fresh.folder / "two").mkdir()
    two_buses.write_files(inputs)
    tab = fresh.create(problem="two/buses.csv", agreement="two/rules.toml", name="Two buses")
    (inputs / "schedule.json").rename(tab.home / "schedule.json")
    two_buses.write_roster(tab.home / "week")
    fresh.create(copy=tab.id)
    tab.edit("DropWork", override=True, duty="2", work=[{"board": "A", "start": 720, "end": 900}])
    window.visit("Scenarios")
    audit("the scenarios", page.get_by_role("link", name="Two buses", exact=True))

    window.open("schedule", tab.id)
    page.locator(spell("3", "A15-19")).click()
    audit("a chosen spell", window.button("Move or swap…"))
    window.keys("Enter", "ArrowDown")
    expect(window.details).to_contain_text("Where it may go")
    audit("carried work", window.details.locator(".verdict .fault"))
    window.keys("Enter")
    audit("a refusal", window.button("Leave as it was"))
    window.answer("Leave as it was")
    window.keys("]", "ArrowRight")
    audit("a relief", window.details.get_by_text("20:00 at Garage"))
    window.button("Solve…").click()
    audit("solving", window.dialog.get_by_label("Time limit"))
    window.answer("Cancel")

    window.visit("Agreement")
    window.button("Clauses").click()
    window.button("Add a penalty").click()
    page.get_by_label("Above").first.fill("late")
    audit("a fault in the agreement", window.effect.get_by_text("cannot be saved yet"))
    window.button("Discard changes").click()
    audit("the agreement", window.effect.get_by_text("Change anything"))
    window.visit("Compare")
    audit("a comparison", page.get_by_role("grid").get_by_role("rowheader"))
    window.visit("Roster")
    page.locator('[data-line="1"] [data-day="0"]').click()
    audit("the roster", page.get_by_role("group", name="The chosen line"))
    window.visit("Documents")
    audit("the documents", window.button("Download all"))
    assert {state: faults for state, faults in found.items() if faults} == {}


def test_a_search_under_way(window, tab):
    """A real search may end at any moment, so here the server's word on it is made up."""
    page, status = window.page, tab.get("status") | {"task": RUNNING}
    page.route("**/api/status?*", lambda route: route.fulfill(json=status))
    page.route("**/api/stop?*", lambda route: route.fulfill(json=RUNNING))
    search = page.get_by_role("region", name="Search")
    expect(search).to_contain_text(re.compile("0:20 of 1:00.*Best so far12,500.*Bound10,000Gap20%"))
    expect(window.button("Solve…")).to_be_disabled()
    assert window.findings() == []
    with page.expect_request("**/api/stop?*"):
        window.button("Stop and keep the best").click()
    status |= {"task": RUNNING | {"state": "done"}, "found": {"duties": 5, "objective": 12500}}
    expect(window.banners).to_contain_text("5 duties with an objective of 12,500. It has not replaced")
    expect(search).to_be_hidden()
    page.unroute_all(behavior="ignoreErrors")


def test_the_jobs_of_a_coordinator(window_on, tab):
    """What a coordinator would list is made up; opening a job asks for a scenario of it."""
    job = {
        "id": "j1",
        "name": "Weekday",
        "state": "succeeded",
        "duties": 20,
        "objective": 48297,
    }
    listed = {
        "jobs": [job | {"created": 0, "by": "", "has_result": True}],
        "bus_schedules": [{"name": "Saturday", "version": 2, "boards": 12, "created": 0}],
    }
    folder = tab.served.ask("GET", "folder", {}) | {"server": "depot:50051", "scenarios": [], "problems": []}
    window = window_on(tab.served)
    window.page.route("**/api/folder?*", lambda route: route.fulfill(json=folder))
    window.page.route("**/api/server?*", lambda route: route.fulfill(json=listed))
    window.page.route("**/api/scenarios?*", lambda route: route.fulfill(json={"id": tab.id}))
    lists = window.open().page.get_by_role("group", name="Jobs and bus schedules")
    expect(lists).to_contain_text(re.compile("WeekdaySucceeded2048,297.*Saturday212"))
    assert window.findings() == []
    with window.page.expect_request("**/api/scenarios?*") as asked:
        window.button("Open Weekday").click()
    assert asked.value.post_data_json == {"job": "j1"}
    expect(window.total("Duties")).to_have_text("5")
    window.page.unroute_all(behavior="ignoreErrors")
