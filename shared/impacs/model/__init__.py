"""Bus schedules, duties and crew schedules."""
