"""The schedule of the two buses, edited with the mouse and by keyboard alone, and checked on disk."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import row, spell

START = {"1": "A6-10 B11-14", "2": "B6-11 A12-15", "3": "A10-12 A15-19", "4": "B14-18 A19-22", "5": "B18-22"}


def duties(tab):
    return {duty["name"]: duty for duty in json.loads((tab.home / "schedule.json").read_text())["duties"]}


def work(tab):
    """Each duty's spells in the file, in whole hours."""
    return {
        name: " ".join(f"{each['board']}{each['start'] // 60}-{each['end'] // 60}" for each in duty["spells"])
        for name, duty in duties(tab).items()
    }


def on_bus(duty, work):
    start, end = work[1:].split("-")
    return f'[aria-label="Duty {duty}: Board {work[0]}, {start}:00\N{EN DASH}{end}:00"]'


def test_the_charts_are_linked_and_to_scale(window):
    """A spell lies between its hours in both charts, however far they are zoomed."""
    page = window.page
    page.locator(on_bus("3", "A15-19")).click()
    expect(page.locator(row("3"))).to_have_attribute("aria-selected", "true")
    expect(page.locator("[aria-label=Buses] .lit")).to_have_text(["3", "3"])
    expect(window.details).to_contain_text(re.compile(r"Duty 3.*Spreadover9:20.*Paid7:30"))
    widths = []
    for _ in range(2):
        for chart in (spell("3", "A15-19"), on_bus("3", "A15-19")):
            ends = [window.point(f"{chart} rect", across)[0] for across in (0, 1)]
            assert ends == pytest.approx([window.hour(15), window.hour(19)], abs=2)
        widths.append(window.hour(19) - window.hour(15))
        window.button("Zoom in").click()
    assert widths[1] == pytest.approx(1.5 * widths[0], abs=2)


def test_a_drag_shows_where_work_may_go_and_why_not(window, tab):
    window.pick_up(spell("1", "B11-14"))
    expect(window.page.locator(row("5")).get_by_label("may take the work")).to_be_visible()
    expect(window.page.get_by_label("may take the work")).to_have_count(1)
    window.hover(row("4"), 0.5)
    expect(window.tip).to_contain_text(re.compile("Move to duty 4.*stretch is 7:00", re.DOTALL))
    window.drop()
    expect(window.dialog).to_contain_text("stretch is 7:00")
    window.answer("Leave as it was")

    window.pick_up(spell("1", "B11-14"))
    window.hover(row("5"), 0.5)
    window.keys("Escape")
    window.drop()
    expect(window.status).to_have_text("The work was put back.")
    assert work(tab) == START

    window.pick_up(spell("1", "B11-14"))
    window.hover(row("5"), 0.5)
    expect(window.tip).to_contain_text("Legal. Objective +10.")
    window.drop()
    expect(window.total("Objective")).to_have_text("12,100")
    assert work(tab) == START | {"1": "A6-10", "5": "B11-14 B18-22"}


def test_swapping_two_spells_and_the_rest_of_two_duties(window, tab):
    window.pick_up(spell("2", "A12-15"))
    window.hover(on_bus("4", "B14-18"))
    window.drop()
    expect(window.status).to_contain_text("Saved")
    assert work(tab) == START | {"2": "B6-11 B14-18", "4": "A12-15 A19-22"}
    window.keys("Control+z")
    expect(window.status).to_contain_text("Undone")

    window.pick_up(spell("3", "A10-12"))
    window.page.keyboard.down("Shift")
    window.hover(row("1"), 0.9)
    expect(window.tip).to_contain_text("Swap the remainder with duty 1, from 10:00")
    window.drop()
    window.page.keyboard.up("Shift")
    window.answer("Override")
    expect(window.totals).to_contain_text("overridden")
    assert work(tab) == START | {"1": "A6-12 A15-19", "3": "B11-14"}


def test_dragging_a_relief_and_uncovered_work(window, tab):
    window.page.locator(spell("3", "A15-19")).click()
    window.pick_up(f'{row("3")} [data-relief="1140"]')
    window.hover(spell("4", "A19-22"), 1 / 3)
    expect(window.details).to_contain_text("20:00 at Garage")
    window.drop()
    expect(window.status).to_contain_text("Saved")
    assert work(tab) == START | {"3": "A10-12 A15-20", "4": "B14-18 A20-22"}

    window.page.locator(spell("5", "B18-22")).click()
    window.button("Uncover").click()
    expect(window.totals).to_contain_text("4:00 uncovered")
    window.button(re.compile("^Uncovered"), window.lists).click()
    window.pick_up(".lists [data-work]")
    window.hover('[data-offer="other 0"]')
    window.drop()
    expect(window.totals).to_contain_text("Legal, and all the work is covered")
    assert "B18-22" in work(tab).values()


