"""What the coordinator keeps: bus schedules, jobs and their results, on SQLite or PostgreSQL."""
