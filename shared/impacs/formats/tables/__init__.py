"""Bus schedules as CSV files and workbooks."""
