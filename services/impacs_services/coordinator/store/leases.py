"""Which coordinators are alive: each holds a lease, and keeps renewing it."""

import time

import sqlalchemy as sa

from impacs_services.coordinator.store.tables import coordinators


def renew(connection: sa.Connection, coordinator: str, seconds: float) -> set[str]:
    """Hold a lease for so long from now, or with 0 give it up. Return all who hold one."""
    stale = (coordinators.c.id == coordinator) | (coordinators.c.alive_until < time.time())
    connection.execute(coordinators.delete().where(stale))
    if seconds:
        connection.execute(coordinators.insert().values(id=coordinator, alive_until=time.time() + seconds))
    return set(connection.scalars(sa.select(coordinators.c.id)))
