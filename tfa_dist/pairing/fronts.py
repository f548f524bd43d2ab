"""Pareto fronts of labels, for building both duties and pairings.

Pay is the larger of a credit and a share of the time, so a label carries a reduced cost for each.
A front has a fixed width. When it overflows it keeps the labels of least rank, which turns an
exact search into a quick one, and its lowered `cutoff` says so.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from tfa_dist.compiling import cache_folder
from tfa_dist.units import Floats, Ints

# Kernels allocate nothing, so they can do without reference counts on the arrays that they pass.
inlined = numba.njit(_nrt=False, forceinline=True)  # type: ignore[call-overload]


def kernel(function: Callable[..., Any]) -> Any:
    """numba's own cache needs a home folder, and overlooks edits to a file that is called into."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(Path(__file__).parent))
    try:
        return numba.njit(cache=True, nogil=True, _nrt=False)(function)  # type: ignore[call-overload]
    finally:
        config.CACHE_DIR = before


class Label(NamedTuple):
    """A path so far. Less is better in the four resources that follow `rank`."""

    rank: float
    by_credit: float  # the reduced cost if pay goes by credit
    by_time: float  # the reduced cost if it goes by the guarantee, or by time away
    load: float  # flight minutes of a duty; minus the start time of a pairing
    used: float  # legs of a duty; duties of a pairing
    parent: float
    via: float


class Fronts(NamedTuple):
    labels: Floats  # [node, slot, field of Label]
    size: Ints
    cutoff: Floats  # per node: labels of this rank or more are refused
    dominance: bool  # false where the future depends on more than the resources


def empty_fronts(nodes: int, width: int, *, dominance: bool) -> Fronts:
    labels = np.empty((nodes, width, len(Label._fields)))
    return Fronts(labels, np.zeros(nodes, np.int64), np.full(nodes, np.inf), dominance)


@inlined
def read(labels: Floats, node: int, slot: int) -> Label:
    return Label(
        labels[node, slot, 0],
        labels[node, slot, 1],
        labels[node, slot, 2],
        labels[node, slot, 3],
        labels[node, slot, 4],
        labels[node, slot, 5],
        labels[node, slot, 6],
    )


@inlined
def write(labels: Floats, node: int, slot: int, label: Label) -> None:
    for field in range(len(label)):
        labels[node, slot, field] = label[field]


@inlined
def _dominates(one: Label, other: Label) -> bool:
    return (
        (one.by_credit <= other.by_credit + 1e-9)
        & (one.by_time <= other.by_time + 1e-9)
        & (one.load <= other.load)
        & (one.used <= other.used)
    )


@kernel
def offer(fronts: Fronts, node: int, label: Label) -> bool:
    """Add `label` to the node's front if there is room for its rank. False if it is dominated."""
    labels, size, cutoff, dominance = fronts
    count = size[node]
    for slot in range(count - 1 if dominance else -1, -1, -1):
        held = read(labels, node, slot)
        if _dominates(held, label):
            size[node] = count
            return False
        if _dominates(label, held):
            count -= 1
            write(labels, node, slot, read(labels, node, count))
    if count < labels.shape[1]:
        write(labels, node, count, label)
        size[node] = count + 1
        return True
    worst = 0
    for slot in range(1, count):
        if labels[node, slot, 0] > labels[node, worst, 0]:
            worst = slot
    cutoff[node] = min(cutoff[node], max(label.rank, labels[node, worst, 0]))
    if label.rank < labels[node, worst, 0]:
        write(labels, node, worst, label)
    return True
