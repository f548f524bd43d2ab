"""The phases that pair the crews: once for the finished plan, and then in the Benders loop."""

from dataclasses import replace

import numpy as np

from tfa_dist.year.benders import BendersLoop, paired_year
from tfa_dist.year.context import Search
from tfa_dist.year.exact import is_tiny
from tfa_dist.year.pairings import PairingCost


def pair(search: Search) -> None:
    """Find pairings for the best plan."""
    best = search.state.best(search.year)
    assert best is not None
    months = pairing_cost(search).pair([[assignment] for assignment in best.assignments])
    search.save(paired=paired_year(search.posed, [own for (own,) in months], best.decisions))


def integrate(search: Search) -> None:
    """Let the pairings' cost change the plan, by the Benders loop."""
    settings = search.settings
    loop = BendersLoop(search.posed, search.lp_solver, search.plan_settings)
    assert search.state.paired is not None
    rounds = settings.benders_rounds or _usual_rounds(search)
    crews = search.year.after(search.state.paired.decisions).crews_at_work
    for paired in loop.run(
        replace(pairing_cost(search), crews=crews),
        search.state.paired,
        rounds,
        settings.benders_gap,
    ):
        state = replace(search.state, paired=paired)
        search.journal.log(state, paired.rounds, paired.profit, paired.bound)


def _usual_rounds(search: Search) -> int:
    """Return the Benders loop's rounds: the fewer, the more legs each has to pair."""
    tuning = search.tuning.benders
    if is_tiny(search.year, search.tuning.mip):
        return tuning.tiny_rounds
    legs = sum(month.legs for month in search.year.months)
    return int(np.clip(tuning.legs // legs, *tuning.rounds))


def pairing_cost(search: Search) -> PairingCost:
    """Return the pairings' cost for this search, with no cuts yet."""
    rules = search.settings.pairing_rules
    return PairingCost(search.year, search.workers, rules, search.parameters.pairing)
