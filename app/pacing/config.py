"""What the planner assumes before an account has shown otherwise, and how it likes to act.

A spread is the standard deviation of a logarithm: 0.25 is about a quarter either way.
"""

from dataclasses import dataclass

HISTORY_DAYS = 182  # two quarters; the model reads no further back


@dataclass(frozen=True)
class Priors:
    # Response. Published figures for the elasticity run from 0.5 to 0.76.
    elasticity: float = 0.72
    elasticity_among_accounts: float = 0.1
    elasticity_among_campaigns: float = 0.1
    elasticity_confounded: float = 0.5  # the least error of what one campaign's days say of it
    bends_within: float = 3.0  # days that are further than this factor from today's spend are flat
    roas_drift: float = 0.06  # the spread of a day's change in a campaign's true ROAS
    memory_days: tuple[float, float] = (7, 45)  # of a campaign with many orders, and with few
    order_spread: float = 1.5  # orders differ in value, which makes revenue noisier than a count
    stated_roas: float = 0.35  # the spread of a user's own curve or catalog around the truth
    stated_fades_in: float = 45  # days

    # Doubtful days. A surprise is −log of a chance: 9 is one in 8,000.
    drought_surprise: float = 9.0
    jump: float = 2.5  # times an account's usual ROAS
    wild_orders: float = 8.0  # above three times what a campaign's day should bring
    days_of_grace: int = 5  # for one campaign to have its tag mended, before it is believed

    # Delivery: spend ÷ daily budget, and the ceiling that no budget gets a campaign past.
    ratio_among_accounts: float = 0.12
    ratio_among_campaigns: float = 0.05
    ratio_fades_in: float = 14  # days
    scatter: float = 0.25  # of a day's spend
    least_scatter: float = 0.05
    ceiling_unseen: float = 0.9  # the spread of a ceiling that no day has shown,
    ceiling_stated: float = 0.25  # of one that a curve states,
    ceiling_found: float = 0.35  # and of one that counts as found
    doubt_of_ceilings: float = 0.3  # after so many are found, the unseen ones count by half
    ceiling_drift: float = 0.07  # in a day
    ceiling_ahead: float = 0.3  # and its spread over the days for which a budget stands
    ceiling_jumps_every: float = 40  # days
    most_delivery: float = 1.5  # a week above this had another budget than was thought
    silent_after: int = 2  # days without spend
    ended_after: int = 14
    stops: float = 0.005  # the chance that a campaign stops on a given day

    # Following: the shares of advice that users take, and how likely each kind of user is.
    compliance: tuple[float, ...] = (0.02, 0.5, 0.95)
    compliance_odds: tuple[float, ...] = (0.3, 0.3, 0.4)
    least_compliance: float = 0.5  # below it, spend that agrees with advice is taken for chance
    follows_unticked: float = 0.25  # where a tick or a report has told the budget before
    meets_ceiling: float = 0.35  # the chance that a raise does
    spend_drift: float = 0.12  # from week to week, under a budget that stands

    # Forecast. A whole account's ROAS moves by 6 to 30% from one month to the next.
    account_drift: float = 0.18
    trust_in_drift: float = 3.0  # in months of an account's own errors
    calendar_error: float = 0.25  # for each factor of e between a day's demand and today's


@dataclass(frozen=True)
class Habits:
    # A marginal ROAS 1% above the price moves spend by this many percent. A known curve would call
    # for about 3.5, but it is known only near the spend that was seen.
    response: float = 1.25
    reach: float = 2.5  # nor does a campaign's share move by more than this factor at once
    give: float = 2.0  # a limit that must yield gives this many times the money that it misses
    furthest: float = 4.0  # times the most that a campaign has spent, unless all must rise so far
    new_for: int = 4  # days, in which a campaign keeps the budget that it started at
    deadband: float = 0.1  # a change in spend that is not worth an edit
    trifle: float = 0.12  # of an average campaign's period; smaller money has the deadband of this
    slack: float = 0.009  # nor is an edit that brings the period this much nearer its amount
    headroom: float = 1.5  # of a budget over its ceiling, for busy days and to notice new room
    least_share: float = 0.12  # of an average campaign's money; or else
    least_of_usual: float = 0.25  # of its own, so that a poor campaign can show a recovery
    fastest: float = 2.0  # times the even pace; money that needs more stays unspent
    smallest_turn: float = 0.1  # of the calendar that is worth a dated change
    days_late: int = 3  # dated changes allow for a visit that comes this late
    overspend: float = 0.03  # of the amount; a larger risk calls for a visit or a margin
    caution: float = 1.65  # spreads of spend that must fit under it: 19 times in 20
    most_margin: float = 0.1  # of the amount
    correctable: float = 0.3  # the share of later spend that a visit can take back


PRIORS, HABITS = Priors(), Habits()
