"""Better whole pairings from a first set."""

import numpy as np
from scipy import sparse

from tfa_dist.pairing.columns import Columns, total_cost
from tfa_dist.pairing.dive import dive
from tfa_dist.pairing.generation import Generation
from tfa_dist.pairing.master import add_columns, cover_model, run
from tfa_dist.pairing.pricer import Pricer
from tfa_dist.pairing.problem import PairingProblem, uncovered_prices
from tfa_dist.units import Floats, Mask

_PATIENCE_PER_LEG = 5_000  # work without a gain
_MOST_PATIENCES = 4
_FREED_LEGS = 60
_FREED_SHARE = 0.7
_RIVALS = 2  # per wasteful pairing
_SMALL_LOSS = 5.0  # minutes of reduced cost that hardly count against a rival
_MIP_COLUMNS = 1_000
_MIP_NODES = 100


def polish(
    generation: Generation,
    chosen: Columns,
    pool: Columns,
    prices: Floats,
    good_enough: float,
    rng: np.random.Generator,
) -> Columns:
    """Dive again on parts of `chosen` while that helps. `pool` and `prices` are the LP's."""
    problem = generation.problem
    patience = _PATIENCE_PER_LEG * int(problem.operate.sum())
    limit, last = generation.work + patience, generation.work + _MOST_PATIENCES * patience
    while generation.work < min(limit, last) and total_cost(problem, chosen) > good_enough:
        if (better := _dive_again(generation, chosen, pool, prices, rng)) is not None:
            chosen, limit = better, generation.work + patience
    return chosen


def _dive_again(
    generation: Generation, chosen: Columns, pool: Columns, prices: Floats, rng: np.random.Generator
) -> Columns | None:
    """Break up some of `chosen` and pair their legs afresh. None if that is no cheaper."""
    problem = generation.problem
    freed = _neighbourhood(chosen, pool, prices, rng)
    kept, to_beat = chosen[~freed], total_cost(problem, chosen) - 1e-3
    demand = (problem.operate & ~kept.covered()).astype(float)
    generation.restart(demand, chosen[freed] + pool, prices)
    found = kept + dive(generation, rng, to_beat - kept.cost.sum())
    return found if total_cost(problem, found) < to_beat else None


def _neighbourhood(
    chosen: Columns, pool: Columns, prices: Floats, rng: np.random.Generator
) -> Mask:
    """Wasteful pairings, and those in the way of their rivals: good pairings on the same legs."""
    waste = np.maximum(chosen.reduced_cost(prices), 1e-3)
    merit = 1 / (np.maximum(pool.reduced_cost(prices), 0) + _SMALL_LOSS)
    shared = pool.cover @ chosen.cover.T
    clashes, sizes = (shared > 0).astype(float), chosen.cover.sum(axis=1)
    freed = np.zeros(len(chosen), bool)
    while sizes[freed].sum() < min(_FREED_LEGS, _FREED_SHARE * sizes.sum()):
        freed[_draw(waste * ~freed, rng)] = True
        for _ in range(_RIVALS):
            in_the_way = clashes @ ~freed
            odds = (in_the_way > 0) * (merit * (shared @ freed) / np.maximum(in_the_way, 1)) ** 2
            if odds.any():
                freed[clashes[[_draw(odds, rng)]].indices] = True
    return freed


def _draw(odds: Floats, rng: np.random.Generator) -> int:
    return rng.choice(len(odds), p=odds / odds.sum())


def close_gap(problem: PairingProblem, chosen: Columns, proven: Floats) -> Columns:
    """For a small timetable: the best choice among the pairings that could improve on `chosen`.

    Such a pairing's reduced cost, at `proven` prices, is less than the gap to their bound.
    """
    legs, demand = problem.operate, problem.operate.astype(float)
    gap = total_cost(problem, chosen) - proven @ demand
    pricer = Pricer(problem, demand, problem.deadhead, strict=True)
    columns = chosen + pricer.nearest(proven, gap, _MIP_COLUMNS)
    count, ones = len(columns), demand[legs]
    highs = cover_model(ones, ones)
    add_columns(highs, columns.cover[:, legs], columns.cost)
    add_columns(highs, sparse.eye_array(len(ones), format="csr"), uncovered_prices(problem)[legs])
    highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    start = np.append(np.arange(count) < len(chosen), ~chosen.covered()[legs]).astype(float)
    highs.setSolution(len(start), np.arange(len(start)), start)
    highs.setOptionValue("mip_max_nodes", _MIP_NODES)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    return columns[np.array(run(highs).col_value[:count]) > 0.5]
