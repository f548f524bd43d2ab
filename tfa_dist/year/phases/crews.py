"""The phases that see to it that a plan has enough crews: at any moment, and for its days."""

import calendar
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfa_dist.errors import InfeasibleError, NoPlanError
from tfa_dist.model.at_once import busiest_moment, flown_by, in_the_air, short_of_crews
from tfa_dist.model.limits import YEAR
from tfa_dist.model.year import CrewRows, Year
from tfa_dist.units import Ints, Mask, relative_gap
from tfa_dist.year.benders import PairedYear, paired_year
from tfa_dist.year.context import Search
from tfa_dist.year.crew_days import choose_paired, crews_for_days
from tfa_dist.year.day_fit import DayFit
from tfa_dist.year.day_rows import cut_rows, estimated_rows, without_misfits
from tfa_dist.year.exact import is_tiny
from tfa_dist.year.infeasibility import no_plan
from tfa_dist.year.pairings import PairedMonth, PairingCost
from tfa_dist.year.phases.pairings import pairing_cost
from tfa_dist.year.pool import PlanPool

logger = logging.getLogger(__name__)


def keep_crews_at_once(search: Search) -> None:
    """Plan again while offers or transfers leave a family fewer crews than it has in the air.

    Each time, the busiest moment of each such month and family becomes a row of the model.
    """
    year, best = search.posed, search.state.best(search.year)
    assert best is not None
    rows: list[CrewRows] = []
    bound, proven = np.inf, True
    while (short := short_of_crews(year, best.assignments, best.decisions)).any():
        if len(rows) == search.tuning.days.moments:
            raise no_plan("the crews that are left cannot fly all that leaves at once")
        new, holds_for_all = _busiest_rows(year, best.assignments, short)
        rows.append(new)
        proven &= holds_for_all
        try:
            bound, found = search.plan_anew(year.with_crew_rows(rows), seed=0)
        except InfeasibleError:
            if proven:
                raise
            raise no_plan("the crews that are left cannot fly all that leaves at once") from None
        assert found is not None
        best = PlanPool.of(year, found.assignments, found.decisions)
    if rows:
        bound = min(search.state.decision_bound, bound if proven else np.inf)
        if search.state.start and search.state.start.profit(year) > best.profit(year):
            best = search.state.start
        search.log_plan(1, pool=best, decision_bound=bound)


def _busiest_rows(year: Year, assignments: Sequence[Ints], short: Mask) -> tuple[CrewRows, bool]:
    """Count the crews in the air at the busiest moment of each month and family that is `short`.

    Returns:
        The rows, and whether every legal plan keeps them. That is in doubt if a family could have
        more in the air than it has now, which it may as long as it loses none.
    """
    rows = [np.zeros((month.legs, month.families)) for month in year.months]
    holds_for_all = True
    for m, family in np.argwhere(short):
        month, crews_now = year.months[m], year.crews_at_work[m, family]
        minute, most = busiest_moment(year, m, flown_by(month, assignments[m], family))
        crews = in_the_air(month, minute) * year.pairing_data[m].crews * min(crews_now / most, 1)
        rows[m][:, family] = crews
        flyable = month.allowed[:, month.family == family].any(axis=1)
        holds_for_all &= bool(crews @ flyable <= crews_now + 1e-9)
    return tuple(rows), holds_for_all


def fit_days(search: Search) -> None:
    """Plan and pair the year again and again, until the pairings fit the crews' days at least cost.

    Raises:
        InfeasibleError: It is proved that they cannot fit.
        NoPlanError: They did not.
    """
    year = search.posed
    fewest = np.maximum(year.limits.at_least.at_work[:, : len(year.families)], 0)
    pairings = replace(pairing_cost(search), crews=fewest)
    if search.state.days is None:
        best = search.state.best(search.year)
        assert best is not None
        _pair_and_choose(search, pairings, DayFit(((),) * YEAR), [best.assignments])
    else:
        pairings = pairings.knowing(search.state.days.plans)

    while _goes_on(search):
        assert search.state.days is not None
        fit = replace(search.state.days, rounds=search.state.days.rounds + 1, lp=None)
        proposals: list[PlanPool | None] = []
        if fit.cutting:
            fit, proposals = _cut(search, pairings, fit)
        estimate = estimated_rows(pairings, fit.plans, search.tuning.days)
        if search.state.paired is None:
            estimate = _more_cautious(search, pairings, fit, estimate)
        proposals.append(_try_to_plan(search, year.with_crew_rows([estimate]), fit.rounds))
        if not any(proposals) and not fit.cutting:
            break
        _pair_and_choose(search, pairings, fit, [each.assignments for each in proposals if each])

    if search.state.paired is None:
        raise NoPlanError(f"No plan was found whose pairings fit. {_shortage(search, pairings)}")
    _finish(search, pairings)


