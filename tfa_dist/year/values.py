"""What the LP says that crews and aircraft are worth, and what equal allocation would earn."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tfa_dist.month.shortage import Shortage
from tfa_dist.month.solver import MonthSolver, Quote
from tfa_dist.units import MONTHS, Floats
from tfa_dist.year.limits import Limits
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing
from tfa_dist.year.team import Call, Team

_CAUTION, _NOISE = 2.0, 1e-3  # a value's error: twice its last move, and this part of the largest
_RESIDUALS = 3e-3, 1e-3, 3e-4, 1e-4  # the kernel's, in turn
_GAP, _GAIN_ERROR = 5e-5, 0.1  # the error that is enough: parts of the profit, and of the gain


@dataclass(frozen=True)
class ShadowPrices:
    """Marginal values of the LP."""

    hour: Floats  # beta, by family: one more hour in the yearly limit
    crew: Floats  # by family: one more crew, with all its limits
    aircraft: Floats  # gamma, by fleet
    crew_error: Floats  # estimates of how far these two are off
    aircraft_error: Floats


@dataclass(frozen=True)
class EqualAllocation:
    """The LP value of the paper's EAM, or the first month (from 0) found to rule it out."""

    profit: float | None = None
    hours: Floats | None = None  # over the year, by family
    infeasible_month: int | None = None
    bound: float = np.inf  # proven


def shadow_prices(limits: Limits, pricing: Pricing) -> ShadowPrices:
    monthly = np.sum([quote.limit_prices for quote in pricing.quotes], axis=0)
    # Where the monthly limit is a twelfth of the year's, it is the year's hours that it prices.
    rationed = np.isclose(limits.monthly * len(MONTHS), limits.yearly)
    crew = pricing.row_prices @ limits.per_crew + monthly * limits.monthly
    aircraft = np.sum([quote.aircraft_prices for quote in pricing.quotes], axis=0)
    crew_error, aircraft_error = 0 * crew, 0 * aircraft
    if len(pricing.price_error):
        crew_error = _CAUTION * pricing.price_error * limits.yearly + _NOISE * crew.max()
    if len(pricing.aircraft_error):
        aircraft_error = _CAUTION * pricing.aircraft_error + _NOISE * aircraft.max()
    hour = pricing.row_prices[: len(limits.crews)] + rationed * monthly / len(MONTHS)
    return ShadowPrices(hour, crew, aircraft, crew_error, aircraft_error)


def appraise_equal_allocation(year: Year, team: Team, free: float | None) -> EqualAllocation:
    """Solve more accurately, until the gain of the `free` allocation's profit is clear."""
    limit = year.limits.without_transfers().equalised().monthly_cap
    busiest = np.argsort(-year.workload, kind="stable").tolist()
    for tolerance in _RESIDUALS:
        work = partial(MonthSolver.appraise, limit=limit, tolerance=tolerance)
        answers = dict(zip(busiest, team.run([Call(m, work) for m in busiest]), strict=True))
        quotes = [each for each in answers.values() if isinstance(each, Quote)]
        if len(quotes) < len(answers):
            month = next(m for m, each in answers.items() if isinstance(each, Shortage))
            return EqualAllocation(infeasible_month=month)
        profit, bound = sum(q.profit for q in quotes), sum(q.bound for q in quotes)
        gain = np.inf if free is None else free - profit
        exact = all(quote.exact for quote in quotes)
        if exact or abs(bound - profit) <= min(_GAP * abs(profit), _GAIN_ERROR * gain):
            break
    return EqualAllocation(profit, np.sum([q.hours for q in quotes], axis=0), None, bound)
