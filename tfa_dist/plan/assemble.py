"""From a search's state, finished or not, to the tables and summary of a plan."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from tfa_dist.data.instance import Instance
from tfa_dist.model.limits import Limits
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthPlan
from tfa_dist.plan import advice
from tfa_dist.plan.pairing_tables import with_pairings
from tfa_dist.plan.results import FORMAT_VERSION, Results
from tfa_dist.settings import Settings
from tfa_dist.units import MONTHS, Floats, Ints, relative_gap
from tfa_dist.year.lp import method_for
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.state import State
from tfa_dist.year.values import ShadowPrices, shadow_prices

_OPTIMAL_GAP = 1e-6


def assemble(
    instance: Instance, settings: Settings, year: Year, state: State, stop: str
) -> Results:
    """`stop` says why the search ended. The plan holds as much as was found by then."""
    summary = _summary(settings, year, state, stop)
    plan = Results(instance, summary, iterations=_iterations(year, state), work=_work(state))
    solved, lp = state.latest(year)
    if lp is None or not lp.priced:
        return plan
    plan = _with_advice(plan, settings, shadow_prices(solved, lp), lp.master.profit)

    allocation, months = state.certified or lp.master, state.chosen if settings.integer else None
    if months is None and not allocation.feasible:
        return plan
    # Until the transfers are settled, the LP's own, fractional ones go with its allocation.
    unsettled = len(solved.limits.transfers) > 0
    moved = allocation.transfers if unsettled and not months else state.moved(year)
    cost = float(moved @ state.with_absence(year).limits.transfers.cost)
    hours, bound = allocation.use, state.bound(year)
    if months:
        hours = np.array([month.use for month in months])
        summary.update(_result("feasible", sum(month.profit for month in months) - cost, bound))
        plan = _with_aircraft(plan, year, lp, months)
    elif not settings.integer:
        unpaid = 0.0 if unsettled else cost
        summary.update(_result("lp", min(allocation.profit - unpaid, bound), bound))
        summary["profit_is_estimate"] = state.certified is None

    summary.update(_lp_figures(summary, lp))
    final = year.limits.after(moved)
    plan = replace(plan, crew_hours=_crew_hours(year, final, allocation.use, hours))
    if settings.transition:
        plan = replace(plan, transfers=_transfers(instance, year, state, moved))
        values = zip(year.families, state.crew_value(year).tolist(), strict=True)
        summary["crew_value_without_transfers"] = dict(values)
    if settings.risk:
        plan = replace(plan, risk=_risk(instance, final, hours))
    return with_pairings(plan, year, state.paired) if months and state.paired else plan


def _lp_figures(summary: dict[str, Any], lp: LpState) -> dict[str, float | None]:
    """The LP's value lies between what a feasible solution earns and the bound."""
    profit, estimate, bound = summary["profit"], summary["lp_profit"], summary["upper_bound"]
    facts = [None if summary.get("profit_is_estimate") else profit, estimate if lp.exact else None]

    def best(*profits: float | None) -> float | None:
        known = [p if bound is None else min(p, bound) for p in profits if p is not None]
        return max(known, default=None)

    return {"lp_profit": best(profit, estimate), "lp_lower": best(*facts)}


def _with_advice(plan: Results, settings: Settings, prices: ShadowPrices, profit: float) -> Results:
    scarce = advice.thresholds(plan.instance, settings, prices, profit)
    fleet_value = advice.fleet_values(plan.instance, prices, scarce)
    plan.summary.update(thresholds=scarce, advice=advice.advice_in_words(fleet_value))
    crew_value = advice.crew_values(plan.instance, prices)
    return replace(plan, crew_value=crew_value, fleet_value=fleet_value)


def _with_aircraft(plan: Results, year: Year, lp: LpState, months: list[MonthPlan]) -> Results:
    assignments = [month.assignment for month in months]
    # What each month's LP would earn with the hours that its plan takes.
    relaxed = [
        max(priced.profit + priced.marginal @ (month.use - priced.use), month.profit)
        for priced, month in zip(lp.priced, months, strict=True)
    ]
    profits = {"month": MONTHS, "profit": [month.profit for month in months], "lp_profit": relaxed}
    return replace(
        plan,
        assignment=_assignment(year, assignments),
        aircraft=_aircraft(year, assignments),
        monthly_profit=pd.DataFrame(profits),
    )


def _summary(settings: Settings, year: Year, state: State, stop: str) -> dict[str, Any]:
    solved, lp = state.latest(year)
    lp_profit = lp.profit if lp else None
    if lp_profit is not None and not len(solved.limits.transfers):
        lp_profit -= state.transfer_cost(year)
    work = _work(state)
    by_node = work.groupby(["node", "month"]).seconds.sum().round(3)
    return {
        "format_version": FORMAT_VERSION,
        "status": "no_plan",
        "stopped": stop,
        "profit": None,
        "upper_bound": _finite(state.bound(year)),
        "gap": None,
        "lp_profit": None if lp_profit is None else min(lp_profit, state.bound(year)),
        "lp_lower": None,
        "method": method_for(year, settings.method),
        "rounds": sum(p.rounds for p in (state.lp, state.transition_lp, state.repriced_lp) if p),
        "equal_allocation": _comparison(year, state),
        "seconds": {phase: round(seconds, 3) for phase, seconds in state.seconds.items()},
        "cpu_seconds": work.groupby("phase", sort=False).cpu_seconds.sum().round(3).to_dict(),
        "placement": by_node.reset_index().to_dict("records"),
        "settings": asdict(settings),
    }