def test_shifting_a_relief_into_uncovered_work(window_on, tab):
    tab.edit("DropWork", duty="5")
    window = window_on(tab.served).open("schedule", tab.id)
    window.page.locator(spell("4", "B14-18")).click()
    window.keys("]", "ArrowRight")
    expect(window.page.get_by_label("Uncovered: Board B")).to_have_accessible_name(re.compile(" 19:00"))
    window.keys("Escape")
    expect(window.page.get_by_label("Uncovered: Board B")).to_have_accessible_name(re.compile(" 18:00"))
    window.keys("]", "ArrowLeft", "Enter")
    expect(window.totals).to_contain_text("5:00 uncovered")
    assert work(tab)["4"] == "B14-17 A19-22"


def test_keyboard_alone(window, tab):
    """Choose, shift a relief, carry a spell, rename, lock, and go back through the history."""
    page, keys = window.page, window.keys
    chart = page.get_by_role("grid", name="Duties")
    window.tab_to(chart)
    keys("ArrowDown", "ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight")
    active = page.locator(f"#{chart.get_attribute('aria-activedescendant')}")
    expect(active).to_have_attribute("aria-label", "Board A, 15:00\N{EN DASH}19:00")

    keys("]", "ArrowRight", "ArrowRight")
    expect(window.details).to_contain_text(
        re.compile("21:00 at Garage.*Duty 3Paid 8:20.*over the maximum of 5:00")
    )
    expect(page.locator(spell("3", "A15-21"))).to_be_visible()
    keys("ArrowLeft")
    expect(window.details).to_contain_text(
        re.compile("20:00 at Garage.*Duty 3Paid 7:30.*Legal.*Duty 4.*Legal")
    )
    assert work(tab) == START
    keys("Enter")
    expect(window.status).to_contain_text("Saved")
    shifted = START | {"3": "A10-12 A15-20", "4": "B14-18 A20-22"}
    assert work(tab) == shifted

    keys("Home", "ArrowRight", "Enter")
    expect(window.details).to_contain_text("Where it may go")
    keys("ArrowDown")
    expect(window.details.locator(".verdict .fault")).to_contain_text("Swap with duty 2")
    keys("ArrowLeft")
    expect(window.details.locator(".verdict .fault")).to_contain_text("Move to duty 2")
    keys("Enter")
    expect(window.button("Leave as it was")).to_be_focused()
    keys("Enter")
    expect(page.locator("dialog")).to_have_count(0)
    assert work(tab) == shifted
    keys("Enter")
    expect(window.details).to_contain_text("Where it may go")
    keys("End", "Enter")
    expect(page.locator(spell("5", "B11-14"))).to_be_visible()
    assert work(tab) == shifted | {"1": "A6-10", "5": "B11-14 B18-22"}

    keys("F2")
    page.keyboard.type("Late\n")
    expect(window.details).to_contain_text("Duty Late")
    expect(chart).to_be_focused()
    keys("l")
    expect(page.locator(row("Late")).get_by_label("locked")).to_be_visible()
    assert duties(tab)["Late"]["locked"]

    page.reload()
    window.tab_to(window.button("History"))
    keys("Enter")
    window.tab_to(window.button("The beginning"))
    keys("Enter")
    expect(window.button("Undo")).to_be_disabled()
    assert work(tab) == START
    keys("Control+y")
    expect(window.status).to_contain_text("Redone")
    assert work(tab) == shifted


