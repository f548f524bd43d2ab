"""The figures of summary.json that come from the search. docs/output.md describes each key."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from tfa_dist.model.year import Year
from tfa_dist.plan.results import FORMAT_VERSION
from tfa_dist.settings import Settings
from tfa_dist.units import OPTIMAL_GAP, relative_gap
from tfa_dist.year.exact import fits_one_mip
from tfa_dist.year.lp import method_for
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.state import State
from tfa_dist.year.tuning import tuned

_ROUNDING_ERROR = 1e-8  # of the profit
_VERSION_1_ERROR = 1e-3  # of equal allocation's profit, as a version 1 checkpoint estimated it


def search_summary(
    settings: Settings, year: Year, state: State, stopped: str, work: pd.DataFrame
) -> dict[str, Any]:
    """Summarise a search as if it had found no plan. The caller adds the plan's own figures.

    Args:
        settings: The run's.
        year: As it was posed, with its decisions open.
        state: All that the search has found.
        stopped: Why it ended.
        work: The run's table of the calls to its workers.
    """
    lps = state.lp, state.transition_lp, state.repriced_lp
    seconds_by_node = work.groupby(["node", "month"]).seconds.sum().round(3)
    return {
        "format_version": FORMAT_VERSION,
        "status": "no_plan",
        "stopped": stopped,
        "profit": None,
        "upper_bound": finite_or_none(state.bound(year)),
        "gap": None,
        "lp_profit": _latest_lp_profit(year, state),
        "lp_lower": None,
        "method": method_for(year, settings.method, tuned(settings.tuning).year),
        "rounds": sum(lp.rounds for lp in lps if lp),
        "equal_allocation": _gain_over_equal_allocation(year, state),
        "seconds": {phase: round(seconds, 3) for phase, seconds in state.seconds.items()},
        "cpu_seconds": work.groupby("phase", sort=False).cpu_seconds.sum().round(3).to_dict(),
        "placement": seconds_by_node.reset_index().to_dict("records"),
        "settings": asdict(settings),
    }


def result_figures(status: str, profit: float, bound: float) -> dict[str, Any]:
    """Return the summary's status, profit, upper_bound and gap.

    `status` is `feasible` or `lp`. A feasible plan that reaches its bound becomes `optimal`.
    """
    if 0 < profit - bound <= _ROUNDING_ERROR * abs(profit):
        bound = profit
    gap = relative_gap(bound, profit)
    if status == "feasible" and gap <= OPTIMAL_GAP:
        status = "optimal"
    return {
        "status": status,
        "profit": profit,
        "upper_bound": finite_or_none(bound),
        "gap": finite_or_none(gap),
    }


def lp_figures(
    summary: dict[str, Any], settings: Settings, lp: LpState | None, year: Year
) -> dict[str, float | None]:
    """Return the summary's lp_profit and lp_lower, made to lie between its profit and its bound.

    Args:
        summary: With the run's profit and bound, and with the LP's own figure as its lp_profit.
        settings: The run's.
        lp: The latest LP, if it has priced the months.
        year: As it was posed.
    """
    profit, estimate, bound = summary["profit"], summary["lp_profit"], summary["upper_bound"]
    attained = []  # profits that a feasible solution is known to earn
    if not summary.get("profit_is_estimate"):
        attained.append(profit)
    # The LP leaves out the prices of switches and odd weekdays, so no solution need earn as much.
    # Nor does any under a limit on crew days, which it only estimates.
    if (
        lp
        and lp.exact
        and not year.limits_days
        and not (settings.switch_cost or settings.weekday_cost)
    ):
        attained.append(estimate)
    return {
        "lp_profit": _largest_within([profit, estimate], bound) if lp else None,
        "lp_lower": _largest_within(attained, bound),
    }


def misses_gap(summary: dict[str, Any], settings: Settings) -> bool:
    """Tell whether an integer plan's proven gap is wider than the one that was asked for."""
    return summary["status"] == "feasible" and (summary["gap"] or 0) > settings.gap


def key_for_a_smaller_gap(settings: Settings, year: Year) -> str:
    """Return the key, with a value, that gives the search of this year more of what it needs."""
    effort = max(4 * settings.effort, 1)
    if year.limits_days or fits_one_mip(year, effort, tuned(settings.tuning).year.mip):
        return f"solve.effort={effort:g}"
    polishing = f"solve.polish_rounds={max(3 * settings.polish_rounds, Settings().polish_rounds)}"
    # The LP's fractions of decisions may hold the gap, and months that are joined round slowly.
    if len(year.limits.decisions) or any(cost.joins_months for cost in year.costs):
        return f"{polishing} solve.effort={effort:g}"
    return polishing


def finite_or_none(value: float) -> float | None:
    """Replace an infinite value by None, since JSON has no infinity."""
    return float(value) if np.isfinite(value) else None


def _largest_within(profits: list[float | None], bound: float | None) -> float | None:
    """Return the largest profit that is not None, but at most the bound if there is one."""
    known = [profit for profit in profits if profit is not None]
    if not known:
        return None
    return max(known) if bound is None else min(max(known), bound)


def _latest_lp_profit(year: Year, state: State) -> float | None:
    """Return the profit of the latest LP, net of its decisions and at most the proven bound."""
    lp_year, lp = state.latest(year)
    if lp is None or lp.profit is None:
        return None
    profit = lp.profit
    if len(lp_year.limits.decisions) == 0:  # an LP in which they are open pays for them itself
        profit -= state.decision_cost(year)
    return min(profit, state.bound(year))


def _gain_over_equal_allocation(year: Year, state: State) -> dict[str, Any] | None:
    """Compare the year's LP with the LP of equal allocation, both without offers or transfers.

    Returns:
        The summary's equal_allocation, or None if the search has not solved that LP.
    """
    equal, lp = state.equal, state.lp
    if equal is None:
        return None
    if equal.infeasible_month is not None:
        return {"status": "infeasible", "month": equal.infeasible_month + 1}
    if equal.profit is None or equal.use is None or lp is None or lp.profit is None:
        return {"status": "undecided"}

    gain = max(min(lp.profit, lp.bound) - min(equal.profit, equal.bound), 0.0)
    error = abs(lp.bound - lp.profit)
    if np.isfinite(equal.bound):
        error += abs(equal.bound - equal.profit)
    elif not lp.exact:  # a version 1 checkpoint has no bound for equal allocation
        error += _VERSION_1_ERROR * abs(equal.profit)
    return {
        "status": "feasible",
        "lp_profit": equal.profit,
        "gain": gain,
        "error": error,
        "relative_gain": gain / (abs(equal.profit) or 1.0),
        "hours": dict(zip(year.families, equal.use.tolist(), strict=False)),
    }
