"""A decision's reason in plain words, from its codes and figures. Every surface reads it here."""

from app.core.catalog import Action
from app.core.reasons import Limit, Move
from app.core.state import Decision, Frame, Site
from app.core.units import DAY, HOUR, MINUTE, SECOND, UNIT, Duration, Micros
from app.wording.say import Say, ratio

# A learned figure this close to the catalog's is not worth a remark.
WORTH_A_REMARK = 0.05
NEGLIGIBLE_PRICE = 0.001
_NEAR = 0.25  # of the price: a marginal ROAS that is about the budget's
_CLEAR = 0.05  # of a campaign's spend: a smaller difference is no rise or cut

# Of a daily budget:
_ALONE: dict[Limit | None, str] = {
    "dates": "Today is outside its dates.",
    "ended": "Its reports show no spend lately, so it counts as ended.",
    "day_off": "Today is a day off.",
    "learning": "Its bid strategy is still learning, and a change could restart that.",
    "fixed_budget": "adpace cannot change it. Under a total budget, this is its recent spend.",
}
_BOUNDS: dict[Limit | None, str] = {
    "min_daily_spend": "your daily minimum for it",
    "max_daily_spend": "your daily maximum for it",
    "budget_max_daily_spend": "what the whole budget's daily maximum allows",
    "min_roas": "what the least return that you set allows",
    "hard_cap": "what the money that is left allows",
}

# Of a deposit:
_HELD_BY = {
    "hard_cap": "as the budget has no room for more",
    "min_daily_spend": "to keep up this campaign's minimum daily spend",
    "max_daily_spend": "as more would pass this campaign's maximum daily spend",
    "budget_max_daily_spend": "as more would pass the whole budget's maximum daily spend",
    "no_spend": "as the campaign has spent nothing for days, so its money goes to the others",
}
_RESTING = {
    "dates": "as today lies outside the dates on which this campaign runs",
    "ended": "as its reports show that the campaign has stopped",
    "day_off": "as today is a day off",
}
_MOVED_BY = {
    "explore": "partly to find out whether this campaign is better than it looks",
    "steady": "the same as before, as a change would gain too little",
    "pace": "one of two nearly equal choices, taken to keep the budget on pace",
}


def explain(frame: Frame, say: Say, site: Site | None = None) -> str:
    """What to do, and why. It speaks of leads if the site buys them."""
    decision = frame.decision
    if decision.stops and decision.daily_budget is not None:
        return "Paused on request: its daily budget is 0 until it is started again."
    if decision.stops:
        return "Stopped on request: nothing is spent until the campaign is started again."
    if decision.daily_budget is not None:
        return _daily_budget(decision, say, site)
    action = decision.action
    if not action.investment:
        return f"Spend nothing for {_time(action.freeze)}, {_why_wait(frame, say)}."
    deposit = f"{say.exact(action.investment)} over about {_time(action.duration)}"
    start = f"Wait {_time(action.freeze)}, then spend" if action.freeze else "Spend"
    earns = say.exact(action.revenue) + _against_catalog(frame)
    return f"{start} {deposit} to earn about {earns}, {_why_spend(frame, say)}."


def _daily_budget(decision: Decision, say: Say, site: Site | None) -> str:
    """Such as "Raise the daily budget from 100 EUR to 120 EUR. … Expected ROAS: 4.2." """
    move, action, new = decision.reason.move, decision.action, decision.daily_budget or 0
    old, figure = move.previous if move else None, say.exact(new)
    if not new:
        step = "It gets no money" if decision.reason.limit == "ended" else "Pause the campaign"
    elif not old:
        step = f"Set the daily budget to {figure}"
    elif old == new:
        step = f"Keep the daily budget at {figure}"
    else:
        verb = "Raise" if new > old else "Lower"
        step = f"{verb} the daily budget from {say.exact(old)} to {figure}"
    sentences = f"{step}. {why(decision, say, site)}"
    if action.revenue and (move is None or move.has_sold):
        lead_value = _lead_value(site)
        name = "cost per lead" if lead_value else "ROAS"
        sentences += (
            f" Expected {name}: {_return(action.revenue / action.investment, say, lead_value)}."
        )
    return sentences


def why(decision: Decision, say: Say, site: Site | None = None) -> str:
    """Why a campaign has its daily budget."""
    reason, new = decision.reason, decision.daily_budget or 0
    limit, move = reason.limit, reason.move
    step = None if move is None or move.previous is None else new - move.previous
    if decision.stops:
        return "It was paused here."
    if limit in _ALONE:
        return _ALONE[limit]
    if limit == "no_spend":
        stays = " Its budget stays, in case it spends again." if new and not step else ""
        return f"It has spent nothing on its last reported days.{stays}"
    if limit == "hard_cap" and not new:
        return "The money is used up."
    if limit in _BOUNDS:
        verb = "is held at" if not step else "rises to" if step > 0 else "is cut to"
        # The paper's rule picks a row of the catalog, which may lie well inside the bound.
        return f"It {verb if move else 'keeps to'} {_BOUNDS[limit]}."
    if not new:
        return "Its money brings more in the other campaigns."
    if move is None:
        return "It is the best use of the money at present."
    if move.is_new:
        return "It has no reported days yet, so it starts from the budget that you gave it."
    if reason.motive == "calendar" and step:
        return f"The calendar expects {'more' if step > 0 else 'less'} demand."
    if move.ceiling:
        most = say.exact(move.ceiling)
        return f"It has lately spent {most} a day at most, though its budget allowed more."
    if not move.has_sold:
        result = "leads" if _lead_value(site) else "revenue"
        return f"It has reported no {result} lately, so its worth is a guess."
    if step is None and site and (rise := _rise_in_spend(decision, site)):
        side = "above" if rise > 0 else "below"
        said = _by_return(decision, move, rise, say, _lead_value(site))
        spent = say.money(site.usual_spend, 0 if site.usual_spend >= 10 * UNIT else None)
        return f"This budget is {side} its last week’s spend, about {spent} a day. {said}"
    return _by_return(decision, move, step, say, _lead_value(site))


