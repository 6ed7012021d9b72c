"""The TODS files of any duties, judged or not."""

from impacs_services.rendering.day import Day
from impacs_services.rendering.tods import day


def tods_files(problem, schedule):
    return day.tods_files(Day(problem, schedule, "sign-on"))