def _goes_on(search: Search) -> bool:
    """Tell whether the loop should make another round."""
    state, tuning, effort = search.state, search.tuning.days, search.settings.effort
    assert state.days is not None
    rounds = tuning.tiny_rounds if is_tiny(search.year, search.tuning.mip) else tuning.rounds
    if state.paired is None:
        return state.days.rounds < max(effort, 1) * rounds + tuning.rescues
    if search.gap_reached or state.days.rounds >= effort * rounds:
        return False
    if search.journal.past(search.tuning.time.days):
        search.save(hurried=True)
        return False
    return state.days.cutting or state.days.rounds - state.days.last_gain < effort * tuning.patience


def _more_cautious(
    search: Search, pairings: PairingCost, fit: DayFit, estimate: CrewRows
) -> CrewRows:
    """Raise the estimate, more with each round, where no plan has fitted the most crews so far."""
    year, tuning = search.posed, search.tuning.days
    most = year.limits.at_most.at_work[:, : len(year.families)]
    raised = []
    for m, rows in enumerate(estimate):
        needed = [crews_for_days(year, pairings.rules, m, each) for each in fit.plans[m]]
        never_fitted = np.min(needed, axis=0) > most[m] + 1e-9
        raised.append(rows * (1 + tuning.caution * (fit.rounds - 1) * never_fitted))
    return tuple(raised)


def _try_to_plan(search: Search, year: Year, seed: int) -> PlanPool | None:
    """Plan a year whose rows need not hold for every legal plan. Return None if it has none."""
    try:
        return search.plan_anew(year, seed)[1]
    except (InfeasibleError, NoPlanError):
        logger.info("No plan keeps what has been estimated of the crews' days.")
        return None


def _cut(
    search: Search, pairings: PairingCost, fit: DayFit
) -> tuple[DayFit, list[PlanPool | None]]:
    """Add cuts at the latest plan, and prove a bound under all cuts.

    Returns:
        The new state, and for a tiny year the best new plans under the cuts.
    """
    tiny, state = is_tiny(search.year, search.tuning.mip), search.state
    new = cut_rows(pairings, [month[0] for month in fit.plans], every_month=tiny)
    known = any(all(map(np.allclose, new, old)) for old in fit.cuts)
    cuts = fit.cuts if known else (*fit.cuts, new)
    year = search.posed.with_crew_rows(cuts)
    try:
        bound, best = search.plan_anew(year, seed=0, bound_only=not tiny)
    except InfeasibleError:
        if state.paired:  # only by leaving out legs that other types or deadheads would have paired
            return replace(fit, cutting=False), []
        message = f"No plan's pairings can fit. {_shortage(search, pairings)}"
        raise InfeasibleError(message) from None
    except NoPlanError:
        return replace(fit, cutting=False), []
    fit = replace(fit, cuts=cuts, bound=min(fit.bound, bound))
    if not tiny or best is None:
        gained = relative_gap(state.bound(search.year), bound)
        enough = search.tuning.days.cut_gain * state.gap(search.year) if state.paired else 0.0
        return replace(fit, cutting=gained > max(enough, search.settings.gap)), []

    if _is_new(pairings, best):
        return fit, [best]
    others = _plans_that_may_fit(search, pairings, fit, year)
    return replace(fit, cutting=bool(others)), others


def _is_new(pairings: PairingCost, plan: PlanPool) -> bool:
    """Tell whether some month of a plan has not been paired yet."""
    months = enumerate(plan.assignments)
    return any((m, each.tobytes()) not in pairings.solved for m, each in months)


def _plans_that_may_fit(
    search: Search, pairings: PairingCost, fit: DayFit, year: Year
) -> list[PlanPool | None]:
    """Plan a tiny `year` without the misfits, and list the new plans that would beat the best.

    What misfits depends on the crews. So the year is first planned without the months that not even
    the most crews could fly. If that gives nothing new, it is planned with the decisions fixed: at
    those which it took, and at those of the best plan.
    """
    paired, cost = search.state.paired, year.limits.decisions.cost
    to_beat = (search.state.profit(search.year) or 0.0) + 1e-6 if paired else -np.inf
    most = year.limits.at_most.at_work[:, : len(year.families)]
    free = _try_to_plan(search, without_misfits(year, pairings, fit.plans, most), seed=0)
    if free is None or free.profit(year) <= to_beat:
        return []
    if _is_new(pairings, free):
        return [free]

    found: list[PlanPool | None] = []
    choices = [free.decisions, paired.decisions] if paired else [free.decisions]
    for taken in {each.tobytes(): each for each in choices}.values():
        decided = year.after(taken)
        fitting = without_misfits(decided, pairings, fit.plans, decided.crews_at_work)
        plan = _try_to_plan(search, fitting, seed=0)
        if plan and _is_new(pairings, plan) and plan.profit(decided) - taken @ cost > to_beat:
            found.append(plan)
    return found


