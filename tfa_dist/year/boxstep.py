"""Column generation on the paper's master (CGMP), whose prices move within a box."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfa_dist.units import Floats
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import (
    Pricing,
    aircraft_change,
    ask_quotes,
    columns_of,
    flat_terms,
    master_of,
    prices_settled,
    seek_feasibility,
)
from tfa_dist.year.team import Team

_MOST_ROUNDS = 200
_ACCURACY, _RESIDUALS = 5.0, (1e-4, 3e-3)  # the kernel's residual follows the gap per leg
_SETTLING = 25  # rounds, after which the prices of a flat optimum are left as they are
_BOX = 0.1  # of the highest price, at a step of 1
_LEAST_STEP = 0.1
_PATIENCE = 4  # rounds with an infeasible master, before feasibility is sought for itself


def generate_columns(year: Year, team: Team, state: Pricing, gap: float) -> Iterator[Pricing]:
    """Yield the state after each round, until the bound meets the unboxed master's value."""
    while not state.converged:
        if state.rounds == _PATIENCE and not state.blend.feasible:
            state = replace(state, columns=seek_feasibility(year, team, state.columns))
        prices, held_back = _next_prices(year, state)
        open_gap = (state.bound - state.blend.profit) / year.stakes
        tolerance = float(np.clip(_ACCURACY * open_gap, *_RESIDUALS))
        quotes = ask_quotes(year, team, flat_terms(year.limits, prices), tolerance)
        bound = sum(quote.bound for quote in quotes) + year.limits.worth(prices)
        columns = state.columns + columns_of(quotes)

        if bound < state.bound or not state.quotes:
            step = state.step * 2 if held_back else state.step
            if not year.is_small:
                state = replace(state, aircraft_error=aircraft_change(state.quotes, quotes))
            state = replace(state, row_prices=prices, quotes=quotes, bound=bound, step=step)
        else:
            state = replace(state, step=max(state.step / 2, _LEAST_STEP))
        blend, rounds = master_of(year, columns).relax(), state.rounds + 1
        state = replace(state, columns=columns, blend=blend, rounds=rounds)
        if not year.is_small:
            off = np.abs(year.limits.prices(blend.row_prices - state.row_prices)).max(axis=0)
            state = replace(state, price_error=off)
        # Near a profit of zero, the bound's own rounding would outweigh any relative gap.
        allowed = gap * max(abs(bound), year.stakes / 4)
        met = blend.feasible and state.bound - blend.profit <= allowed
        met &= prices_settled(year, state, gap) or rounds >= _SETTLING
        state = replace(state, converged=met or rounds >= _MOST_ROUNDS)
        yield state


def _next_prices(year: Year, state: Pricing) -> tuple[Floats, bool]:
    """The master's prices within the box, and whether the box held them back."""
    centre = state.row_prices
    if not state.quotes:
        return centre, False
    reach = _BOX * state.step * max(centre.max(), 0.05 * year.hour_stake)
    floor, ceiling = np.maximum(centre - reach, 0), centre + reach
    prices = master_of(year, state.columns).relax(floor, ceiling).row_prices
    return prices, bool(np.abs(prices - centre).max() > 0.99 * reach)
