"""A module or folder for each file format. `load` recognises a file, and `week` reads seven days of one.

Trips come from `gtfs`, `transxchange` and `tables`; running boards from `dat`, `bdsp` and `tables`; rules
from `agreement`; duties from `schedule` and `run_cut`; rosters from `roster`. `published` and `spreadsheet`
hold what several of these share.
"""