def _pair_and_choose(
    search: Search, pairings: PairingCost, fit: DayFit, proposals: Sequence[Sequence[Ints]]
) -> None:
    """Pair the `proposals`, each a plan for the year, and save the best mix of months that fits."""
    year, best = search.posed, search.state.paired
    candidates = []
    for m, month in enumerate(fit.plans):
        listed = [*(each[m] for each in proposals), *(each.plan.assignment for each in month)]
        candidates.append(list({each.tobytes(): each for each in listed}.values()))
    plans = pairings.pair(candidates)
    fit = replace(fit, plans=tuple(map(tuple, plans)))

    taken = best.decisions if best else search.state.taken(search.year)
    choice = choose_paired(year, pairings.rules, plans, year.costs, taken, search.tuning.days.nodes)
    profit = search.state.profit(search.year) if best else None
    if choice and (profit is None or choice[1].profit > profit + 1e-9 * abs(profit)):
        chosen, master = choice
        crews = year.after(master.decisions).crews_at_work
        best = paired_year(year, pairings.with_bounds_for(chosen, crews), master.decisions)
        fit, profit = replace(fit, last_gain=fit.rounds), master.profit
    if profit is not None and fit.bound < profit:  # see `_cut`: the cuts do not hold for this plan
        fit = replace(fit, bound=profit if np.isclose(fit.bound, profit) else np.inf)
    state = replace(search.state, days=fit, paired=best)
    search.journal.log(state, fit.rounds + 1, profit, state.bound(search.year))


def _finish(search: Search, pairings: PairingCost) -> None:
    """Give the best plan its cheapest pairings that fit, and solve the LP near it for values."""
    fit, best, year = search.state.days, search.state.paired, search.posed
    assert fit is not None
    assert best is not None
    if fit.lp:
        return
    decided = year.after(best.decisions)
    # The plans with the fewest days show best what one crew more could do.
    sparing = pairings.pair([[month.plan.assignment] for month in best.chosen])
    plans = [[*first, *others] for first, others in zip(sparing, fit.plans, strict=True)]
    estimate = estimated_rows(pairings, plans, search.tuning.days)
    lp = search.lp_solver.solve(decided.with_crew_rows([estimate]))

    cheaper = replace(pairings, crews=decided.crews_at_work, solved={}, earlier=pairings)
    chosen = cheaper.pair([[month.plan.assignment] for month in best.chosen])
    fitting = [_fitting(cheaper, m, new, best.chosen[m]) for m, (new,) in enumerate(chosen)]
    paired: PairedYear = paired_year(year, fitting, best.decisions)
    search.save(paired=paired, days=replace(fit, estimate=estimate, lp=lp), values=None, gains={})


def _fitting(pairings: PairingCost, m: int, new: PairedMonth, old: PairedMonth) -> PairedMonth:
    """Take each family's `new` pairings if they fit `pairings.crews`, and otherwise the `old`."""
    year = pairings.year
    assert pairings.crews is not None
    needed = crews_for_days(year, pairings.rules, m, new)
    fits = np.isinf(year.work_days) | (needed <= pairings.crews[m] + 1e-9)
    kept = [new.pairings[b] if fits[b] else old.pairings[b] for b in range(len(fits))]
    return pairings.paired_month(m, new.plan.assignment, kept)


def _shortage(search: Search, pairings: PairingCost) -> str:
    """Say which family and month lack most crews in the latest plan, and what would help."""
    year, fit = search.posed, search.state.days
    assert fit is not None
    needed = np.array(
        [crews_for_days(year, pairings.rules, m, fit.plans[m][0]) for m in range(YEAR)]
    )
    most = year.limits.at_most.at_work[:, : len(year.families)]
    lacking = np.where(np.isfinite(year.work_days), needed - most, -np.inf)
    m, family = divmod(int(lacking.argmax()), len(year.families))
    bases = ", spread as in crew_bases" if len(year.base_shares[family]) else ""
    return (
        f"In the last plan that was tried, the pairings of {year.families[family]} in "
        f"{calendar.month_name[m + 1]} need {needed[m, family]:.1f} crews at work{bases}, with "
        f"{year.work_days[family]:g} crews.work_days each. There can be {most[m, family]:g} at "
        "most. Add crews, or list more in the table offers."
    )
