"""The planner: facts in, advice out. It has no I/O and no memory. docs/planner.md states it.

    facts ──> model ──> optimiser ──> advice, with its forecast

`advice.advise` is the one function, and `portfolio` joins it to a budget's ledger. Money is in
micros, as floats. An array runs by campaign, and then by day.

A *usual day* has a demand of 1. A campaign's *usual budget* is its daily budget on such a day, and
the calendar scales that to each day's figure.
"""
