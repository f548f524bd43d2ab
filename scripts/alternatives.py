"""What benchmark.py sets beside tfa_dist. Each rival may use every CPU that tfa_dist had."""

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import highspy
import numpy as np
from ortools.linear_solver.python import model_builder
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from tfa_dist.model.blocks import formulate
from tfa_dist.model.month import Month
from tfa_dist.model.network import build_network
from tfa_dist.model.program import Program
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.undecomposed import undecomposed
from tfa_dist.model.year import Year
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.month.solver import MonthPlan
from tfa_dist.solvers import load, solve_exactly
from tfa_dist.units import Floats
from tfa_dist.year.master import Master, MonthColumn
from tfa_dist.year.pricing import flat_costs

CPUS = len(os.sched_getaffinity(0))
_GRACE = 30  # seconds past its limit, after which a solver is cut off
_RESIDUAL, _ITERATIONS = 5e-4, 50_000
_SPAWN = multiprocessing.get_context("spawn")


Result = tuple[float, float] | None  # the profit of a plan, and the bound


def whole_year(
    solve: Callable[[Year, float, float], Result], year: Year, seconds: float, gap: float
) -> str:
    """Solve the undecomposed MIP to this relative `gap`, or for so many seconds.

    It runs in a process of its own, as solvers can overrun their limit by far.
    """
    started = time.monotonic()
    with _SPAWN.Pool(1) as pool:
        try:
            found = pool.apply_async(solve, (year, seconds, gap)).get(seconds + _GRACE)
        except multiprocessing.TimeoutError:
            return f"no answer within {seconds:.0f} s and {_GRACE} s of grace"
    return f"{_outcome(*found) if found else 'no plan'} in {time.monotonic() - started:.0f} s"


def _outcome(profit: float, bound: float) -> str:
    return f"profit {profit:,.0f}, gap {1 - profit / bound:.4%}"


def _highs(year: Year, seconds: float, gap: float) -> Result:
    model = undecomposed(year)
    highs = load(model.program, model.integer, time_limit=seconds, threads=CPUS, mip_rel_gap=gap)
    highs.run()
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    info = highs.getInfo()
    return (-info.objective_function_value, -info.mip_dual_bound) if found else None


def _cp_sat(year: Year, seconds: float, gap: float) -> Result:
    program, model = undecomposed(year).program, model_builder.Model()
    most_aircraft = max(month.aircraft.max() for month in year.months)
    upper, matrix = np.minimum(program.upper, most_aircraft), sparse.csr_matrix(program.matrix)
    model.helper.fill_model_from_sparse_data(
        0 * upper, upper, program.cost, program.row_lower, program.row_upper, matrix
    )
    for column in range(len(upper)):
        model.helper.set_var_integrality(column, True)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(seconds)
    solver.set_solver_specific_parameters(f"num_workers:{CPUS} relative_gap_limit:{gap}")
    found = solver.solve(model) in (
        model_builder.SolveStatus.OPTIMAL,
        model_builder.SolveStatus.FEASIBLE,
    )
    return (-solver.objective_value, -solver.best_objective_bound) if found else None


def recipe(year: Year, seconds: float, gap: float) -> str:
    """The paper's method: plain column generation on exact LPs, then a MIP a month.

    The LP is run to the end. The twelve MIPs then share `seconds` more, and each stops at `gap`.
    """
    started, limits = time.monotonic(), year.limits
    prices, columns, rounds = np.zeros(len(limits.links)), [], 0
    with ProcessPoolExecutor(CPUS, _SPAWN) as pool:
        while True:
            priced = list(pool.map(_price_exactly, year.months, flat_costs(limits, prices)))
            columns += [
                MonthColumn(m, profit, hours) for m, (profit, hours, _) in enumerate(priced)
            ]
            bound = sum(value for _, _, value in priced) + limits.dual_value(prices)
            master, rounds = Master(year, columns).relax(), rounds + 1
            if master.feasible and bound - master.profit <= 1e-5 * abs(bound):
                break
            prices = master.link_prices
        lp = f"LP {master.profit:,.0f} after {rounds} rounds and {time.monotonic() - started:.0f} s"
        each = seconds * min(CPUS, 12) / 12
        allocation = year.filled(master.use)  # with spare hours shared out, which can only help
        plans = list(pool.map(partial(_month_mip, seconds=each, gap=gap), year.months, allocation))
    found = [plan.profit for plan in plans if plan]
    result = (
        _outcome(sum(found), bound) if len(found) == 12 else f"plans for {len(found)} of 12 months"
    )
    return f"{lp}; {result} after {time.monotonic() - started:.0f} s"


