"""The terms that bring the months' whole-aircraft plans near the LP's allocation of hours."""

from collections.abc import Sequence

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import Candidate
from tfa_dist.units import MONTHS, Floats
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, quota

_PULL = 0.02  # toward a month's target hours, as a part of the dearest price or of the stake
_STEER = 20.0  # stakes per leg's hours on the price, for aiming off by a month's whole workload


class Steering:
    """Hours and their prices are months by families."""

    def __init__(self, year: Year, pricing: Pricing) -> None:
        self._year, self._quotes = year, pricing.quotes
        self.prices = year.limits.prices(pricing.row_prices)
        self.scarce = self.prices > 0
        self.allocation = quota(year, pricing.blend.hours)

    @property
    def reserve(self) -> Floats:
        """Hours that scarce families hold back, when a legal plan matters more than profit."""
        return np.minimum(self._year.leg_hours / 2, 0.02 * self.allocation) * self.scarce

    def miss(self, hours: Floats, movers: Sequence[int] = range(len(MONTHS))) -> Floats:
        """Scarce hours that are left unused, and any that are lacking, shared among `movers`."""
        weights = self._year.workload * np.isin(range(len(MONTHS)), movers)
        room = self._year.limits.room(hours, weights)
        return np.where(self.scarce, room, np.minimum(room, 0))

    def losses(self, plans: Sequence[Candidate]) -> Floats:
        """An estimate of what each month's plan earns less than its LP, after paying for hours."""
        months = zip(self._quotes, plans, self.prices, strict=True)
        lost = [lp.profit - p.profit - price @ (lp.hours - p.hours) for lp, p, price in months]
        return np.maximum(lost, 0)

    def aimed(self, aim: Floats, urgency: float) -> list[Terms]:
        """Terms under which the months' LPs come out about `aim` hours off their allocation."""
        year = self._year
        slope = _STEER * year.hour_stake / max(year.workload.max(), year.leg_hours)
        most = 0.05 * max(self.prices.max(), year.hour_stake)
        prices = np.maximum(self.prices - np.clip(slope * aim, -most, most), 0)
        return self._terms(prices, self.allocation + aim, urgency)

    def filling(self, hours: Floats, urgency: float) -> list[Terms]:
        """Terms that draw months which fly these hours toward filling the limits between them."""
        return self._terms(self.prices, quota(self._year, hours), urgency)

    def _terms(self, prices: Floats, targets: Floats, urgency: float) -> list[Terms]:
        stake, cap = self._year.hour_stake, self._year.limits.monthly_cap
        pull = np.full(len(cap), min(_PULL * urgency * max(prices.max(), stake), 5 * stake))
        return [Terms(p, cap, np.maximum(t, 0), pull) for p, t in zip(prices, targets, strict=True)]
