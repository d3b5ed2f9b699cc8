"""What `adaptive` keeps between events, on the budget and on each site.

The budget's memory is the sum of its sites' shares. A site takes out its old share and puts in
its new one, so no decision reads another site. Most structs are stored as arrays, so a new field
goes last and has a default.
"""

from msgspec import Struct

from app.core.units import Duration, Instant, Micros

# Micros that would be spent on a day of demand 1, by step of log price.
Demand = dict[int, int]


class Batch(Struct, frozen=True, array_like=True):
    """What one day or some consecutive frames of a site did, beside what its catalog told."""

    last_frame: int
    frames: int
    at: Instant  # when they ended, on average
    level: float  # the log of their spend rate, from the catalog's middle
    told_time: int = 0  # both in thousandths of a deposit's time by the catalog
    time: int = 0
    told_revenue: Micros = 0  # only of frames whose revenue is known
    revenue: Micros = 0
    conversions: Micros = 0
    late: Micros = 0  # the part of the revenue that came after a frame's first report
    late_days: int = 0  # and that part times its delay
    season: float = 1.0  # the calendar's demand at the time
    chosen: bool = True  # whether a budget set its level, and not the demand of the day


class KnownDay(Struct, frozen=True, array_like=True):
    """A whole day of a site, as reported."""

    day: int  # as an ordinal
    spend: Micros
    revenue: Micros | None
    conversions: Micros | None
    told_revenue: Micros = 0  # what the catalog expects of that spend


class Sold(Struct, frozen=True, array_like=True):
    """What some spend earned, beside what the catalogs told of it."""

    told_revenue: Micros = 0
    revenue: Micros = 0
    orders: Micros = 0  # millionths


class Belief(Struct, frozen=True, array_like=True):
    """The log of truth ÷ catalog, as polynomials in an action's level."""

    duration: tuple[float, float] = (0.0, 0.0)
    revenue: tuple[float, float, float] = (0.0, 0.0, 0.0)
    doubt: float = 0.0  # the standard deviation of log revenue
    frames: int = 0  # how many it rests on
    bias: float = 0.0  # the log of all sites' truth ÷ catalog, at the time


class Claim(Struct, frozen=True, array_like=True):
    """What a catalog says of its site: its log return at level 0, and the slope of that."""

    log_return: float
    slope: float | None = None
    uncertainty: float | None = None  # of the log return, where a fit has measured it


class Pool(Struct, frozen=True, array_like=True):
    """What sites teach each other. Each `_weight` divides the sum that follows it."""

    order_weight: float = 0.0
    order: float = 0.0  # log order value
    bias_weight: float = 0.0
    bias: float = 0.0  # revenue ÷ the catalog's
    prompt_weight: float = 0.0
    late: float = 0.0  # late revenue ÷ prompt revenue
    delay_weight: float = 0.0
    delay: float = 0.0  # days
    slope_weight: float = 0.0
    slope: float = 0.0
    bend_weight: float = 0.0
    bend: float = 0.0
    mixed: float = 0.0  # log odds against "the catalogs are good"
    rough: float = 0.0
    moving: float = 0.0  # log odds against "the market is still"
    claims: float = 0.0  # the count, the sum and the sum of squares of the catalogs' log returns
    returns: float = 0.0
    return_squares: float = 0.0
    curves: float = 0.0  # and of their slopes
    slopes: float = 0.0
    slope_squares: float = 0.0


class Flow(Struct, frozen=True, array_like=True):
    """Deposits of one period that are being spent. At time t, `ends − rate·t` is left of them."""

    period: int = 0
    rate: int = 0  # fine micros a microsecond
    ends: int = 0
    overrun: Micros = 0  # what platforms will spend past them before their totals show it


class BudgetMemory(Struct, frozen=True, omit_defaults=True):
    running: Demand = {}
    stopped: Demand = {}  # of the sites that are new, paused or overdue
    sites: int = 0  # how many are running
    pool: Pool = Pool()
    flow: Flow = Flow()
    daily_spend: Micros = 0  # of the running decisions
    sold: dict[int, Sold] = {}  # by all sites, on each of the latest days
    sales_lag: int = 0  # the most days that a day's first sales have taken to be reported


class SiteMemory(Struct, frozen=True, omit_defaults=True):
    middle: float  # the log of the spend rate at level 0
    since_frame: int  # earlier frames belong to another catalog or a dry run, or are forgotten
    claim: Claim | None = None
    batches: tuple[Batch, ...] = ()
    belief: Belief = Belief()
    believed_at: Instant = 0
    last_row: tuple[Micros, int, Micros] | None = None  # investment, duration, revenue
    idle_since: Instant | None = None
    value_per_conversion: Micros | None = None  # that the batches' revenue was counted at
    days: tuple[KnownDay, ...] = ()  # the latest, oldest first
    silent_for: Duration = 0  # the market time of its latest deposits that spent nothing
    # Its shares of the budget's memory:
    running: bool = False
    demand: Demand = {}
    pool: Pool = Pool()
    flow: Flow = Flow()
    daily_spend: Micros = 0
