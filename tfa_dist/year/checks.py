"""What the year does about months whose rounding has failed, where the fleets need checks."""

from collections.abc import Sequence
from functools import partial

from tfa_dist.model.check_stays import fleets_with_stay_rows
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthSolver
from tfa_dist.year.infeasibility import checks_impossible
from tfa_dist.year.pricing import require_flyable
from tfa_dist.year.workers import Call, Workers


def require_stays(
    year: Year,
    workers: Workers,
    costs: dict[int, ResourceCosts],
    seed: tuple[int, ...],
    *,
    can_prove: bool,
) -> None:
    """Give the solvers of the months in `costs` rows for the stays that their checks lack.

    Those slow rounding down many times, so only a month gets them whose mending has failed.
    `can_prove` says that no other decisions could help a month that cannot be flown.

    Raises:
        InfeasibleError: The rows prove that a month has no plan.
    """
    months: Sequence[int] = list(costs)
    if can_prove:  # or the checks would be blamed for some other lack
        require_flyable(year, workers, months)
    calls = [Call(m, partial(MonthSolver.with_stays, costs=costs[m], seed=seed)) for m in months]
    stricter = dict(zip(months, workers.run(calls), strict=True))
    workers.hold([stricter.get(m, held) for m, held in enumerate(workers.months)])
    if not can_prove:
        return

    cap, short = year.limits.monthly_cap, []
    proofs = [Call(m, partial(MonthSolver.shortage, limit=cap[m])) for m in months]
    for m, shortage in zip(months, workers.run(proofs), strict=True):
        if shortage:
            rows = shortage.side_constraints or stricter[m].side_constraints.names
            short += [(m, fleet) for fleet in fleets_with_stay_rows(rows)]
    if short:
        raise checks_impossible(year, short)


def overdue_fleets(
    workers: Workers, costs: dict[int, ResourceCosts], seed: tuple[int, ...]
) -> list[tuple[int, int]]:
    """Round the months in `costs` once more, and list the (month, fleet) pairs that miss checks."""
    calls = [Call(m, partial(MonthSolver.overdue_fleets, costs=costs[m], seed=seed)) for m in costs]
    answers = zip(costs, workers.run(calls), strict=True)
    return [(m, int(fleet)) for m, fleets in answers for fleet in fleets]
