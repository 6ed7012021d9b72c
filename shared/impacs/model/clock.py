"""Times are whole minutes from the midnight that begins the service day, and may pass 24:00."""


def hours_and_minutes(minutes: float) -> str:
    """Show a time or a length as H:MM."""
    hours, rest = divmod(abs(round(minutes)), 60)
    return f"{'-' if round(minutes) < 0 else ''}{hours}:{rest:02}"
