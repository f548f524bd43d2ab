"""Solving the month's LP: exactly if it is small, and otherwise by short stretches of PDLP."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfa_dist.month.first_order import iterate
from tfa_dist.month.formulation import Formulation, formulate
from tfa_dist.month.model import Month, Terms
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.warm_start import carry_over
from tfa_dist.solvers import solve_exactly
from tfa_dist.units import Floats

_SIMPLEX_OPTIONS = 3000  # above this many (leg, fleet) pairs, PDLP is the faster
_STRETCH = 512  # iterations of PDLP
_COLD = (0.6, 0.35, 0.18)
_LEAST_BOLDNESS = 0.1
_TRAVEL, _BOLDEST = 50, 2.5  # boldness for a quota that has moved by all its hours, and the most
_FAVOURED = 0.15  # stakes of regret
_MOST_CHOICES = 8  # fleets per leg, when fewer leave an exact finish infeasible
_SHARPENING = (0.1, 0.04, 0.015)


def is_small(month: Month) -> bool:
    return bool(month.allowed.sum() <= _SIMPLEX_OPTIONS)


def relax(
    model: Formulation, earlier: Relaxation | None, boldness: Sequence[float] = ()
) -> Relaxation:
    """Solve a small model exactly. Take a large one a stretch further from where `earlier` got."""
    if is_small(model.month) and not model.terms.stiffness:
        same = earlier is not None and earlier.model.rows == model.rows
        basis = earlier.point.basis if earlier and same else None
        if point := solve_exactly(model.program, basis):
            return Relaxation(model, point)
    return relax_roughly(model, earlier, _STRETCH, boldness or _boldness(model, earlier))


def relax_roughly(
    model: Formulation, earlier: Relaxation | None, iterations: int, boldness: Sequence[float]
) -> Relaxation:
    start = None if earlier is None else carry_over(earlier, model)
    return Relaxation(model, iterate(model, start, iterations, boldness), boldness[-1])


def _boldness(model: Formulation, earlier: Relaxation | None) -> tuple[float, ...]:
    """Bold while the duals have far to go, and ever less so as the limits come to be kept."""
    if earlier is None:
        return _COLD
    terms, old = model.terms, earlier.model
    if terms.pull.any():  # a new quota: the further off it is, the further the prices must travel
        first = float(np.clip(_TRAVEL * _distance(earlier, terms.target), _COLD[1], _BOLDEST))
        return first, max(first / 4, _COLD[2])
    if old.month is not model.month or (old.terms.limit != terms.limit).any():
        return _COLD[1:]
    change = 0.55 if earlier.overdraft < 0.2 else 1.5
    return (float(np.clip(earlier.boldness * change, _LEAST_BOLDNESS, _COLD[0])),)


def _distance(earlier: Relaxation, quota: Floats) -> float:
    """The part of its hours that a solution must move. It gains nothing by more free hours."""
    hours, scarce = earlier.hours, earlier.model.terms.price + earlier.surcharge > 0
    off = np.where(scarce, quota, np.minimum(quota, hours)) - hours
    return float(np.abs(off).sum() / max(hours.sum(), 1))


def sharpen(near: Relaxation, model: Formulation) -> Relaxation:
    """Accurate prices of legs, aircraft and hours, from just the options that `near` favours.

    That model is less than half the size. The other duals and the primal values stay `near`'s.
    """
    favoured = (near.regret < _FAVOURED * near.scale) | (near.shares > 1e-3)
    core = formulate(replace(model.month, allowed=favoured), model.terms)
    found = relax_roughly(core, near, _STRETCH, _SHARPENING).point.duals
    point, shared = carry_over(near, model), slice(model.rows.balance.start)
    point.duals[shared] = found[shared]
    point.duals[model.rows.cover] += (model.best - core.best) / model.month.stake
    return Relaxation(model, point)


def finish_exactly(near: Relaxation, terms: Terms, choices: int) -> Relaxation | None:
    """A feasible vertex, by interior point on the few `choices` per leg that `near` favours."""
    month = near.model.month
    rank = near.regret.argsort(axis=1, kind="stable").argsort(axis=1)
    for kept in sorted({choices, _MOST_CHOICES}):
        favoured = month.allowed & ((rank < kept) | (near.shares > 1e-3) | is_small(month))
        model = formulate(replace(month, allowed=favoured), terms)
        point = solve_exactly(model.program, method="ipx")
        if point and (exact := Relaxation(model, point)).overdraft < 1e-6:
            return exact
    return None
