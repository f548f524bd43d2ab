"""The phases that find integer plans. Each uses stronger means than the one before."""

import logging
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.errors import InfeasibleError, NoPlanError
from tfa_dist.units import Floats, relative_gap
from tfa_dist.year import exact
from tfa_dist.year.context import Search
from tfa_dist.year.decisions import generous_decisions, integer_decisions
from tfa_dist.year.infeasibility import no_plan
from tfa_dist.year.lockstep import Lockstep, pump_together
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.plans import Planner
from tfa_dist.year.pool import PlanPool

logger = logging.getLogger(__name__)


def solve_tiny_year(search: Search) -> None:
    """Hand a tiny year to HiGHS as one MIP, which normally leaves nothing for the later phases."""
    lp = search.state.transition_lp or search.state.lp
    year = search.posed.charged(lp.charges if lp else ())
    bound, pool = exact.solve_tiny(year, search.tuning.mip)
    search.log_plan(1, mip_bound=bound, pool=pool, decisions=pool.decisions if pool else None)


def round_months(search: Search) -> None:
    """Round the LP to a first plan for every month, and keep it in the state's pool.

    If that fails, it tries again with more generous decisions, and gives up once there are none.
    """
    while search.state.pool is None and not search.failure:
        try:
            pool = _first_pool(search)
        except NoPlanError as failure:
            # The LP may have given up aircraft that only fractions can do without.
            taken = search.state.taken(search.year)
            more = generous_decisions(search.year, taken, search.tuning.decisions.noise, spare=1)
            if (more == taken).all() or search.reprice(more) is None:
                search.give_up(failure)
        else:
            search.log_plan(pool.rounds, pool=pool)


def _first_pool(search: Search) -> PlanPool:
    """Round the months, after pumping them all together if a cost joins them."""
    planner, tuning = _planner(search), search.tuning
    if not search.in_lockstep:
        return planner.round()
    lockstep = Lockstep(planner.year, search.workers, planner.lp, tuning)
    hurried = partial(search.journal.past, tuning.time.pumping)
    bonuses = pump_together(lockstep, search.settings.seed, search.settings.effort, hurried, tuning)
    posed = planner.posed.with_multipliers({c.name: c.multipliers for c in lockstep.year.costs})
    return replace(planner, posed=posed, lp=lockstep.lp).round(bonuses)


def polish(search: Search) -> None:
    """Improve the plans round by round, until the gap is reached or the rounds have run out."""
    if search.state.pool is None or search.gap_reached:
        return
    rounds = _planner(search).polish(search.state.pool)
    while not search.gap_reached and not _out_of_time(search):
        pool = next(rounds, None)
        if pool is None:
            break
        search.log_plan(pool.rounds, pool=pool)
    if search.state.best(search.year) is None:
        search.give_up(no_plan("whole aircraft were not brought within the crews' limits"))


def decline_offers(search: Search) -> None:
    """Plan the year without any offer too, unless it is proven that this cannot earn more."""
    state, is_offer = search.state, search.year.limits.decisions.is_offer
    best, profit = state.best(search.year), state.profit(search.year)
    aimed_at_offers = state.taken(search.year)[is_offer].any()
    if not aimed_at_offers and best and not best.decisions[is_offer].any():
        return
    if _out_of_time(search):
        return
    try:
        declined = _lp_without_offers(search, -np.inf if profit is None else profit)
        if declined is None:
            return
        taken, lp = declined
        pool = _plan_from(search, taken, lp)
    except (InfeasibleError, NoPlanError) as error:
        logger.info("No plan was found without offers. %s", error)
        return
    if pool.feasible and (profit is None or pool.profit(search.posed) > profit):
        search.log_plan(1, pool=pool, decisions=taken, repriced_lp=lp, values=None, gains={})


