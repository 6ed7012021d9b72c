"""Small tables, to be filled in with one's own work."""

import csv
import io

RELIEFS = """\
board,arrival,departure,point,route
1,,06:00,Garage,7
1,07:10,,Market,7
1,08:20,,Station,7
1,09:30,09:35,Market,7
1,10:45,,Station,7
1,11:55,,Market,7
1,13:05,,Station,7
1,14:15,,Market,7
1,15:25,,Station,7
1,16:35,,Market,7
1,17:45,,Station,7
1,18:55,,Market,7
1,20:05,,Garage,
2,,06:40,Garage,9
2,08:00,,Station,9
2,09:20,,Market,9
2,10:40,,Garage,
2,,14:30,Garage,9
2,15:50,,Market,9
2,17:10,,Station,9
2,18:30,,Garage,
"""
TRIPS = """\
board,start,end,from,to,route
1,06:00,07:05,Garage,Market,7
1,07:10,08:15,Market,Station,7
1,08:20,09:30,Station,Market,7
1,09:35,10:40,Market,Station,7
1,10:45,11:50,Station,Market,7
1,11:55,13:00,Market,Station,7
1,13:05,14:10,Station,Market,7
1,14:15,15:20,Market,Station,7
1,15:25,16:30,Station,Market,7
1,16:35,17:40,Market,Station,7
1,17:45,18:50,Station,Market,7
1,18:55,20:05,Market,Garage,7
2,06:40,07:55,Garage,Station,9
2,08:00,09:15,Station,Market,9
2,09:20,10:40,Market,Garage,9
2,14:30,15:45,Garage,Market,9
2,15:50,17:05,Market,Station,9
2,17:10,18:30,Station,Garage,9
"""
SETTINGS = """\
# The garage and allowances, in minutes, for a table. Every key is optional.
format_version = 1
garage = "Garage"
sign_on = 10  # at the garage; travel to the relief point is added
sign_off = 10
min_mealbreak = 30  # at one point; travel between two points is added
paid_mealbreak = 0
min_joinup = 5
travel = 15  # between two points that are not listed below
long_gap = 60  # a bus that stands this long is out of service

[[relief_point]]
name = "Market"
code = "M"
sign_on = 20  # in all, with travel
sign_off = 20

[[between]]
from = "Market"
to = "Station"
travel = 8
"""
_EXTRA_SHEETS = {
    "settings": (
        "setting,value\ngarage,Garage\nsign_on,10\nsign_off,10\nmin_mealbreak,30\npaid_mealbreak,0\n"
        "min_joinup,5\ntravel,15\nlong_gap,60"
    ),
    "points": "name,code,sign_on,sign_off\nMarket,M,20,20",
    "between": "from,to,travel,min_mealbreak,paid_mealbreak,min_joinup\nMarket,Station,8",
}


def templates() -> dict[str, bytes]:
    """The templates by file name. A workbook holds on extra sheets what settings.toml gives a CSV file."""
    return {
        "reliefs.csv": RELIEFS.encode(),
        "trips.csv": TRIPS.encode(),
        "settings.toml": SETTINGS.encode(),
        "reliefs.xlsx": _workbook({"reliefs": RELIEFS} | _EXTRA_SHEETS),
        "trips.xlsx": _workbook({"trips": TRIPS} | _EXTRA_SHEETS),
    }


def _workbook(sheets: dict[str, str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append([cell or None for cell in row])
        sheet.freeze_panes = "A2"
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            style = sheet.column_dimensions[column[0].column_letter]
            style.width = 16
            for each in (style, *column):
                each.number_format = "@"  # as text, 007 and 24:30 stay as they are typed
    book.save(content)
    return content.getvalue()
