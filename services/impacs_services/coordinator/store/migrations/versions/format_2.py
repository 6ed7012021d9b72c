"""Who made each change, the line for a solver, weeks and rosters, subjobs, and the blocks that a job chose.

The columns have defaults, so coordinators of the first format can work on during a rolling upgrade.
"""

from alembic import op
from sqlalchemy import Boolean, Column, Integer, LargeBinary, String, false

revision = "2"
down_revision = "1"


def upgrade() -> None:
    for table in ("impacs_bus_schedules", "impacs_jobs", "impacs_revisions"):
        op.add_column(table, Column("created_by", String, nullable=False, server_default=""))
    for name in ("cancelled_by", "holder"):
        op.add_column("impacs_jobs", Column(name, String, nullable=False, server_default=""))
    op.add_column("impacs_jobs", Column("in_line", Boolean, nullable=False, server_default=false()))
    for name, default in (("interruptions", "0"), ("kind", "1"), ("subjob_of", "0"), ("places", "0")):
        op.add_column("impacs_jobs", Column(name, Integer, nullable=False, server_default=default))
    op.create_index("ix_impacs_jobs_subjob_of", "impacs_jobs", ["subjob_of"])
    op.add_column("impacs_specs", Column("blocking", LargeBinary))
