"""The phases that solve the year's LP, settle the decisions, and price the nonlinear costs."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.errors import InfeasibleError
from tfa_dist.units import Floats, relative_gap
from tfa_dist.year.branching import DecisionTree
from tfa_dist.year.certifying import certify
from tfa_dist.year.context import Search
from tfa_dist.year.decisions import integer_decisions
from tfa_dist.year.infeasibility import no_plan, only_fractions_fit
from tfa_dist.year.lockstep import settle_multipliers
from tfa_dist.year.multipliers import RelaxedCosts, relax_costs
from tfa_dist.year.phases.values import marginal_values
from tfa_dist.year.pricing import lagrangian_bound

logger = logging.getLogger(__name__)


def price(search: Search) -> None:
    """Solve the year's LP with no transfer or offer taken."""
    year, share = search.year.as_it_is, search.tuning.time.pricing
    try:
        for lp in search.lp_rounds(year, search.state.lp, search.earlier_lp, share):
            search.log_lp(lp, lp=lp)
    except InfeasibleError:
        if not search.has_decisions:
            raise
        logger.info("There is no plan as things are, but transfers or offers may yet give one")
        search.save(lp=None)


def price_decisions(search: Search) -> None:
    """Solve the LP that may take fractions of the transfers and offers. Its bound holds for all."""
    state, year = search.state, search.year.as_it_is
    if search.settings.transition and state.lp and state.transition_lp is None:
        hour = marginal_values(search, year, state.lp)[0].hour
        search.save(absence_values=hour * year.limits.yearly[: len(hour)])
    share = search.tuning.time.transition
    for lp in search.lp_rounds(search.posed, state.transition_lp, state.lp, share):
        search.log_lp(lp, transition_lp=lp)


def settle_decisions(search: Search) -> None:
    """Pick integer decisions for the plans to aim at, and solve the LP with them taken."""
    state, without = search.state, search.state.lp
    assert state.transition_lp is not None
    if state.pool is not None:  # the undecomposed MIP has picked them
        search.reprice(state.pool.decisions)
        return

    profit = None
    for taken in integer_decisions(search.posed, state.transition_lp, without, search.tuning):
        profit = search.reprice(taken)
        if profit is not None:
            break
    if without and without.profit is not None and (profit is None or profit < without.profit):
        search.save(decisions=np.zeros(len(search.year.limits.decisions)), repriced_lp=without)
        profit = without.profit
    if not search.fits_one_mip:  # which would branch on the decisions and the legs together
        profit = _branch_on_decisions(search, profit)
    if profit is None:
        search.give_up(no_plan("the whole crews and aircraft that were tried fall short"))


def _branch_on_decisions(search: Search, profit: float | None) -> float | None:
    """Branch while the LP's `profit` with the state's decisions is not within the gap of the bound.

    Returns:
        That profit for the best decisions that were found, which the state then has.
    """
    assert search.state.transition_lp is not None
    tree = DecisionTree(search.posed, search.state.transition_lp, search.lp_solver)
    tuning = search.tuning.decisions
    solves = search.settings.effort * np.clip(tuning.work / search.year.options, *tuning.solves)
    gap = max(search.settings.gap, search.tuning.tightening.gap if search.year.has_own_costs else 0)
    tried = {search.state.taken(search.year).tobytes()}
    for _ in range(int(solves / 3)):  # each step solves two children, and one rounding
        node = tree.best_open
        if node is None or relative_gap(node.bound, profit) <= gap:
            break
        if profit is not None and search.journal.past(search.tuning.time.repricing):
            break
        child = tree.branch(node)
        if tree.bound == -np.inf:
            raise only_fractions_fit()
        search.save(decision_bound=tree.bound)
        if child:
            taken = next(integer_decisions(child.year, child.lp, None, search.tuning))
            if taken.tobytes() not in tried:
                tried.add(taken.tobytes())
                profit = _keep_if_better(search, taken, profit)
    return profit


def _keep_if_better(search: Search, taken: Floats, profit: float | None) -> float | None:
    """Try other decisions, keep them if the LP earns more than `profit`, and return the higher."""
    before = search.state
    other = search.reprice(taken)
    if other is not None and (profit is None or other > profit):
        return other
    search.save(decisions=before.decisions, repriced_lp=before.repriced_lp)
    return profit


def relax_nonlinear_costs(search: Search) -> None:
    """Find multipliers for the nonlinear costs, and prove a bound that counts those costs."""
    if search.failure or (search.state.pool and search.gap_reached):
        return
    year, lp = search.latest_lp()
    workers, tuning = search.workers, search.tuning
    hurried = partial(search.journal.past, tuning.time.relaxing)
    steps = tuning.multipliers
    if search.in_lockstep and all(cost.joins_months for cost in year.costs):
        steps = replace(steps, rounds=tuning.lockstep.rough_rounds)
    found = relax_costs(year, workers, lp, hurried, replace(tuning, multipliers=steps))
    if search.in_lockstep:
        rough = year.with_multipliers(found.multipliers)
        settled = settle_multipliers(
            rough, workers, found.lp, search.settings.effort, hurried, tuning
        )
        found = RelaxedCosts({c.name: c.multipliers for c in settled.year.costs}, settled.lp)
    # The bound must hold for any decisions, so it takes the prices of the LP that has them open.
    open_lp = search.state.transition_lp or found.lp
    relaxed = search.posed.charged(open_lp.charges).with_multipliers(found.multipliers).relaxed()
    bound = lagrangian_bound(relaxed, workers, open_lp.link_prices, tuning.multipliers.residual)
    search.save(relaxed_costs=replace(found, bound=bound))


def certify_lp(search: Search) -> None:
    """Find an exactly feasible solution of the LP, for a run that stops there."""
    year, lp = search.latest_lp()
    if not lp.master.feasible:
        raise no_plan("no allocation of hours was found that keeps the limits")
    search.save(certified=certify(year, search.workers, lp, search.settings.gap, search.tuning))
