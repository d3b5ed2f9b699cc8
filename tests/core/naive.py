"""The paper's rule in hours and exact fractions. It shares nothing with the core."""

from fractions import Fraction
from typing import NamedTuple


class Row(NamedTuple):
    p: int
    t: Fraction
    f: int
    g: int

    @property
    def rate(self):
        return Fraction(self.p) / (self.f + self.t)


class Naive:
    def __init__(self, catalogs, b, v, rho_f):
        self.b, self.v, self.rho_f = b, v, rho_f
        self.catalogs = {site: list(rows) for site, rows in catalogs.items()}
        for rows in self.catalogs.values():
            if all(row.p for row in rows):
                rows.append(Row(0, Fraction(min(row.f for row in rows), 4), 0, 0))
        self.q = self.last = 0
        self.running, self.overdue, self.paused = {}, set(), set()
        self.decisions = []

    def point(self, now):
        delta, charged = now - self.last, sum(row.rate for _, row in self.running.values())
        self.q = max(self.q - delta * self.b / (1 + self.rho_f), 0) + delta * charged
        self.last = now

    def decide(self, site, now):
        self.point(now)
        q = round(Fraction(self.q), 6)
        rows = self.catalogs[site]
        row = min(rows, key=lambda r: (-Fraction(self.v * r.g - q * r.p) / (r.f + r.t), r.rate))
        self.running[site] = now, row
        self.overdue.discard(site)
        self.paused.discard(site)
        self.decisions.append((site, now, row, self.q))

    def wait(self, until):
        while due := [
            (at, site)
            for site, (since, row) in self.running.items()
            if (at := since + row.t + 3 * row.f) <= until
        ]:
            now, site = min(due)
            if self.running[site][1].p:
                self.point(now)
                del self.running[site]
                self.overdue.add(site)
            else:
                self.decide(site, now)

    def complete(self, site, now):
        if site in self.running:
            since, row = self.running[site]
            if not row.p or now < since + row.t:
                return
        if site not in self.paused:
            self.decide(site, now)

    def start(self, site, now):
        if site not in self.running:
            self.decide(site, now)

    def pause(self, site, now):
        if site not in self.paused:
            self.point(now)
            self.running.pop(site, None)
            self.paused.add(site)

    def bound(self):
        """V·ν + 2·c_max."""
        catalogs = self.catalogs.values()
        rows = [row for catalog in catalogs for row in catalog]
        nu = max((Fraction(row.g, row.p) for row in rows if row.p), default=0)
        fastest = sum(Fraction(max(r.p for r in c)) / min(r.f + r.t for r in c) for c in catalogs)
        return self.v * nu + 2 * max(row.t + 3 * row.f for row in rows) * max(fastest, self.b)
