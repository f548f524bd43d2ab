"""Whole pairings from the LP: fix those that it likes best, price again, and repeat."""

import numpy as np

from tfa_dist.pairing.columns import PairingColumns
from tfa_dist.pairing.generation import Generation
from tfa_dist.pairing.master import PairingMaster
from tfa_dist.pairing.parameters import DIVE
from tfa_dist.units import Ints


def dive(
    generation: Generation, rng: np.random.Generator, cutoff: float = np.inf
) -> PairingColumns:
    """Pairings for the master's legs. Gives up, with some uncovered, if the LP reaches `cutoff`."""
    master = generation.master
    chosen = PairingColumns.none(generation.problem)
    while True:
        _settle(generation)
        if master.value + chosen.cost.sum() >= cutoff or not _find_any(generation):
            return chosen
        chosen += master.columns[_favourites(master, rng)]
        left = master.legs & ~chosen.covered()
        if not left.any():
            return chosen
        generation.restart(left.astype(float), master.columns, master.prices)


def _settle(generation: Generation) -> None:
    """Price a few rounds. A box that binds hides legs that have become hard, so wait for it."""
    master = generation.master
    enough, most = DIVE.rounds if master.exact else DIVE.dear_rounds
    for rounds in range(1, most + 1):
        priced = generation.search(master.prices)
        generation.solve(priced.columns)
        if not master.boxed and (rounds >= enough or generation.gain(priced) < DIVE.settled):
            return


def _find_any(generation: Generation) -> bool:
    """Whether the LP uses any pairing, after a look everywhere at the legs' full price."""
    master = generation.master
    while not np.any(master.usage > DIVE.used):
        priced, boxed = generation.search(master.prices, everywhere=True), master.boxed
        if not boxed and not len(priced.columns):
            return False
        generation.solve(priced.columns)
    return True


def _favourites(master: PairingMaster, rng: np.random.Generator) -> Ints:
    """Disjoint pairings in most use: one at a time near the end, where mistakes cost most."""
    free, legs = master.legs.copy(), master.legs.sum()
    quota = legs * min(DIVE.largest_share, DIVE.share_per_leg * legs)
    whole, used = master.usage > DIVE.whole, np.flatnonzero(master.usage > DIVE.used)
    liking = np.where(whole, 2, master.usage * rng.uniform(1 - DIVE.jitter, 1, len(whole)))
    taken = []
    for column in used[np.argsort(-liking[used], kind="stable")]:
        if not whole[column] and legs - free.sum() >= quota:
            break
        if free[master.columns.legs(column)].all():
            free[master.columns.legs(column)] = False
            taken.append(column)
    return np.array(taken)
