"""The tables as they are today. A change here needs a migration.

Every binary column is a serialised impacs.v1 message, and every time is in seconds since 1970.
"""

from sqlalchemy import Boolean, Column, Double, Integer, LargeBinary, MetaData, String, Table, false

metadata = MetaData()


def _name(column: str) -> Column[str]:
    """The name of a caller or the id of a coordinator, which may be empty."""
    return Column(column, String, nullable=False, server_default="")


bus_schedules = Table(
    "impacs_bus_schedules",
    metadata,
    Column("name", String, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("boards", Integer, nullable=False),
    Column("created", Double, nullable=False),
    Column("buses", LargeBinary, nullable=False),
    _name("created_by"),
)

jobs = Table(
    "impacs_jobs",
    metadata,
    Column("number", Integer, primary_key=True),  # the order of submission
    Column("id", String, nullable=False, unique=True),
    Column("name", String, nullable=False, index=True),
    Column("version", Integer, nullable=False),
    Column("state", Integer, nullable=False, index=True),
    Column("cancelling", Boolean, nullable=False),
    Column("attempts", Integer, nullable=False),  # only the latest attempt may write
    Column("revision", Integer, nullable=False),
    Column("progress", LargeBinary, nullable=False),
    Column("error", String, nullable=False),
    Column("error_code", Integer, nullable=False),
    Column("created", Double, nullable=False),
    Column("updated", Double, nullable=False),
    _name("created_by"),
    _name("cancelled_by"),
    _name("holder"),  # the coordinator that took it last
    Column("in_line", Boolean, nullable=False, server_default=false()),  # its holder can reach a solver
    Column("interruptions", Integer, nullable=False, server_default="0"),  # attempts that a crash ended
    Column("kind", Integer, nullable=False, server_default="1"),  # a Job.Kind
    # For a subjob, at any depth, the number of that job. Otherwise 0.
    Column("subjob_of", Integer, nullable=False, server_default="0", index=True),
    Column("places", Integer, nullable=False, server_default="0"),  # on solvers, for its subjobs to share
)

# Apart from the jobs, whose rows are written several times a second.
specs = Table(
    "impacs_specs",
    metadata,
    Column("job", String, primary_key=True),
    Column("spec", LargeBinary, nullable=False),
    Column("blocking", LargeBinary),  # the blocks that it has chosen, for later attempts
)

revisions = Table(
    "impacs_revisions",
    metadata,
    Column("job", String, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("undo_to", Integer, nullable=False),  # 0 for the solver's own result
    Column("result", LargeBinary, nullable=False),
    _name("created_by"),
)

requests = Table(
    "impacs_requests",
    metadata,
    Column("id", String, primary_key=True),
    Column("digest", String, nullable=False),
    Column("job", String, nullable=False, index=True),  # if not empty, the row goes when that job does
    Column("response", LargeBinary, nullable=False),
)

coordinators = Table(
    "impacs_coordinators",
    metadata,
    Column("id", String, primary_key=True),
    Column("alive_until", Double, nullable=False),
)
