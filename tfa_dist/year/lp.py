"""The year's LP, by the method that is asked for or that suits its size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tfa_dist.model.limits import YEAR
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.lp import takes_simplex
from tfa_dist.month.solver import MonthSolver
from tfa_dist.units import Floats
from tfa_dist.year.admm import iterate_admm
from tfa_dist.year.column_generation import generate_columns
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import Master
from tfa_dist.year.parameters import YearParameters
from tfa_dist.year.pricing import columns_of, price_months
from tfa_dist.year.tightening import iterate_tightening
from tfa_dist.year.workers import Call, Workers


def method_for(year: Year, method: str, parameters: YearParameters) -> str:
    """Return `method`, with `auto` replaced by the faster of `columns` and `proximal`."""
    if year.has_own_costs:  # their multipliers would leave each column stale
        return "proximal"
    if method != "auto":
        return method
    return "columns" if year.options <= parameters.lp.columns_options else "proximal"


@dataclass(frozen=True)
class LpSolver:
    """Solves the LP of any year on these workers. It ignores `Year.costs`.

    Attributes:
        workers: They are given each year's months.
        method: As in the settings.
        gap: The relative gap that is wanted of the run. The LP goes well below it.
        parameters: Tune both methods.
    """

    workers: Workers
    method: str
    gap: float
    parameters: YearParameters

    def solve(self, year: Year, earlier: LpState | None = None) -> LpState:
        """Solve the LP to the end, starting near the solution of an `earlier`, related one.

        Raises:
            InfeasibleError: It is proved that the LP has no solution.
        """
        *_, lp = self.rounds(year, self.open(year, earlier))
        return lp

    def open(self, year: Year, earlier: LpState | None = None) -> LpState:
        """Find first prices, by holding each month to a quota and asking what more would be worth.

        The quotas start from the allocation of an `earlier`, related LP, whose columns are kept.
        """
        if earlier:
            year = year.charged(earlier.charges)
        self.workers.hold(year.months)
        limits, cap, tuning = year.limits, year.limits.monthly_cap, self.parameters.lp
        before = np.zeros(cap.shape)
        if earlier:
            shared = slice(year.months[0].open_rows.start)  # the two may differ in open fleets
            before[:, shared] = earlier.master.use[:, shared]
        free = np.zeros(limits.rows)
        penalty = np.full(limits.rows, tuning.opening_penalty * year.price_scale)
        quotas = zip(cap, year.filled(before), strict=True)
        costs = [ResourceCosts(free, limit, quota, penalty) for limit, quota in quotas]
        if earlier is None and year.options > tuning.large_options:
            self._share_warm_starts(year, costs)
        priced = price_months(year, self.workers, costs, tuning.opening_residual)

        # A month that may use nothing at all shows the penalty on its limit, and not a price.
        marginal = np.array([month.marginal for month in priced]).clip(0, penalty)
        prices = _opening_prices(year, np.where(cap > 0, marginal, 0))
        known = earlier.columns if earlier and earlier.master.use.shape == cap.shape else ()
        known = tuple(column for column in known if (column.use <= cap[column.month]).all())
        columns = known + columns_of(priced)
        master = Master(year, columns).relax()
        if self._all_simplex(year) and not year.has_own_costs:
            return LpState(columns, prices, master)
        # The kernel's columns are too rough at this residual, and would mislead a master.
        use = np.array([month.use for month in priced])
        return LpState(known, prices, replace(master, use=use, feasible=False))

    def rounds(self, year: Year, lp: LpState) -> Iterator[LpState]:
        """Go on from `lp`, and yield the state after each round until it has converged."""
        self.workers.hold(year.months)
        by_columns = method_for(year, self.method, self.parameters) == "columns"
        tuning = self.parameters.lp
        exact = by_columns and self._all_simplex(year)
        part, least = tuning.simplex_gap if exact else tuning.kernel_gap
        part *= float(np.clip(year.options / tuning.large_options, 1, tuning.most_loosening))
        iterate = generate_columns if by_columns else iterate_admm
        if year.has_own_costs:
            iterate, least = iterate_tightening, part * self.parameters.tightening.gap
        return iterate(year, self.workers, lp, max(part * self.gap, least), self.parameters)

    def _share_warm_starts(self, year: Year, costs: Sequence[ResourceCosts]) -> None:
        """Solve one month of each timetable, and let the others start from its solution.

        For a large month, that takes a quarter of the time of a cold start.
        """
        groups = [group for group in year.timetable_groups() if len(group) > 1]
        lead = partial(MonthSolver.warm_start, tolerance=self.parameters.lp.opening_residual)
        starts = self.workers.run([Call(m, partial(lead, costs=costs[m])) for m, *_ in groups])
        self.workers.run(
            [
                Call(m, partial(MonthSolver.start_from, start=start))
                for (_, *others), start in zip(groups, starts, strict=True)
                for m in others
            ]
        )

    def _all_simplex(self, year: Year) -> bool:
        """Tell whether every month is small enough to be solved exactly."""
        return all(takes_simplex(month, self.workers.parameters) for month in year.months)


def _opening_prices(year: Year, marginal: Floats) -> Floats:
    """Return a first price for each linking constraint, in the order of `year.limits.links`.

    `marginal` is what one more unit of a resource is worth, as months by rows. A yearly limit takes
    its median over the busy months. A monthly limit takes its month's value, if the row has no
    yearly limit. All others start at zero.
    """
    busy = year.workload >= year.workload.max() / 10
    usual = np.median(marginal[busy], axis=0)
    prices = np.zeros(len(year.limits.links))
    for index, (row, months) in enumerate(year.limits.links):
        if len(months) == YEAR:
            prices[index] = usual[row]
        elif len(months) == 1 and np.isinf(year.limits.yearly[row]):
            prices[index] = marginal[months[0], row]
    return prices
