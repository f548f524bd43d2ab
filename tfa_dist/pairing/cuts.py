"""Benders optimality cuts on a family's pairing cost (eta), and cuts on its crew days."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfa_dist.model.pairing import PairingProblem, deadhead_credit, relief_pay, uncovered_prices
from tfa_dist.pairing.columns import PairingColumns
from tfa_dist.pairing.days import PairingDuals, excess_price, flight_pay, full_room
from tfa_dist.pairing.generation import ColumnGeneration
from tfa_dist.pairing.parameters import DEFAULT_PARAMETERS, PairingParameters
from tfa_dist.pairing.relaxation import solve_relaxation
from tfa_dist.units import Floats, Mask

logger = logging.getLogger(__name__)


def benders_cut(
    problem: PairingProblem, flyable: Mask, parameters: PairingParameters = DEFAULT_PARAMETERS
) -> Floats:
    """Find leg prices whose sum bounds the pairing cost of any legs that the family may be given.

    The prices are duals of the LP that covers `problem.operate` in full, and every other flyable
    leg by a tiny fraction. Of the cuts that are tight at today's legs, that picks one that is high
    elsewhere (Magnanti and Wong). If no proof fits the work limit, the prices are the pay for the
    flight hours, which is always valid.

    Args:
        problem: Its `operate` holds the legs at which the cut should be tight.
        flyable: [leg]: whether any plan could give the leg to this family.
        parameters: All that tunes the search.

    Returns:
        [leg]: money for one period (omega_l), and 0 for a leg that is neither flyable nor operated.
        The bound also holds for fractions of legs.
    """
    problem = replace(problem, day_limit=None)  # pairings that keep it cost no less
    demand = _demand(problem, flyable, parameters)
    if demand.any() and len(problem.bases):
        minutes, _ = _proven_prices(problem, demand, parameters)
    else:
        minutes = uncovered_prices(problem)
    minutes = minutes + relief_pay(problem)
    prices = np.where(demand > 0, minutes * problem.cost_per_hour / 60, 0.0)
    logger.info(
        "Made a cut over %d legs. It prices the %d that are operated at %.2f.",
        np.count_nonzero(demand),
        problem.operate.sum(),
        prices @ problem.operate,
    )
    return prices


class CutAtShares(NamedTuple):
    """A cut, and the pairing LP that it came from.

    Attributes:
        prices: [leg]: money for one period (omega_l).
        duals: The LP's own, which are not proven.
        columns: The LP's pairings.
    """

    prices: Floats
    duals: PairingDuals
    columns: PairingColumns


def cut_at_shares(
    problem: PairingProblem,
    shares: Floats,
    earlier: CutAtShares | None = None,
    parameters: PairingParameters = DEFAULT_PARAMETERS,
) -> CutAtShares:
    """Find a cut as `benders_cut` does, but one that is tight at these fractions of the legs.

    Such a point lies among many plans, so its cut is high for all of them.

    Args:
        problem: Its crews must be free to ride every leg. Its `operate` is not read.
        shares: [leg]: the family's part of it. The fewer are above 0, the smaller is the LP.
        earlier: A cut for the same problem, whose LP this one goes on from.
        parameters: All that tunes the search.
    """
    problem = replace(problem, day_limit=None)
    minutes, duals = uncovered_prices(problem), flight_pay(problem)
    columns = PairingColumns.empty(problem)
    if shares.any() and len(problem.bases):
        generation = ColumnGeneration(problem, shares, parameters)
        if earlier:
            # A new master lifts the prices that it is given.
            centre = earlier.duals.legs - parameters.proximal.first_price_lift
            generation.restart(
                shares, full_room(problem), earlier.columns, duals._replace(legs=centre)
            )
        work = parameters.cuts.work_at_shares.for_legs(shares.sum())
        minutes = solve_relaxation(generation, work).legs
        duals, columns = generation.master.prices, generation.master.columns
    # A pairing that operates a leg without a share could ride it instead, and the proof covers that
    # pairing. So such a leg is priced at nothing, or below that if riding it pays more.
    left_out = np.minimum(problem.flight_minutes - deadhead_credit(problem), 0)
    minutes = np.where(shares > 0, minutes, left_out) + relief_pay(problem)
    return CutAtShares(minutes * problem.cost_per_hour / 60, duals, columns)


def days_cut(
    problem: PairingProblem, flyable: Mask, parameters: PairingParameters = DEFAULT_PARAMETERS
) -> Floats:
    """Find days by leg whose sum no pairings for any of the family's legs can do with less than.

    It holds for pairings that operate every leg for which there is one. Where crews are tied to
    bases, the days are those that the whole family needs to give each base enough. The arguments
    are as for `benders_cut`, and `problem` must have a `day_limit`.
    """
    assert problem.day_limit is not None
    # With no pay but that for flight hours, all that the prices have above it is for days.
    unpaid = dict.fromkeys(
        ["min_duty_pay_hours", "deadhead_pay_share", "away_pay_share", "hotel_cost"], 0.0
    )
    problem = replace(
        problem,
        rules=replace(problem.rules, **unpaid),  # type: ignore[arg-type]
        day_limit=replace(problem.day_limit, days=0.0),
    )
    demand = _demand(problem, flyable, parameters)
    if not (demand.any() and len(problem.bases)):
        return np.zeros(len(demand))
    minutes, has_pairing = _proven_prices(problem, demand, parameters)
    days = (minutes - problem.flight_minutes) / excess_price(problem)
    return np.where(demand > 0, np.where(has_pairing, days, np.minimum(days, 0)), 0.0)


def _demand(problem: PairingProblem, flyable: Mask, parameters: PairingParameters) -> Floats:
    """Return a cut's demand: all of each operated leg, and a sliver of each other flyable one."""
    return np.where(problem.operate, 1.0, np.where(flyable, parameters.cuts.other_legs_demand, 0.0))


def _proven_prices(
    problem: PairingProblem, demand: Floats, parameters: PairingParameters
) -> tuple[Floats, Mask]:
    """Solve the pairing LP for a cut's `demand`.

    Returns:
        Its proven prices in minutes, and a mask of the legs for which a legal pairing was found.
    """
    generation = ColumnGeneration(problem, demand, parameters)
    prices, room = flight_pay(problem), full_room(problem)
    if problem.operate.any():
        # The operated legs alone make a much easier LP, and a good start.
        generation.master = generation.new_master(problem.operate.astype(float), room, prices)
        work = parameters.cuts.work.for_legs(problem.operate.sum())
        own = solve_relaxation(generation, work)
        prices = own._replace(legs=np.where(problem.operate, own.legs, prices.legs))
        generation.restart(demand, room, generation.master.columns, prices)
    proven = solve_relaxation(generation, parameters.cuts.other_legs_work, prices.legs)
    columns = generation.master.columns
    return proven.legs, columns[columns.legal].operated_legs()
