"""The tables of the first release."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("platform", ID, nullable=False),
        sa.Column("id", ID, nullable=False),
        sa.Column("facts", sa.Text(), nullable=False),
        sa.Column("polling", sa.Text(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=True),
        sa.Column("busy_until", sa.BigInteger(), nullable=False),
        sa.Column("quiet_until", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("platform", "id", name="accounts_key"),
    )
    op.create_table(
        "budgets",
        sa.Column("id", ID, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("entries", sa.BigInteger(), nullable=False),
        sa.Column("delivery_url", sa.Text(), nullable=True),
        sa.Column("delivery_secret", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "(delivery_url IS NULL) = (delivery_secret IS NULL)", name="delivery_signed"
        ),
        sa.PrimaryKeyConstraint("id", name="budgets_key"),
    )
    op.create_table(
        "receipts",
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        sa.Column("key", ID, nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("frame", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("budget_id", "site_id", "key", name="receipts_key"),
    )
    op.create_table(
        "site_ids",
        sa.Column("id", ID, nullable=False),
        sa.Column("budget_id", ID, nullable=False),
        sa.PrimaryKeyConstraint("id", name="site_ids_key"),
    )
    op.create_table(
        "ledger",
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("event", sa.Text(), nullable=False),
        sa.Column("decision", sa.Text(), nullable=True),
        sa.CheckConstraint("number > 0", name="entries_count_from_one"),
        sa.ForeignKeyConstraint(["budget_id"], ["budgets.id"], name="ledger_in_budgets"),
        sa.PrimaryKeyConstraint("budget_id", "number", name="ledger_key"),
    )
    op.create_table(
        "links",
        sa.Column("platform", ID, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("campaign_id", ID, nullable=False),
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["platform", "account_id"],
            ["accounts.platform", "accounts.id"],
            name="links_in_accounts",
        ),
        sa.PrimaryKeyConstraint("platform", "account_id", "campaign_id", name="links_key"),
    )
    op.create_index("links_of_site", "links", ["budget_id", "site_id"])
    op.create_table(
        "sites",
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("id", ID, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("catalog", sa.Text(), nullable=False),
        sa.Column("deleted", sa.Boolean(), nullable=False),
        sa.Column("timer", sa.Text(), nullable=True),
        sa.Column("due_at", sa.BigInteger(), nullable=True),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("old_secret", sa.Text(), nullable=True),
        sa.Column("old_secret_ends_at", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("timer IN ('idle', 'overdue', 'sandbox')", name="timer_known"),
        sa.CheckConstraint("(timer IS NULL) = (due_at IS NULL)", name="timer_has_a_time"),
        sa.ForeignKeyConstraint(["budget_id"], ["budgets.id"], name="sites_in_budgets"),
        sa.PrimaryKeyConstraint("budget_id", "id", name="sites_key"),
    )
    op.create_index("sites_due", "sites", ["timer", "due_at"])
    op.create_index("sites_due_in_budget", "sites", ["budget_id", "timer", "due_at"])
    op.create_table(
        "frames",
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("decided_at", sa.BigInteger(), nullable=False),
        sa.Column("ended_at", sa.BigInteger(), nullable=True),
        sa.Column("investment", sa.BigInteger(), nullable=False),
        sa.Column("spend", sa.BigInteger(), nullable=True),
        sa.Column("revenue", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("ended_at >= decided_at", name="frame_runs_forward"),
        sa.CheckConstraint("ended_at IS NULL OR spend IS NOT NULL", name="closed_frame_is_booked"),
        sa.CheckConstraint(
            "investment >= 0 AND spend >= 0 AND revenue >= 0", name="money_not_negative"
        ),
        sa.CheckConstraint("number > 0", name="frames_count_from_one"),
        sa.ForeignKeyConstraint(
            ["budget_id", "site_id"], ["sites.budget_id", "sites.id"], name="frames_in_sites"
        ),
        sa.PrimaryKeyConstraint("budget_id", "site_id", "number", name="frames_key"),
    )
    op.create_index("frames_by_time", "frames", ["budget_id", "decided_at", "site_id", "number"])
    op.create_index(
        "one_open_frame",
        "frames",
        ["budget_id", "site_id"],
        unique=True,
        postgresql_where=sa.text("ended_at IS NULL"),
        sqlite_where=sa.text("ended_at IS NULL"),
    )
    op.create_table(
        "outbox",
        sa.Column("budget_id", ID, nullable=False),
        sa.Column("site_id", ID, nullable=False),
        sa.Column("channel", ID, nullable=False),
        sa.Column("frame", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("queued_at", sa.BigInteger(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=False),
        sa.Column("retry_until", sa.BigInteger(), nullable=False),
        sa.Column("claimed_until", sa.BigInteger(), nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("attempted_at", sa.BigInteger(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("failing", sa.Boolean(), nullable=False),
        sa.CheckConstraint("channel IN ('webhook', 'platform')", name="channel_known"),
        sa.CheckConstraint(
            "status IN ('pending', 'delivered', 'skipped', 'failed')", name="status_known"
        ),
        sa.ForeignKeyConstraint(
            ["budget_id", "site_id", "frame"],
            ["frames.budget_id", "frames.site_id", "frames.number"],
            name="outbox_in_frames",
        ),
        sa.PrimaryKeyConstraint("budget_id", "site_id", "channel", "frame", name="outbox_key"),
    )
    op.create_index(
        "outbox_by_time", "outbox", ["budget_id", "queued_at", "site_id", "channel", "frame"]
    )
    op.create_index(
        "outbox_due",
        "outbox",
        ["due_at"],
        postgresql_where=sa.text("status = 'pending'"),
        sqlite_where=sa.text("status = 'pending'"),
    )
    op.create_index(
        "outbox_failing",
        "outbox",
        ["budget_id", "channel", "site_id"],
        postgresql_where=sa.text("failing"),
        sqlite_where=sa.text("failing"),
    )
    op.create_index(
        "outbox_pending",
        "outbox",
        ["budget_id", "channel", "site_id", "frame"],
        postgresql_where=sa.text("status = 'pending'"),
        sqlite_where=sa.text("status = 'pending'"),
    )