def _price_exactly(month: Month, costs: ResourceCosts) -> tuple[float, Floats, float]:
    model = formulate(month, build_network(month), costs)
    values = solve_exactly(model.program, method="ipx").values
    shares = np.zeros(month.allowed.shape)
    shares[model.network.options] = values[model.columns["x"]]
    profit, hours = month.earnings(shares), month.use(shares)
    return profit, hours, profit - costs.price @ hours


def _month_mip(month: Month, allocation: Floats, seconds: float, gap: float) -> MonthPlan | None:
    model = formulate(
        month,
        build_network(month),
        ResourceCosts.flat(0 * allocation, allocation),
        month.optional,
        elastic=False,
    )
    highs = load(model.program, model.integer, time_limit=seconds, mip_rel_gap=gap)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return MonthPlan.of(month, model.assignment(np.array(highs.getSolution().col_value)))


def one_month(year: Year, prices: Floats) -> str:
    """July's LP at the year's prices: by the kernel, cold and warm, by PDLP and by IPX."""
    month, cap = year.months[6], year.limits.monthly_cap[6]
    costs, network = ResourceCosts.flat(prices, cap), build_network(month)
    model = formulate(month, network, costs)

    def timed(solve: Callable[[], object]) -> tuple[object, float]:
        started = time.process_time()
        return solve(), time.process_time() - started

    def worth(values: Floats) -> float:
        return model.best.sum() - month.money_scale * model.program.cost @ values

    point, seconds = timed(lambda: solve_exactly(model.program, method="ipx"))
    truth, lines = worth(point.values), [f"IPX {seconds:.2f} s"]
    for start in ("cold", "warm from prices 3% higher"):
        lp = KernelLp(month, network)
        if start != "cold":
            lp.solve(ResourceCosts.flat(1.03 * prices, cap), _RESIDUAL, _ITERATIONS)
        before = lp.iterations
        found, seconds = timed(partial(lp.solve, costs, _RESIDUAL, _ITERATIONS))
        lines.append(
            f"kernel, {start}: {seconds:.2f} s, {lp.iterations - before} iterations, "
            f"bound off by {abs(found.bound - truth) / found.profit:.1e}"
        )
    result, seconds = timed(partial(_pdlp, model.program))
    lines.append(
        f"PDLP: {seconds:.2f} s, {result.solve_log.iteration_count} iterations, "
        f"value off by {abs(worth(result.primal_solution) - truth) / found.profit:.1e}"
    )
    return "\n  ".join(lines)


def _pdlp(program: Program) -> pdlp.SolverResult:
    model = pdlp.QuadraticProgram()
    model.objective_vector, model.constraint_matrix = (
        program.cost,
        sparse.csc_matrix(program.matrix),
    )
    model.constraint_lower_bounds = program.row_lower
    model.constraint_upper_bounds = program.row_upper
    model.variable_lower_bounds, model.variable_upper_bounds = 0 * program.cost, program.upper
    options = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    wanted = options.termination_criteria.simple_optimality_criteria
    wanted.eps_optimal_absolute = wanted.eps_optimal_relative = 1e-4
    return pdlp.primal_dual_hybrid_gradient(model, options)


RIVALS: dict[str, Callable[[Year, float, float], str]] = {
    "highs": partial(whole_year, _highs),
    "ortools": partial(whole_year, _cp_sat),
    "recipe": recipe,
}