def _lp_without_offers(search: Search, profit: float) -> tuple[Floats, LpState] | None:
    """Return integer decisions that take no offer, and the LP with them taken.

    Returns:
        None if it is proven that no such plan earns more than `profit`.
    """
    decisions, lp = search.posed.limits.decisions, search.state.lp
    if decisions.is_offer.all():
        return (np.zeros(len(decisions)), lp) if lp and lp.bound > profit else None
    year = search.posed.with_decisions(decisions.without_offers())
    free = search.lp_solver.solve(year, search.state.transition_lp)
    if free.bound <= profit:
        return None
    *_, taken = integer_decisions(year, free, None, search.tuning)
    return taken, search.lp_solver.solve(search.year.after(taken), free)


def _plan_from(search: Search, taken: Floats, lp: LpState) -> PlanPool:
    """Round and polish the year with these decisions taken, until it is near their LP's bound."""
    posed, settings = search.posed, search.plan_settings
    planner = Planner(posed, taken, lp, search.workers, settings, search.tuning.plans)
    bound = lp.bound - float(taken @ posed.limits.decisions.cost)
    pool = planner.round()
    rounds = planner.polish(pool)
    while not (pool.feasible and relative_gap(bound, pool.profit(posed)) <= settings.gap):
        polished = None if _out_of_time(search) else next(rounds, None)
        if polished is None:
            break
        pool = polished
    return pool


def branch_and_cut(search: Search) -> None:
    """Go on with the undecomposed MIP from the best plan, if the gap is still not reached.

    Raises:
        NoPlanError: This was the last means, and there is still no plan.
    """
    state = search.state
    untried = state.mip_effort < search.settings.effort or state.best(search.year) is None
    if search.fits_one_mip and untried and not search.gap_reached and not _out_of_time(search):
        _solve_narrowed_year(search)
    if search.state.best(search.year) is None:
        raise search.failure or no_plan("whole aircraft were not brought within the limits")


def _solve_narrowed_year(search: Search) -> None:
    """Solve the MIP on the options that can still pay, and save its bound and any better plan."""
    state, year, effort = search.state, search.posed, search.settings.effort
    best, tuning = state.best(search.year), search.tuning.mip
    # The reduced costs must hold for any decisions, so they take the prices with those open.
    lp = state.transition_lp or (state.relaxed_costs.lp if state.relaxed_costs else state.lp)
    assert lp is not None
    year = year.charged(lp.charges)
    most = int(effort * tuning.options)
    narrowed = exact.promising_options(year, search.workers, lp.link_prices, best, most)

    def hurried() -> bool:
        """Give the listener a turn, and tell whether time has run out."""
        search.journal.tick()
        return _out_of_time(search)

    # Half the gap, since the bound outside the narrowed year may take up some of it.
    work, gap = effort * tuning.work, search.settings.gap / 2
    connections = int(effort * tuning.connections)
    bound, pool = exact.branch_and_cut(narrowed, best, gap, work, connections, hurried)
    if best and (pool is None or pool.profit(year) <= best.profit(year)):
        pool = state.pool
    elif pool and state.pool:  # polishing is not to begin anew if the run is resumed
        pool = PlanPool(pool.plans, True, state.pool.rounds, pool.decisions)
    search.log_plan(
        1,
        pool=pool or state.pool,
        mip_bound=min(bound, state.mip_bound),
        mip_effort=state.mip_effort if search.state.hurried else effort,
    )


def _planner(search: Search) -> Planner:
    """Return the planner for the state's decisions, at the latest prices."""
    state = search.state
    lp = state.relaxed_costs.lp if state.relaxed_costs else state.latest(search.year)[1]
    assert lp is not None
    taken, tuning = state.taken(search.year), search.tuning.plans
    return Planner(search.posed, taken, lp, search.workers, search.plan_settings, tuning)


def _out_of_time(search: Search) -> bool:
    """Tell whether there is a plan and no time to improve it. The state then says so too."""
    shares = search.tuning.time
    share = shares.plans if search.settings.pairing == "off" else shares.plans_before_pairing
    if not search.journal.past(share) or search.state.best(search.year) is None:
        return False
    if not search.state.hurried:
        search.save(hurried=True)
    return True
