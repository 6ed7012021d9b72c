"""Fills the report's template."""

from base64 import b64encode
from functools import cache
from hashlib import sha256

from jinja2 import Template
from markupsafe import Markup

from impacs_services.rendering import summary
from impacs_services.rendering.blocks import OUTINGS, outings
from impacs_services.rendering.day import Day, Entry, hour_label, parts, span
from impacs_services.rendering.notices import notices
from impacs_services.rendering.report import charts
from impacs_services.rendering.report.templating import page_environment, report_source, report_style
from impacs_services.rendering.text import plain


def report_html(day: Day) -> str:
    """The whole report. Its policy lets nothing load, and no script run but its own."""
    script, style = report_source("report.js"), report_style()
    curves, hours = charts.curves(day), day.hours()
    return _template().render(
        day=day,
        totals=summary.totals(day),
        garages=summary.garage_totals(day),
        notices=notices(day),
        outings=outings(day),
        outing_titles=OUTINGS,
        penalised=any(duty.penalty for duty in day.schedule.duties),
        standing=any(bus.stands() for bus in day.graph),
        resting=any(entry.rests for entry in day.entries),
        type_width=max(map(_type_width, day.entries), default=0),
        colours=charts.colours(day),
        curves=curves,
        levels=charts.levels(max(curve.peak for curve in curves)),
        wide=charts.Scale(hours, 1100),
        narrow=charts.Scale(hours, 620),
        style=Markup(style),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


@cache
def _template() -> Template:
    environment = page_environment("impacs_services.rendering.report")
    environment.filters.update(hour=hour_label, span=span)
    environment.globals.update(summary=summary, parts=parts, search_terms=_search_terms)
    return environment.get_template("report.html")


def _type_width(entry: Entry) -> int:
    """Roughly the pixels that a duty's type and flags take."""
    return 7 * min(len(entry.duty.type), 20) + sum(18 + 6 * len(flag) for flag in entry.flags())


def _search_terms(entry: Entry) -> str:
    """What a duty can be found by, with a tab between the terms."""
    duty = entry.duty
    terms = [f"duty {duty.name}", duty.type, *entry.flags(), *(item.name for item in duty.penalties)]
    terms += [pause.name for pause in duty.pauses] + [f"garage {duty.garage}"] * bool(duty.garage)
    for work in entry.work:
        terms += [f"bus {work.spell.board}", work.on.name, work.off.name]
        terms += [f"route {route}" for route in work.routes]
    return "\t".join(map(plain, dict.fromkeys(terms)))
