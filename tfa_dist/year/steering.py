"""The terms that bring the months' whole-aircraft plans near the LP's allocation of hours."""

from collections.abc import Sequence

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import Candidate
from tfa_dist.units import Floats
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, quota

_STIFFNESS = 0.01  # stakes, for the square of a leg's hours off the target
_PULL = 0.02  # the same for MIPs, which take no squares: a part of the dearest price or the stake


class Steering:
    """Hours and their prices are months by families."""

    def __init__(self, year: Year, pricing: Pricing) -> None:
        self._year, self._quotes = year, pricing.quotes
        self.prices = year.limits.prices(pricing.row_prices)
        self.allocation = quota(year, pricing.blend.hours)

    def losses(self, plans: Sequence[Candidate]) -> Floats:
        """An estimate of what each month's plan earns less than its LP, after paying for hours."""
        months = zip(self._quotes, plans, self.prices, strict=True)
        lost = [lp.profit - p.profit - price @ (lp.hours - p.hours) for lp, p, price in months]
        return np.maximum(lost, 0)

    def terms(self, targets: Floats, urgency: float = 1.0) -> list[Terms]:
        year, cap = self._year, self._year.limits.monthly_cap
        stiffness = _STIFFNESS * urgency * year.hour_stake / year.leg_hours
        pull = min(_PULL * urgency * max(self.prices.max(), year.hour_stake), 5 * year.hour_stake)
        return [
            Terms(price, cap, np.maximum(target, 0), np.full(len(cap), pull), stiffness)
            for price, target in zip(self.prices, targets, strict=True)
        ]
