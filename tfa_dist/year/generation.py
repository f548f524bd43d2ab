"""The year's LP by stabilised column generation, in the variant that suits its size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.relaxing import is_small
from tfa_dist.units import MONTHS
from tfa_dist.year import boxstep, proximal
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, ask_quotes, columns_of, master_of, quota
from tfa_dist.year.team import Team


def open_pricing(year: Year, team: Team, earlier: Pricing | None = None) -> Pricing:
    """Hold each month to a quota. What the months would pay for more is near the best price.

    The quota starts from the allocation of an `earlier`, related LP, whose columns are kept.
    """
    limits, families = year.limits, len(year.families)
    hours = earlier.blend.hours if earlier else np.zeros((len(MONTHS), families))
    pull, targets = np.full(families, 4 * year.hour_stake), quota(year, hours)
    terms = [Terms(0 * pull, limits.monthly_cap, target, pull) for target in targets]
    quotes = ask_quotes(year, team, terms, bounded=False)  # these duals would prove little
    known = earlier.columns if earlier else ()
    columns = (*(c for c in known if (c.hours <= limits.monthly_cap).all()), *columns_of(quotes))

    busy = year.workload >= year.workload.max() / 10
    row_prices = np.zeros(len(limits.rows))
    row_prices[:families] = np.median(np.array([quote.marginal for quote in quotes])[busy], axis=0)
    blend = master_of(year, columns).relax()
    if not _is_exact(year):
        blend = replace(blend, hours=np.array([quote.hours for quote in quotes]), feasible=False)
    return Pricing(columns, np.maximum(row_prices, 0), blend)


def generate_columns(
    year: Year, team: Team, state: Pricing, brisk: bool = False
) -> Iterator[Pricing]:
    """Yield the state after each round. If `brisk`, only the last is sure to have a bound."""
    if _is_exact(year):
        return boxstep.generate_columns(year, team, state)
    return proximal.generate_columns(year, team, state, brisk)


def _is_exact(year: Year) -> bool:
    return all(map(is_small, year.months))