def test_working_through_broken_rules(window, tab):
    """The list filters the charts. One duty is overridden, and another completed as suggested."""
    rules = tab.get("toml/agreement")
    change = {"path": ["type", 0, "max_stretch"], "value": "4:30"}
    tab.post("toml/agreement", toml=rules["toml"], changes=[change], save=True, revision=rules["revision"])
    tab.edit("DropWork", override=True, duty="3", work=[{"board": "A", "start": 600, "end": 720}])
    tab.edit("DropWork", override=True, duty="1", work=[{"board": "B", "start": 660, "end": 840}])
    window.page.reload()
    expect(window.totals).to_contain_text("1 duty illegal")
    window.lists.get_by_label("Filter by rule").select_option("broken")
    expect(window.listed()).to_have_text(["2"])
    window.button(re.compile("Duty 2"), window.lists).click()
    window.button("Override").click()
    expect(window.totals).to_contain_text("1 duty overridden")
    assert duties(tab)["2"]["overridden"]

    window.button("Clear the filters").click()
    window.page.locator(row("1")).get_by_role("rowheader").click()
    window.button("Suggest").click()
    window.button("Take it").first.click()
    expect(window.details).not_to_contain_text("Suggestions")
    assert work(tab)["1"].startswith("A6-") and work(tab)["1"] != "A6-10"
    assert not duties(tab)["1"].get("breaches")


def test_sort_filter_search_and_words(window):
    page = window.page
    window.button("Paid").click()
    expect(window.listed()).to_have_text(["5", "1", "4", "3", "2"])
    window.button("Paid").click()
    expect(window.listed()).to_have_text(["2", "3", "1", "4", "5"])
    page.get_by_label("Only the type").select_option("straight")
    expect(window.listed()).to_have_text(["2", "1", "4"])
    page.get_by_role("searchbox").fill("duty 3")
    expect(page.get_by_text("No duty matches")).to_be_visible()
    page.get_by_label("Only the type").select_option("")
    expect(window.listed()).to_have_text(["3"])
    expect(window.listed("Buses")).to_have_text(["A"])

    window.button("Clear the filters").click()
    page.get_by_label("Words").select_option("Runs and blocks")
    expect(window.listed("Runs")).to_have_text(["2", "3", "1", "4", "5"])
    page.get_by_role("grid", name="Runs").get_by_label("Block A, 15:00").click()
    window.keys("Enter")
    expect(window.details).to_contain_text("Where it may go")
    window.keys("ArrowUp", "ArrowLeft")
    expect(window.details.locator(".verdict .fault")).to_contain_text("Run 2: ")
    assert re.findall(r"(?i)\b(?:dut(?:y|ies)|boards?|spells?)\b", page.locator("main").inner_text()) == []


def test_solving_a_selection_leaves_the_rest(window, tab):
    for name, modifiers in (("1", []), ("3", ["Shift"])):
        window.page.locator(row(name)).get_by_role("rowheader").click(modifiers=modifiers)
    window.button("Solve only these…").click()
    expect(window.dialog.get_by_label("Solve only the selection")).to_be_checked()
    window.search("Solve")
    after = work(tab)
    assert {START["4"], START["5"]} <= set(after.values())
    assert not any(duty.get("locked") for duty in duties(tab).values())
    assert tab.get("schedule")["totals"]["objective"] < 12090
    expect(window.total("Duties")).to_have_text(str(len(after)))


def test_only_the_rows_in_view_are_drawn(window_on, tab):
    """Three hundred buses, of which the last is reached by key."""
    rows = [f"{bus},{hour}:00,{hour}:00,Garage" for bus in range(1, 301) for hour in (6, 8)]
    table = "\n".join(["board,arrival,departure,point", *rows]).encode()
    city = tab.served.create(problem=tab.served.upload("city.csv", table)["path"], agreement="gb-domestic")
    window = window_on(tab.served).open("schedule", city.id)
    window.page.get_by_role("grid", name="Buses").press("End")
    expect(window.listed("Buses").last).to_have_text("300")
    expect(window.listed("Buses").last).to_be_in_viewport()
    assert window.listed("Buses").count() < 20


def test_a_duty_shows_how_its_crew_travels(window_on, served):
    """As the list of travel among the documents gives it."""
    feed = served.create(example="gtfs")
    (feed.home / "settings.toml").write_text('[travel]\ncrews = "ride"\n')
    board = feed.get("problem")["boards"][0]
    (_, start, *_), (end, *_) = board["reliefs"][3:5]
    work = [{"board": board["number"], "start": start, "end": end}]
    feed.edit("NewDuty", override=True, name="1", work=work)
    rides = re.findall(r" bus (\S+) ", feed.download("travel.txt").body.decode())
    window = window_on(served).open("schedule", feed.id)
    window.listed().first.click()
    assert rides
    expect(window.details.get_by_text("Ride route")).to_contain_text([f"route {each} to " for each in rides])
