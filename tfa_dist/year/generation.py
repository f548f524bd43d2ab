"""The year's LP, by the method that is asked for or that suits its size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.settings import Settings
from tfa_dist.units import MONTHS
from tfa_dist.year.boxstep import generate_columns
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, ask_quotes, columns_of, master_of, quota
from tfa_dist.year.proximal import iterate_admm
from tfa_dist.year.team import Team

# The LP's gap, as a part of solve.gap. Prices settle only well after the profit does.
_KERNEL_GAP, _SIMPLEX_GAP = 0.05, 2.5e-4
_LEAST_KERNEL_GAP, _LEAST_SIMPLEX_GAP = 2e-6, 1e-7  # what single and double precision can reach
_COLUMNS_OPTIONS = 36_000  # in a year; up to here, column generation settles the prices sooner
_ROUGH = 1e-2  # the residual of the opening solves


def method_for(year: Year, settings: Settings) -> str:
    if settings.method != "auto":
        return settings.method
    return "columns" if year.options <= _COLUMNS_OPTIONS else "proximal"


def open_pricing(year: Year, team: Team, earlier: Pricing | None = None) -> Pricing:
    """Hold each month to a quota. What the months would pay for more is near the best price.

    The quota starts from the allocation of an `earlier`, related LP, whose columns are kept.
    """
    limits, families = year.limits, len(year.families)
    hours = earlier.blend.hours if earlier else np.zeros((len(MONTHS), families))
    pull, targets = np.full(families, 4 * year.hour_stake), quota(year, hours)
    terms = [Terms(0 * pull, limits.monthly_cap, target, pull) for target in targets]
    quotes = ask_quotes(year, team, terms, _ROUGH)
    known = earlier.columns if earlier else ()
    columns = (*(c for c in known if (c.hours <= limits.monthly_cap).all()), *columns_of(quotes))

    busy = year.workload >= year.workload.max() / 10
    row_prices = np.zeros(len(limits.rows))
    row_prices[:families] = np.median(np.array([quote.marginal for quote in quotes])[busy], axis=0)
    blend = master_of(year, columns).relax()
    if not year.is_small:  # columns this rough would mislead a master
        blend = replace(blend, hours=np.array([quote.hours for quote in quotes]), feasible=False)
        columns = columns[: -len(MONTHS)]
    return Pricing(columns, np.maximum(row_prices, 0), blend)


def solve_lp(year: Year, team: Team, state: Pricing, settings: Settings) -> Iterator[Pricing]:
    """Yield the state after each round."""
    # A plan that need not be close still comes with values, which planners act on.
    wanted = min(settings.gap, Settings.gap) if settings.integer else settings.gap
    gap = max(_KERNEL_GAP * wanted, _LEAST_KERNEL_GAP)
    if method_for(year, settings) == "proximal":
        return iterate_admm(year, team, state, gap)
    if year.is_small:
        gap = max(_SIMPLEX_GAP * wanted, _LEAST_SIMPLEX_GAP)
    return generate_columns(year, team, state, gap)
