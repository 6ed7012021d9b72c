"""The scheduler's own tools: checking, editing, completing and comparing schedules."""
