"""The pairing LP (BSP) by column generation, with prices that prove a bound on it."""

import numpy as np

from tfa_dist.model.pairing import PairingProblem
from tfa_dist.pairing.generation import Generation
from tfa_dist.pairing.network import pay_terms
from tfa_dist.pairing.parameters import PAIRING_LP
from tfa_dist.pairing.pricer import TOLERANCE
from tfa_dist.units import Floats


def solve_relaxation(generation: Generation, work: float, anchor: Floats | None = None) -> Floats:
    """Generate pairings until the LP is solved or `work` more is spent.

    Returns prices (omega_l) that are proven to be dual feasible: no pairing, and no uncovered leg,
    costs less than the prices of its legs. The flight minutes are such prices to begin with.
    If the work runs out, `anchor` stands in for its duals on the legs in full demand.
    """
    master, limit = generation.master, generation.work + work
    proven = generation.problem.flight_minutes.astype(float)
    gap = PAIRING_LP.exact_gap if master.exact else PAIRING_LP.rough_gap

    def converged() -> bool:
        return not master.boxed and bool(proven @ master.demand >= (1 - gap) * master.value)

    while generation.work < limit:
        priced = generation.search(master.prices)
        stalled = generation.gain(priced) < PAIRING_LP.stalled
        generation.solve(priced.columns)
        if stalled and not (master.boxed or converged()) and generation.work < limit:
            priced = generation.prove(master.prices)
            proven = _better(generation, proven, master.prices, priced.floor)
            if not len(priced.columns):
                if priced.floor >= -TOLERANCE or not generation.strict:
                    return proven
                generation.strict = False  # its fronts overflowed
            generation.solve(priced.columns)
        if converged():
            return proven
    prices = master.prices if anchor is None else np.where(master.demand < 1, master.prices, anchor)
    return _mark_down(generation, prices, proven)


def _mark_down(generation: Generation, prices: Floats, proven: Floats) -> Floats:
    """Lower `prices` until they can be proven, or are no better than `proven`."""
    demand = generation.master.demand
    trifle = PAIRING_LP.stalled * generation.problem.flight_minutes[demand > 0].sum()
    limit = generation.work + PAIRING_LP.markdown_work
    while generation.work < limit:
        for _ in range(PAIRING_LP.markdown_searches):
            markdown = generation.search(prices).markdown
            prices = prices - markdown
            if prices @ demand <= proven @ demand:
                return proven
            if markdown.sum() < trifle:
                break
        priced = generation.prove(prices)
        proven = _better(generation, proven, prices, priced.floor)
        if not len(priced.columns) or proven @ demand >= (1 - PAIRING_LP.stalled) * prices @ demand:
            break
        prices = prices - priced.markdown
    return proven


def _better(generation: Generation, proven: Floats, prices: Floats, floor: float) -> Floats:
    """`prices` scaled down to feasibility (Farley's bound), if that proves more than `proven`.

    No reduced cost is below `floor`, and no pairing costs less than `least`. So the prices of a
    pairing's legs add up to at most 1 - floor / least times its cost.
    """
    demand = generation.master.demand
    least = _least_pay(generation.problem)[demand > 0].min()
    scaled = prices * least / (least - floor)
    return scaled if scaled @ demand > proven @ demand else proven


def _least_pay(problem: PairingProblem) -> Floats:
    """What any pairing that operates a leg pays: a duty's credit, and the time away for it."""
    terms = pay_terms(problem)
    away = problem.arrival - problem.departure + terms.briefing + terms.debriefing
    return np.maximum(np.maximum(problem.flight_minutes, terms.guarantee), terms.away_share * away)
