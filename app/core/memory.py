"""What a policy keeps between events, on the budget and on each site."""

from msgspec import Struct


class BudgetMemory(Struct, frozen=True):
    pass


class SiteMemory(Struct, frozen=True):
    pass
