"""The Transit Operational Data Standard, version 2: the files of a day, of a week, and of its roster."""
