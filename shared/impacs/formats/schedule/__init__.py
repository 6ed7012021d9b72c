"""The files in which IMPACS keeps a crew schedule: schedule.json, lp.json and duties.csv."""
