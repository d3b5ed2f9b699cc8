"""What a policy keeps between events, on the budget and on each site."""

from msgspec import Struct


class BudgetMemory(Struct, frozen=True):
    demand: dict[int, int] = {}  # micros a day, by bin of log price


class SiteMemory(Struct, frozen=True):
    demand: dict[int, int] = {}  # its part of the budget's
