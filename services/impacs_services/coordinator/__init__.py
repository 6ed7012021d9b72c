"""The front door: feeds, jobs and stored schedules. It drives the other four services."""
