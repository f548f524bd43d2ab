"""One month's timetable and economics as arrays, and what a plan for it earns and uses."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from tfa_dist.units import DAY, Floats, Ints, Mask

UNFLOWN = -1  # in an assignment, in place of a fleet; as an index it picks the column after them


class Penalties(NamedTuple):
    """What breaking a limit costs, in stakes. They keep every LP and MIP of a month feasible."""

    aircraft: float
    hours: float  # for a leg's hours
    unflown: float


@dataclass(frozen=True)
class Cuts:
    """Benders cuts: a family's crew cost (eta) is at least a cut's prices, summed over its legs."""

    family: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    prices: Floats = field(default_factory=lambda: np.zeros((0, 1)))  # cuts by legs


@dataclass(frozen=True)
class Month:
    """Two-dimensional arrays are legs by fleets. Money and hours are totals for the month."""

    origin: Ints
    destination: Ints
    departure: Ints
    optional: Mask
    ready: Ints  # arrival plus turn time
    allowed: Mask
    profit: Floats  # r
    hours: Floats  # t
    aircraft: Ints  # k
    seats: Ints
    family: Ints
    families: int
    stations: int
    stake: float  # the money that rides on one leg's choice of fleet; the solvers' unit
    penalties: Penalties
    cuts: Cuts = field(default_factory=Cuts)

    @property
    def legs(self) -> int:
        return len(self.origin)

    @property
    def fleets(self) -> int:
        return len(self.aircraft)

    @property
    def leg_hours(self) -> float:
        """The crew hours of an average leg; the solvers' unit."""
        return float(self.hours.mean()) if self.hours.any() else 1.0

    def shares(self, assignment: Ints) -> Floats:
        """An assignment as x, legs by fleets."""
        return (assignment[:, None] == np.arange(self.fleets)).astype(float)

    def crew_hours(self, shares: Floats) -> Floats:
        by_fleet = (shares * self.hours).sum(axis=0)
        return np.bincount(self.family, by_fleet, self.families).astype(float)

    def earnings(self, shares: Floats) -> float:
        """Profit, less what the cuts say that the crews cost."""
        crew_cost = np.zeros(self.families)
        np.maximum.at(crew_cost, self.cuts.family, (self._cut_costs() * shares).sum(axis=(1, 2)))
        return float((shares * self.profit).sum() - crew_cost.sum())

    def aircraft_used(self, assignment: Ints) -> Ints:
        """By fleet: those in the air or turning at midnight, and those waiting on the ground."""
        leg = np.flatnonzero(assignment != UNFLOWN)
        fleet = assignment[leg]
        ready = self.ready[leg, fleet]
        place = np.tile(fleet, 2) * self.stations + np.r_[self.origin[leg], self.destination[leg]]
        change = np.repeat([1, -1], len(leg))
        order = np.lexsort((change, np.r_[self.departure[leg], ready % DAY], place))
        waiting = np.zeros(self.fleets * self.stations, dtype=np.int64)
        # Each place balances, so the running sum is back at zero when the next place begins.
        np.maximum.at(waiting, place[order], np.cumsum(change[order]))
        away = np.bincount(fleet, ready // DAY, self.fleets).astype(np.int64)
        return away + waiting.reshape(self.fleets, self.stations).sum(axis=1)

    def unbalanced(self, assignment: Ints) -> Mask:
        """By fleet: whether it leaves some station more often than it arrives."""
        flown, places = assignment != UNFLOWN, self.fleets * self.stations
        leaves, arrives = (
            np.bincount(assignment[flown] * self.stations + ends[flown], minlength=places)
            for ends in (self.origin, self.destination)
        )
        return (leaves != arrives).reshape(self.fleets, self.stations).any(axis=1)

    def shortfall(self, assignment: Ints) -> int:
        """Aircraft too many, plus legs left unflown that are not optional."""
        extra = np.maximum(self.aircraft_used(assignment) - self.aircraft, 0).sum()
        return int(extra + (~self.optional[assignment == UNFLOWN]).sum())

    def linearised(self, weights: Floats) -> Self:
        """Without cuts, and with their weighted sum taken off the legs' profits."""
        if not len(weights):
            return self
        charge = np.tensordot(weights, self._cut_costs(), 1)
        return replace(self, profit=self.profit - charge, cuts=Cuts())

    def part(self, legs: Mask) -> Self:
        """Just these legs. The month must have no cuts."""
        names = (
            "origin",
            "destination",
            "departure",
            "optional",
            "ready",
            "allowed",
            "profit",
            "hours",
        )
        return replace(self, **{name: getattr(self, name)[legs] for name in names})

    def _cut_costs(self) -> Floats:
        """Cuts by legs by fleets."""
        applies = self.cuts.family[:, None] == self.family
        return self.cuts.prices[:, :, None] * applies[:, None, :]


@dataclass(frozen=True)
class Terms:
    """What crew hours cost a month, by family.

    Each hour costs `price` (beta), and hours beyond `limit` are illegal. A month that is asked to
    stay near a `target` pays `pull` on top for each hour off it.
    """

    price: Floats
    limit: Floats
    target: Floats
    pull: Floats
    stiffness: float = 0.0

    @classmethod
    def flat(cls, price: Floats, limit: Floats) -> Self:
        return cls(price, limit, limit, np.zeros_like(price))

    @property
    def refund(self) -> Floats:
        """The pull from below. Hours may become free, but flying is never paid for."""
        return np.minimum(self.pull, self.price)

    def less(self, spent: Floats) -> Self:
        """The terms for what is left, once these hours are flown."""
        limit, target = np.maximum([self.limit - spent, self.target - spent], 0)
        return replace(self, limit=limit, target=target)

    def cost(self, hours: Floats) -> float:
        off = hours - np.minimum(self.target, self.limit)
        if not self.stiffness:
            return float(self.price @ hours + np.maximum(self.pull * off, -self.refund * off).sum())
        off = np.maximum(off, -self.price / self.stiffness)
        return float(
            self.price @ (np.minimum(self.target, self.limit) + off)
            + self.stiffness / 2 * off @ off
        )


def margins(month: Month, price: Floats) -> Floats:
    """Profit after paying for the hours, legs by fleets, and a last column for not flying."""
    flown = month.profit - month.hours * price[month.family]
    ruin = month.profit.min(axis=1) - month.penalties.unflown * month.stake
    return np.c_[flown, np.where(month.optional, 0.0, ruin)]


def regrets(month: Month, price: Floats) -> tuple[Floats, Floats]:
    """Each leg's best margin, and what each choice earns less than that, in stakes."""
    margin = margins(month, price)
    best = margin.max(axis=1, where=np.c_[month.allowed, month.optional], initial=-np.inf)
    best = np.where(np.isfinite(best), best, margin[:, UNFLOWN])
    return best, (best[:, None] - margin) / month.stake


def merit(month: Month, terms: Terms, assignment: Ints) -> float:
    """What the month's searches maximise, in stakes. A broken limit outweighs any profit."""
    shares = month.shares(assignment)
    hours = month.crew_hours(shares)
    overflow = float(np.maximum(hours - terms.limit, 0).sum()) / month.leg_hours
    broken = (
        month.penalties.aircraft * month.shortfall(assignment) + month.penalties.hours * overflow
    )
    return (month.earnings(shares) - terms.cost(hours)) / month.stake - broken
