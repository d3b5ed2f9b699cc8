"""The planner's advice lies in the stored states, which release 0.2.0 would read without it.

No table changes. The new number alone makes that release refuse the database.
"""

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    pass
