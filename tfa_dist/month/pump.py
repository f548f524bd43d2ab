"""A feasibility pump on the kernel: the LP is paid ever more for keeping to its own leaning.

Each split leg gets a bonus for the fleets that have most of it, and its bonus grows for as long as
it stays split. Nothing is ever fixed, so the LP stays feasible and can undo an early choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tfa_dist.month.first_order import KernelLp
from tfa_dist.month.kernel.arrays import REACH
from tfa_dist.month.model import UNFLOWN, Terms
from tfa_dist.month.workspace import ENDLESS
from tfa_dist.units import Floats, Ints, Mask


@dataclass(frozen=True)
class PumpParameters:
    first_bonus: float = 2e-3  # stakes: about the least that moves the LP
    spread: float = 0.7  # of its logarithm among the legs, so that each seed takes another path
    growth: float = 1.06  # a step; slower gains little, and faster outruns the kernel
    decay: float = 0.995  # a step, once the leg is whole, lest an old bonus block a late repair
    noise: float = 0.7  # breaks the tie of a leg that is split in halves
    small_first: float = 0.3  # a small fleet has few ways to fill its aircraft, so it chooses early
    iterations: int = 32  # a step
    steps: int = 3  # on one active set
    rounds: int = 100  # of such steps, at most
    whole: float = 0.05  # a share this near 0 or 1 is whole
    nearly: float = 0.06  # with this part of the legs split, rounding is worth a try
    margin: float = 0.02  # of a leg's hours, taken off a limit in each round that breaks it


PUMP = PumpParameters()


def pump(
    lp: KernelLp, terms: Terms, plan: Ints, free: Mask, rng: np.random.Generator
) -> Iterator[tuple[Floats, float]]:
    """Yield shares, legs by fleets, that are nearly whole; and the part of the rounds used.

    The fleets that are not `free` keep their legs in `plan`. It changes the kernel's costs.
    """
    month, work, (legs, fleets) = lp.month, lp.work, lp.network.options
    kept = np.where(free[plan], UNFLOWN, plan)
    _keep(lp, terms, kept, free)
    cost, optional = work.whole.graph.cost.copy(), month.optional & (kept == UNFLOWN)
    haste = (month.aircraft.mean() / np.maximum(month.aircraft, 1)) ** PUMP.small_first
    bonus = least = PUMP.first_bonus * rng.lognormal(0, PUMP.spread, month.legs)
    limit = work.charges.limit[lp.hour_rows]
    legal = limit.copy()

    for done in range(PUMP.rounds):
        if done % 3 == 0:
            noise = rng.uniform(-PUMP.noise, PUMP.noise, len(cost))
        lp.contract()
        option = work.contraction.option[: work.active.option_start[-1]].astype(int)
        flown, priced = work.flown.value[: len(option)], work.active.cost[: len(option)]
        leg, own, weight, tilt = legs[option], cost[option], haste[fleets[option]], noise[option]
        for _ in range(PUMP.steps):
            x = np.minimum(flown, 1)
            split = np.bincount(leg, abs(x - 0.5) < 0.5 - PUMP.whole, month.legs) > 0
            bonus = np.maximum(bonus * np.where(split, PUMP.growth, PUMP.decay), least)
            unflown = optional * np.maximum(1 - np.bincount(leg, x, month.legs), 0)
            leaning = weight * (np.sqrt(x) + tilt * x * (1 - x)) - np.sqrt(unflown)[leg]
            change = own - bonus[leg] * leaning - priced
            priced += change
            # A leg's price follows its fleets' costs, which spares the kernel finding that out.
            work.leg_price.value[:] += np.bincount(leg, change * x, month.legs)
            lp.iterate(PUMP.iterations)
            lp.adapt()
        work.whole.graph.cost[:] = cost
        work.whole.graph.cost[option] = priced
        lp.expand()
        if split.mean() <= PUMP.nearly or done == PUMP.rounds - 1:
            shares = np.zeros(month.allowed.shape)
            shares[leg, fleets[option]] = flown
            # The price of a limit that is barely broken rises too slowly to shift a whole leg.
            limit -= PUMP.margin * PUMP.steps * (month.crew_hours(shares) > legal * month.leg_hours)
            yield shares + month.shares(kept), (done + 1) / PUMP.rounds


def _keep(lp: KernelLp, terms: Terms, kept: Ints, free: Mask) -> None:
    """Leave the kernel only what is still to be decided."""
    month, work, (legs, fleets) = lp.month, lp.work, lp.network.options
    taken = kept != UNFLOWN
    barred = taken[legs] | ~free[fleets]
    work.whole.graph.cost[barred], work.whole.flown[barred] = ENDLESS, 0
    work.whole.unflown[taken] = work.leg_price.value[taken] = 0
    work.control[REACH] = 10 * PUMP.first_bonus
    rest = terms.less(month.crew_hours(month.shares(kept)))
    lp.solve(rest, 0, 6 * PUMP.iterations)
