"""Pairings as tables, and their part of the summary."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tfa_dist.model.year import Year
from tfa_dist.pairing.solve import PairingSolution
from tfa_dist.plan.results import Results
from tfa_dist.units import MONTHS, relative_gap
from tfa_dist.year.benders import PairedYear

STEP_COLUMNS = ["pairing", "base", "duty", "day", "leg", "deadhead"]


def steps(
    solution: PairingSolution, legs: Sequence[str], stations: Sequence[str]
) -> list[tuple[int, str, int, int, str, bool]]:
    return [
        (number, stations[pairing.base], duty, day, legs[leg], deadhead)
        for number, pairing in enumerate(solution.pairings, start=1)
        for leg, duty, day, deadhead in zip(
            pairing.legs, pairing.duties, pairing.days, pairing.deadheads, strict=True
        )
    ]


def cost_gap(cost: float, lower_bound: float) -> float:
    return max(cost - lower_bound, 0) / (cost or 1)


def with_pairings(plan: Results, year: Year, paired: PairedYear) -> Results:
    rows, costs, uncovered = [], [], []
    for month, chosen, model, pairing_data, legs in zip(
        MONTHS, paired.chosen, year.months, year.pairing_data, year.legs, strict=True
    ):
        by_fleet = (model.shares(chosen.plan.assignment) * pairing_data.empirical_cost).sum(axis=0)
        estimates = np.bincount(model.family, by_fleet, model.families)
        for family, found, estimate in zip(year.families, chosen.pairings, estimates, strict=True):
            rows += [(month, family, *step) for step in steps(found, legs, year.stations)]
            uncovered += [(month, family, legs[leg]) for leg in found.uncovered]
            daily = [found.pay_hours, found.cost, found.uncovered_cost, found.bound]
            monthly = pairing_data.days * np.array(daily)
            costs.append((month, family, len(found.pairings), *monthly, estimate))
    money = ["cost", "uncovered_cost", "lower_bound", "empirical_cost"]
    table = pd.DataFrame(costs, columns=["month", "family", "pairings", "pay_hours", *money])

    total = {name: float(table[name].sum()) for name in ("pay_hours", *money)}
    bases = zip(year.families, year.bases, strict=True)
    summary = total | {
        "gap_to_lp": cost_gap(total["cost"], total["lower_bound"]),
        "uncovered_legs": len(uncovered),
        "profit": paired.profit,
        "bases": {f: [year.stations[s] for s in b] for f, b in bases},
    }
    if np.isfinite(paired.bound):
        tied = 0 < paired.profit - paired.bound <= 1e-7 * abs(paired.profit)
        summary["upper_bound"] = paired.profit if tied else paired.bound
        summary["gap"] = relative_gap(paired.bound, paired.profit)
        summary["fleet_first_profit"] = paired.fleet_first_profit
        summary["rounds"] = paired.rounds
    return replace(
        plan,
        summary=plan.summary | {"pairing": summary},
        pairings=pd.DataFrame(rows, columns=["month", "family", *STEP_COLUMNS]),
        pairing_costs=table,
        uncovered_legs=pd.DataFrame(uncovered, columns=["month", "family", "leg"]),
    )
