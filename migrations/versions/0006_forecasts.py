"""Each period's first forecast, and since when a budget's planner has been failing."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "forecasts",
        sa.Column("budget_id", ID),
        sa.Column("starts_at", sa.BigInteger),
        sa.Column("state", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("budget_id", "starts_at", name="forecasts_key"),
    )
    op.add_column("budgets", sa.Column("planner_failed_at", sa.BigInteger))
