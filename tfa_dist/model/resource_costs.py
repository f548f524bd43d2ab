"""What the master charges a month for crew hours and its other resources."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tfa_dist.units import Floats


@dataclass(frozen=True)
class ResourceCosts:
    """What the master charges a month for resources. The arrays are by resource row.

    Attributes:
        price: Money for one unit (beta).
        limit: The most that the month may use.
        target: The use that the month should stay near.
        penalty: Money for each unit of distance from the target. It is paid where `rho` is 0, and
            in MIPs, which take no squares.
        rho: The month pays half of this for the square of its distance from the target.
    """

    price: Floats
    limit: Floats
    target: Floats
    penalty: Floats
    rho: float = 0.0

    @classmethod
    def flat(cls, price: Floats, limit: Floats) -> Self:
        """Make costs with one price for every unit up to the limit, and no target."""
        return cls(price, limit, limit, np.zeros_like(price))

    def less(self, spent: Floats) -> Self:
        """Return the costs for the rest of a month, once this much has been used."""
        limit = np.maximum(self.limit - spent, 0)
        return replace(self, limit=limit, target=np.maximum(self.target - spent, 0))

    def of(self, use: Floats) -> float:
        """Work out what this use costs, in money: its price and rho's square, but no penalty.

        Far below the target a unit becomes free, but a month is never paid for using one.
        """
        if not self.rho:
            return float(self.price @ use)
        target = np.minimum(self.target, self.limit)
        distance = np.maximum(use - target, -self.price / self.rho)
        return float(self.price @ (target + distance) + self.rho / 2 * distance @ distance)
