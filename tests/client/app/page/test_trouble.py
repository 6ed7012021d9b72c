"""Other tabs, other programs, bad files, hostile names, and a server that has gone."""

import json
import re

from playwright.sync_api import expect

from tests.support import two_buses
from tests.support.browser import row, spell

HOSTILE = "<img src=x onerror=alert(1)>"


def lock(window, duty):
    window.page.locator(row(duty)).get_by_role("rowheader").click()
    window.button("Lock").click()


def locked(tab):
    duties = json.loads((tab.home / "schedule.json").read_text())["duties"]
    return [duty["name"] for duty in duties if duty.get("locked")]


def test_a_change_in_another_tab_is_shown_and_never_overwritten(window, window_on, tab):
    other = window_on(tab.served).open("schedule", tab.id)
    lock(other, "1")
    expect(window.banners).to_contain_text("changed in another tab or program")
    expect(window.page.locator(row("1")).get_by_label("locked")).to_be_visible()

    # An override is for the schedule that was refused, and not for one that has changed since.
    window.pick_up(spell("4", "A19-22"))
    window.hover(row("2"), 0.93)
    window.drop()
    expect(window.dialog).to_contain_text("This edit is refused")
    lock(other, "5")
    expect(other.page.locator(row("5")).get_by_label("locked")).to_be_visible()
    theirs = (tab.home / "schedule.json").read_text()
    window.button("Override", window.dialog).click()
    expect(window.page.get_by_role("dialog", name="That was not done")).to_contain_text("changed")
    expect(window.page.locator(row("5")).get_by_label("locked")).to_be_attached()
    assert (tab.home / "schedule.json").read_text() == theirs
    assert locked(tab) == ["1", "5"]


def test_rules_that_were_saved_elsewhere_are_not_saved_over(window, window_on, tab):
    other = window_on(tab.served).open("agreement", tab.id)
    window.visit("Agreement")
    for each, limit in ((window, "11:00"), (other, "12:00")):
        each.page.get_by_label("Longest spreadover").first.fill(limit)
        expect(each.effect).to_contain_text("would break no duty")
    other.button("Save").click()
    expect(window.banners).to_contain_text("changed in another tab")
    expect(window.page.get_by_label("Longest spreadover").first).to_have_value("11:00")
    window.button("Save").click()
    window.answer("Load theirs")
    expect(window.page.get_by_label("Longest spreadover").first).to_have_value("12:00")
    assert '"12:00"' in (tab.home / "agreement.toml").read_text()


def test_files_that_are_spoilt_from_outside(window, tab):
    """The page says which file and line, and lets it be mended."""
    window.visit("Agreement")
    window.page.get_by_label("Longest spreadover").first.fill("11:00")
    window.button("Save").click()
    expect(window.status).to_have_text("Saved.")
    (tab.home / "agreement.toml").write_text('[[type]]\nname = "straight"\nmax_stretch = "long"\n')
    expect(window.banners).to_contain_text(re.compile("cannot be read now.*agreement.toml"))
    window.page.reload()
    expect(window.page.locator(".empty")).to_contain_text(re.compile("agreement.toml, line 3: .*not a time"))
    window.button("Mend agreement.toml…").click()
    window.dialog.get_by_label("TOML").fill(two_buses.AGREEMENT)
    window.answer("Save")
    expect(window.totals).to_contain_text("Legal")


def test_a_bad_upload_and_a_server_that_has_gone(window_on, fresh, tmp_path):
    window = window_on(fresh).open()
    table = tmp_path / "trips.csv"
    table.write_text("board,arrival,departure,point\nA,6:00,6:00,Garage\nA,noon,12:00,Garage\n")
    window.page.locator("input[type=file]").set_input_files(table)
    window.button("Create").click()
    expect(window.dialog.get_by_role("alert")).to_contain_text(re.compile("trips.csv, line 3: .*noon"))
    window.answer("Cancel")
    assert fresh.ask("GET", "folder", {})["scenarios"] == []

    window.button(re.compile("^four-buses")).click()
    expect(window.page.get_by_text("No duties yet")).to_be_visible()
    window.page.context.set_offline(True)
    expect(window.banners).to_contain_text("IMPACS is not answering")
    window.page.context.set_offline(False)
    expect(window.banners).to_be_empty()

    fresh.process.kill()
    expect(window.banners).to_contain_text("IMPACS is not answering")
    window.button("Solve…").click()
    window.button("Solve", window.dialog).click()
    expect(window.dialog.get_by_role("alert")).to_contain_text("IMPACS is not answering")
    expect(window.listed("Buses").first).to_be_attached()


def test_names_stay_text(window_on, tab):
    """Markup, and the names of JavaScript's own properties, for a bus, a place, a type, a rule and duties."""
    inputs = tab.served.folder / tab.get("problem")["source"]
    clause = f'[[clause]]\nname = "{HOSTILE}"\ntypes = ["split"]\nforbid = true\n'
    renames = {"\nB,": f"\n{HOSTILE},", '"B"': f'"{HOSTILE}"', "Garage": HOSTILE, "tripper": HOSTILE}
    renames |= {'"name": "1"': '"name": "__proto__"', '"name": "2"': '"name": "constructor"'}
    renames |= {'"name": "3"': f'"name": "{HOSTILE}"', '"name": "4"': '"name": "\\"] \\\\ duty"'}
    for file in (inputs, inputs.with_name("rules.toml"), tab.home / "schedule.json"):
        text = file.read_text() + clause * (file.suffix == ".toml")
        for old, new in renames.items():
            text = text.replace(old, new)
        file.write_text(text)
    window = window_on(tab.served).open("schedule", tab.id)
    page = window.page
    expect(window.listed()).to_have_text(["__proto__", "constructor", HOSTILE, '"] \\ duty', "5"])
    expect(window.listed("Buses")).to_have_text(["A", HOSTILE])
    window.button(re.compile("^illegal"), window.lists).click()
    expect(window.details.get_by_role("heading")).to_have_text(f"Duty {HOSTILE}")
    window.pick_up(f"{row('5')} [data-work]")
    expect(window.details.get_by_role("heading", level=3)).to_be_visible()
    expect(page.locator(row("constructor")).get_by_label("may take the work")).to_have_count(0)
    window.hover(row("__proto__"), 0.93)
    expect(window.tip).to_contain_text("Duty __proto__: ")
    window.drop()
    window.answer("Override")
    expect(window.status).to_contain_text(HOSTILE)
    assert page.locator("img").count() == 0

    copy = tab.served.create(copy=tab.id, name="a&b=c #1 %2F")
    tab.post("history/undo")
    window.open("compare", copy.id, **{"with": tab.id})
    expect(page.get_by_role("grid")).to_contain_text(HOSTILE)
    for screen in ("Network", "Agreement"):
        assert page.locator("img").count() == 0
        window.visit(screen)
        expect(page.locator("#screen")).to_contain_text(HOSTILE)
    assert page.locator("img").count() == 0