def _result(status: str, profit: float, bound: float) -> dict[str, Any]:
    if 0 < profit - bound <= 1e-8 * abs(profit):
        bound = profit  # they are equal, but for rounding error
    gap = relative_gap(bound, profit)
    status = "optimal" if status == "feasible" and gap <= _OPTIMAL_GAP else status
    return {"status": status, "profit": profit, "upper_bound": _finite(bound), "gap": _finite(gap)}


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _comparison(year: Year, state: State) -> dict[str, Any] | None:
    """LP against LP, both without transfers."""
    equal = state.equal
    if equal is None:
        return None
    if equal.infeasible_month is not None:
        return {"status": "infeasible", "month": equal.infeasible_month + 1}
    if equal.profit is None or equal.use is None or not state.lp or state.lp.profit is None:
        return {"status": "undecided"}
    gain = max(min(state.lp.profit, state.lp.bound) - min(equal.profit, equal.bound), 0.0)
    error = abs(state.lp.bound - state.lp.profit)
    # A version 1 checkpoint has no bound here, and its estimates were up to 0.1% off.
    unproven = 0 if state.lp.exact else 1e-3 * abs(equal.profit)
    error += abs(equal.bound - equal.profit) if np.isfinite(equal.bound) else unproven
    return {
        "status": "feasible",
        "lp_profit": equal.profit,
        "gain": gain,
        "error": error,
        "relative_gain": gain / (abs(equal.profit) or 1.0),
        "hours": dict(zip(year.families, equal.use.tolist(), strict=False)),
    }


def _by_month(column: str, names: tuple[str, ...], **tables: Any) -> pd.DataFrame:
    """Arrays of months by rows, as one long table of the first rows, which have these names."""
    shape = len(MONTHS), len(names)
    keys = {"month": np.repeat(MONTHS, len(names)), column: list(names) * len(MONTHS)}
    cells = {k: np.broadcast_to(v[..., : len(names)], shape).ravel() for k, v in tables.items()}
    return pd.DataFrame(keys | cells)


def _assignment(year: Year, assignments: list[Ints]) -> pd.DataFrame:
    names = [*year.fleets, ""]
    rows = [
        (month, leg, names[fleet])
        for month, legs, fleets in zip(MONTHS, year.legs, assignments, strict=True)
        for leg, fleet in zip(legs, fleets, strict=True)
    ]
    return pd.DataFrame(rows, columns=["month", "leg", "fleet"])


def _aircraft(year: Year, assignments: list[Ints]) -> pd.DataFrame:
    used = [month.aircraft_used(a) for month, a in zip(year.months, assignments, strict=True)]
    return _by_month("fleet", year.fleets, used=np.array(used), available=year.months[0].aircraft)


def _crew_hours(year: Year, limits: Limits, allocated: Floats, hours: Floats) -> pd.DataFrame:
    per_crew = np.divide(hours, limits.units, out=np.zeros_like(hours), where=limits.units > 0)
    tables = {"allocated": allocated, "hours": hours, "limit": limits.monthly_cap}
    return _by_month("family", year.families, **tables, hours_per_crew=per_crew, crews=limits.units)


def _transfers(instance: Instance, year: Year, state: State, moved: Floats) -> pd.DataFrame:
    each = state.with_absence(year).limits.transfers.cost
    courses = instance.transitions
    table = courses[["from_family", "to_family"]].assign(
        crews=moved.astype(int) if (moved == moved.round()).all() else moved,
        cost=moved * each,
        absence_cost_per_crew=each - courses.training_cost,
    )
    return table[moved > 0].reset_index(drop=True)


def _risk(instance: Instance, limits: Limits, hours: Floats) -> pd.DataFrame:
    rows = []
    for b, crew in enumerate(instance.crews.itertuples()):
        outcomes = instance.availability[instance.availability.family == crew.family]
        if len(outcomes) and crew.crews:
            growth, flown = limits.units[b] / crew.crews, hours[:, b].sum()
            limit = round(limits.yearly[b] * limits.units[b], 6)
            overuse = outcomes.probability[outcomes.hours * growth < flown - 1e-6].sum()
            rows.append((crew.family, limit, flown, overuse))
    return pd.DataFrame(rows, columns=["family", "limit", "hours", "overuse_probability"])


def _iterations(year: Year, state: State) -> pd.DataFrame:
    rows = [
        (r.phase, r.number, r.profit, _finite(r.bound), r.columns, r.seconds, *r.prices)
        for r in state.rounds
    ]
    prices = [f"price_{family}" for family in year.families]
    columns = ["phase", "round", "master_value", "bound", "columns", "seconds", *prices]
    return pd.DataFrame(rows, columns=columns).astype({"master_value": float, "bound": float})


def _work(state: State) -> pd.DataFrame:
    rows = [(w.phase, w.batch, w.month + 1, w.node, w.seconds, w.cpu_seconds) for w in state.work]
    columns = ["phase", "batch", "month", "node", "seconds", "cpu_seconds"]
    return pd.DataFrame(rows, columns=columns).astype({"seconds": float, "cpu_seconds": float})
