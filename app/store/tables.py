"""The tables. Keys start with the budget, so Postgres can be distributed by it; the exceptions
are small tables of what is unique across budgets, such as `site_ids`, `links` and `keys`.

State is the core's own structs as JSON. A column beside it is a copy, for an index or a constraint.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    false,
    text,
    true,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_key",
        "fk": "%(table_name)s_in_%(referred_table_name)s",
    }
)

# Ids sort byte by byte, as they do in Python and SQLite.
ID = Text().with_variant(Text(collation="C"), "postgresql")


def _where(condition: str) -> dict[str, Any]:
    return {"postgresql_where": text(condition), "sqlite_where": text(condition)}


budgets = Table(
    "budgets",
    metadata,
    Column("id", ID, primary_key=True),
    Column("state", Text, nullable=False),
    Column("entries", BigInteger, nullable=False),  # in its ledger
    Column("head", Text, nullable=False, server_default=""),  # the last entry's hash
    Column("engine", Text, nullable=False, server_default=""),  # that wrote it
    Column("checkpoint_due", BigInteger, nullable=False, server_default="0"),
    Column("delivery_url", Text),
    Column("delivery_secret", Text),
    Column("unseen", Boolean, nullable=False, server_default=true()),  # changed since its glance
    Column("planner_failed_at", BigInteger),  # and it has made no advice since
    CheckConstraint("(delivery_url IS NULL) = (delivery_secret IS NULL)", name="delivery_signed"),
    Index("budgets_unseen", "id", **_where("unseen")),
)

# Site ids are unique across budgets. Replicas remember a row until they find its site moved.
site_ids = Table(
    "site_ids",
    metadata,
    Column("id", ID, primary_key=True),
    Column("budget_id", ID, nullable=False),
)

sites = Table(
    "sites",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("id", ID, primary_key=True),
    Column("state", Text, nullable=False),
    Column("catalog", Text, nullable=False),  # apart, so that a decision does not rewrite it
    Column("deleted", Boolean, nullable=False),
    Column("timer", Text),
    Column("due_at", BigInteger),
    Column("secret", Text, nullable=False),
    Column("old_secret", Text),
    Column("old_secret_ends_at", BigInteger),
    CheckConstraint("timer IN ('idle', 'overdue', 'sandbox')", name="timer_known"),
    CheckConstraint("(timer IS NULL) = (due_at IS NULL)", name="timer_has_a_time"),
    Index("sites_due", "timer", "due_at"),
    Index("sites_due_in_budget", "budget_id", "timer", "due_at"),
)

frames = Table(
    "frames",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("site_id", ID, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("state", Text, nullable=False),
    Column("decided_at", BigInteger, nullable=False),
    Column("ended_at", BigInteger),
    Column("investment", BigInteger, nullable=False),
    Column("spend", BigInteger),
    Column("revenue", BigInteger),
    # What was reported of the frame alone, and so is in no row of `days`.
    Column("own_spend", BigInteger),
    Column("own_revenue", BigInteger),
    Column("own_conversions", BigInteger),
    ForeignKeyConstraint(["budget_id", "site_id"], ["sites.budget_id", "sites.id"]),
    CheckConstraint("number > 0", name="frames_count_from_one"),
    CheckConstraint("investment >= 0 AND spend >= 0 AND revenue >= 0", name="money_not_negative"),
    CheckConstraint("ended_at >= decided_at", name="frame_runs_forward"),
    CheckConstraint("ended_at IS NULL OR spend IS NOT NULL", name="closed_frame_is_booked"),
    Index("one_open_frame", "budget_id", "site_id", unique=True, **_where("ended_at IS NULL")),
    Index("frames_by_time", "budget_id", "decided_at", "site_id", "number"),
)

days = Table(
    "days",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("site_id", ID, primary_key=True),
    Column("day", Date, primary_key=True),
    Column("state", Text, nullable=False),
    Column("spend", BigInteger),  # null until the day is reported
    Column("revenue", BigInteger),
    Column("conversions", BigInteger),
    Column("assumed", BigInteger, nullable=False),
    Column("counted", Boolean, nullable=False),  # false for history, which costs nothing
    ForeignKeyConstraint(["budget_id", "site_id"], ["sites.budget_id", "sites.id"]),
    Index("days_by_time", "budget_id", "day"),
)

ledger = Table(
    "ledger",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("at", BigInteger, nullable=False),
    Column("event", Text, nullable=False),
    Column("decision", Text),
    Column("effects", Text),  # null in the entries of release 0.1.0
    Column("read", Text),
    Column("engine", Text, nullable=False, server_default=""),
    Column("actor", Text, nullable=False, server_default=""),
    Column("hash", Text, nullable=False, server_default=""),
    CheckConstraint("number > 0", name="entries_count_from_one"),
)

checkpoints = Table(
    "checkpoints",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("number", BigInteger, primary_key=True),  # of the entry that it follows
    Column("state", Text, nullable=False),
    Column("hash", Text, nullable=False),
)

# The answer that each event_id, Idempotency-Key or webhook-id was given.
receipts = Table(
    "receipts",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("site_id", ID, primary_key=True),
    Column("key", ID, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("frame", BigInteger, nullable=False),
    Column("dated", Boolean, nullable=False, server_default=false()),
)

# A copy that can be thrown away: where the budget stood when someone last looked.
glances = Table(
    "glances",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("state", Text, nullable=False),
    Column("entries", BigInteger, nullable=False),  # that its ledger had then
    Column("made_at", BigInteger, nullable=False),
    Column("due_at", BigInteger, nullable=False),  # when time alone outdates it
    Index("glances_due", "due_at"),
    Column("details", Text, nullable=False),
)

# What was expected of each period as it began. Unlike the ledger, it is never pruned.
forecasts = Table(
    "forecasts",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("starts_at", BigInteger, primary_key=True),  # of the period
    Column("state", Text, nullable=False),
)

# A plan that waits to be applied, with its reports. Its budget may not exist yet.
drafts = Table(
    "drafts",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("version", ID, nullable=False),
    Column("new_name", Text),  # of a budget that does not exist yet
    Column("state", Text, nullable=False),
    Column("reports", LargeBinary, nullable=False),  # a ZIP of the files
    Column("ends_at", BigInteger, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("site_id", ID, primary_key=True),
    Column("channel", ID, primary_key=True),
    Column("frame", BigInteger, primary_key=True),
    Column("id", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("queued_at", BigInteger, nullable=False),
    Column("due_at", BigInteger, nullable=False),
    Column("claimed_until", BigInteger),
    Column("attempts", Integer, nullable=False),
    Column("attempted_at", BigInteger),
    Column("outcome", Text),
    Column("failing", Boolean, nullable=False),  # and no newer one has got through since
    ForeignKeyConstraint(
        ["budget_id", "site_id", "frame"], ["frames.budget_id", "frames.site_id", "frames.number"]
    ),
    CheckConstraint("channel IN ('webhook', 'platform')", name="channel_known"),
    CheckConstraint("status IN ('pending', 'delivered', 'skipped', 'failed')", name="status_known"),
    Index("outbox_due", "due_at", **_where("status = 'pending'")),
    Index(
        "outbox_pending", "budget_id", "channel", "site_id", "frame", **_where("status = 'pending'")
    ),
    Index("outbox_failing", "budget_id", "channel", "site_id", **_where("failing")),
    Index("outbox_by_time", "budget_id", "queued_at", "site_id", "channel", "frame"),
)

accounts = Table(
    "accounts",
    metadata,
    Column("platform", ID, primary_key=True),
    Column("id", ID, primary_key=True),
    Column("facts", Text, nullable=False),
    Column("polling", Text, nullable=False),
    Column("due_at", BigInteger),  # of its next poll; null once no site needs one
    Column("busy_until", BigInteger, nullable=False),
    Column("quiet_until", BigInteger, nullable=False),
    Column("next_write_at", BigInteger),  # where the platform needs its writes spaced out
    Index("accounts_due", "due_at"),
)

# Its key is the campaign, which therefore has one site at most.
links = Table(
    "links",
    metadata,
    Column("platform", ID, primary_key=True),
    Column("account_id", ID, primary_key=True),
    Column("campaign_id", ID, primary_key=True),
    Column("budget_id", ID, nullable=False),
    Column("site_id", ID, nullable=False),
    Column("state", Text, nullable=False),
    ForeignKeyConstraint(["platform", "account_id"], ["accounts.platform", "accounts.id"]),
    Index("links_of_site", "budget_id", "site_id"),
)

keys = Table(
    "keys",
    metadata,
    Column("name", ID, primary_key=True),
    Column("hash", ID, nullable=False),
    Column("role", Text, nullable=False),
    Column("budgets", Text),  # a JSON list of ids; null for all
    Column("created_at", BigInteger, nullable=False),
    Column("created_by", Text, nullable=False),
    CheckConstraint("role IN ('viewer', 'editor', 'admin')", name="role_known"),
    Index("keys_by_hash", "hash", unique=True),
)

sessions = Table(
    "sessions",
    metadata,
    Column("hash", ID, primary_key=True),  # of the id in its cookie
    Column("key_name", ID, nullable=False),  # a row of `keys`, or a variable of the environment
    Column("ends_at", BigInteger, nullable=False),
)

change_log = Table(
    "change_log",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("at", BigInteger, primary_key=True),
    Column("id", ID, primary_key=True),
    Column("actor", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("fields", Text, nullable=False),
    Column("site_id", ID),
    Column("site_name", Text),
    Column("note", Text, nullable=False),
    Column("entry", BigInteger),
)

# A budget has a row here once old entries of its ledger have been dropped.
ledger_starts = Table(
    "ledger_starts",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("state", Text, nullable=False),
)

watches = Table(
    "watches",
    metadata,
    Column("budget_id", ID, ForeignKey("budgets.id"), primary_key=True),
    Column("picked", Text, nullable=False, server_default="{}"),
    Column("state", Text, nullable=False, server_default="{}"),
)

# Alerts that have not reached one of their channel's URLs yet.
alerts = Table(
    "alerts",
    metadata,
    Column("budget_id", ID, primary_key=True),
    Column("id", ID, primary_key=True),
    Column("channel", ID, nullable=False),
    Column("position", Integer, nullable=False),  # of the URL, which is itself never stored
    Column("state", Text, nullable=False),
    Column("due_at", BigInteger, nullable=False),
    Column("claimed_until", BigInteger, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("failure", Text),
    Index("alerts_due", "due_at"),
)