def _lead_value(site: Site | None) -> Micros | None:
    return site.settings.value_per_conversion if site else None


def _rise_in_spend(decision: Decision, site: Site) -> Micros:
    """It stands in for the step where the budget in force is unknown. 0 unless it is clear.

    A budget above the spend is no rise if the campaign spends only part of its budgets, so the
    spend that is expected must lie on the same side.
    """
    advice, spent = site.advice, site.usual_spend
    if not (advice and advice.curve and spent and site.frame and site.frame.decision == decision):
        return 0  # the site's figures are those of its newest decision
    low, high = sorted((advice.daily_budget - spent, advice.curve.spend - spent))
    return low if low > _CLEAR * spent else high if high < -_CLEAR * spent else 0


def _by_return(
    decision: Decision, move: Move, step: Micros | None, say: Say, lead_value: Micros | None
) -> str:
    own, across = (_return(roas, say, lead_value) for roas in (move.marginal_roas, decision.price))
    fact = f"one more lead costs about {own}" if lead_value else f"marginal ROAS {own}"
    if decision.price < NEGLIGIBLE_PRICE:
        return f"The budget has money to spare: {fact}."
    fact += ", as across the budget" if own == across else f", against {across} across the budget"
    # The figures are those at the new budget, and are compared as they are shown.
    advantage = 0 if own == across else move.marginal_roas - decision.price
    if step is None:
        cause = "At this budget"
    elif not step:
        is_near = abs(advantage) <= _NEAR * decision.price
        cause = "A change would gain little" if is_near else "It stays for now"
    elif step < 0:
        cause = "Its money does more elsewhere" if advantage <= 0 else "To stay within the amount"
    elif advantage < 0:
        cause = "To spend the amount"
    else:
        cause = "More money pays here" if move.marginal_roas >= 1 else "The best place that is left"
    return f"{cause}: {fact}."


def _return(roas: float, say: Say, lead_value: Micros | None) -> str:
    """A ROAS, or the cost per lead that it stands for."""
    return say.money(lead_value / max(roas, NEGLIGIBLE_PRICE)) if lead_value else ratio(roas)


def _why_wait(frame: Frame, say: Say) -> str:
    decision = frame.decision
    if decision.reason.limit in _RESTING:
        return _RESTING[decision.reason.limit]
    match decision.reason.limit:
        case "budget_max_daily_spend":
            return "as a deposit would pass the whole budget's maximum daily spend"
        case "hard_cap":
            return "as the budget has no room for another deposit"
        case "max_daily_spend":
            return "as every deposit worth making would pass this campaign's maximum daily spend"
        case "min_roas":
            return f"as no deposit here brings your minimum of {_rate(decision.price, say)}"
    if decision.reason.motive in ("steady", "pace"):
        return "as a deposit now would put the budget ahead of its pace or gain too little"
    if not decision.price:
        return "as no deposit here is expected to earn anything"
    return f"as no deposit here beats the going rate of {_rate(decision.price, say)}"


def _why_spend(frame: Frame, say: Say) -> str:
    decision = frame.decision
    reason = decision.reason
    if reason.limit == "min_roas":
        return f"as more would bring less than your minimum of {_rate(decision.price, say)}"
    if reason.limit:
        return _HELD_BY[reason.limit]
    if _is_cut(decision.action, frame.listed):
        return "a smaller deposit than usual so that it runs out with the budget's period"
    if reason.motive:
        return _MOVED_BY[reason.motive]
    if not decision.price:
        return "the most that this campaign can earn, as the budget has money to spare"
    if decision.price < NEGLIGIBLE_PRICE:
        return "the best choice while the budget has money to spare"
    return f"the best choice while extra money must bring {_rate(decision.price, say)}"


def _is_cut(action: Action, listed: Action | None) -> bool:
    return listed is not None and action.investment < listed.investment


def _against_catalog(frame: Frame) -> str:
    learned = frame.decision.reason.learned
    if learned is None or abs(learned.revenue_factor - 1) < WORTH_A_REMARK:
        return ""
    factor = learned.revenue_factor
    if factor >= 2:
        return f" (results so far suggest {factor:,.1f} times your estimate)"
    side = "above" if factor > 1 else "below"
    return f" (results so far suggest {min(abs(factor - 1), 0.99):.0%} {side} your estimate)"


def _rate(price: float, say: Say) -> str:
    each = UNIT if say.cents else 100 * UNIT
    return f"{say.exact(price * each)} for each {say.exact(each)} spent"


def _time(duration: Duration) -> str:
    units = ((2 * DAY, DAY, "day"), (HOUR, HOUR, "hour"), (MINUTE, MINUTE, "minute"))
    size, name = next(((s, n) for least, s, n in units if duration >= least), (SECOND, "second"))
    count = duration / size
    digits = f"{count:,.0f}" if count >= 10 else f"{max(count, 0.001):.2g}"
    return f"{digits} {name}{'' if digits == '1' else 's'}"
