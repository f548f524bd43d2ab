"""A run's estimates beside those of the whole year's LP, solved exactly by HiGHS."""

from dataclasses import replace

import highspy
import numpy as np

from tfa_dist import Plan
from tfa_dist.model.undecomposed import Undecomposed, join_months
from tfa_dist.model.year import Year
from tfa_dist.solvers import load
from tfa_dist.units import Floats

_TOLERANCE = 0.02  # of the largest value; one that is further off gets its one-sided differences
_STEP = 0.01  # of a crew or an aircraft


def compare(year: Year, plan: Plan) -> str:
    model, highs, profit = _solve(year)
    duals, basis = -np.array(highs.getSolution().row_dual), highs.getBasis()
    equal = _solve(replace(year, limits=year.limits.equalised()))[2]
    ours, gain = plan.summary["lp_profit"], plan.summary["equal_allocation"]["gain"]
    lines = [
        f"LP {profit:,.0f}; ours {ours:,.0f}, off by {abs(ours / profit - 1):.5%}",
        f"gain {profit - equal:,.0f}; ours {gain:,.0f}, "
        f"off by {abs(profit - equal - gain) / profit:.5%} of the profit",
    ]

    def slope(direction: Floats, step: float) -> float:
        rows, program = np.flatnonzero(direction).astype(np.int32), model.program
        lower, upper = program.row_lower[rows], program.row_upper[rows]
        highs.changeRowsBounds(len(rows), rows, lower, upper + step * direction[rows])
        highs.setBasis(basis)
        highs.run()
        moved = -highs.getInfo().objective_function_value
        highs.changeRowsBounds(len(rows), rows, lower, upper)
        return (moved - profit) / step

    highs.setOptionValue("solver", "simplex")
    reported = plan.crew_value.yearly_value_with_monthly, plan.fleet_value.yearly_value
    kinds = zip((year.families, year.fleets), _directions(year, model), reported, strict=True)
    for kind, (names, directions, values) in zip(("crews", "aircraft"), kinds, strict=True):
        truth = directions @ duals
        off = np.abs(values.to_numpy() - truth) / truth.max()
        lines.append(f"{kind}: the largest is {truth.max():,.0f}")
        for k in np.flatnonzero(off > _TOLERANCE):
            more, less = slope(directions[k], _STEP), slope(directions[k], -_STEP)
            off[k] = max(more - values[k], values[k] - less, 0) / truth.max()
            lines.append(
                f"  {names[k]}: ours {values[k]:,.0f}; not unique: {more:,.0f} to {less:,.0f}"
            )
        lines.append(f"  the worst is off by {off.max():.2%} of it")
    return "\n  ".join(lines)


def _solve(year: Year) -> tuple[Undecomposed, highspy.Highs, float]:
    model = join_months(year, range(len(year.months)), year.limits)
    highs = load(model.program, solver="ipx")
    highs.run()
    return model, highs, -highs.getInfo().objective_function_value


def _directions(year: Year, model: Undecomposed) -> tuple[Floats, Floats]:
    """What one more crew of each family, and one more aircraft of each fleet, adds to the rows."""
    crews, aircraft = [], []
    for part in model.parts:
        rows = len(part.program.row_upper)
        crews.append(np.zeros((len(year.families), rows)))
        crews[-1][:, part.rows["resources"]] = np.diag(year.limits.monthly)
        aircraft.append(np.zeros((len(year.fleets), rows)))
        aircraft[-1][:, part.rows["aircraft"]] = np.eye(len(year.fleets))
    links = year.limits.per_unit.T
    return np.hstack([*crews, links]), np.hstack(
        [*aircraft, np.zeros((len(year.fleets), links.shape[1]))]
    )
