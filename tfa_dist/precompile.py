"""Compiling the kernels once, so that the workers find them ready.

`python -m tfa_dist.precompile` does so ahead of the first run.
"""

import numpy as np

from tfa_dist.instance.economics import build_year
from tfa_dist.instance.generator import generate
from tfa_dist.month.first_order import KernelLp
from tfa_dist.month.model import Month
from tfa_dist.month.network import build_network
from tfa_dist.pairing.problem import PairingProblem
from tfa_dist.pairing.rules import Rules
from tfa_dist.pairing.solve import solve_pairings
from tfa_dist.settings import Settings


def compile_month(month: Month) -> None:
    KernelLp(month, build_network(month))


def compile_pairing() -> None:
    """Pair one round trip."""
    both = np.ones(2, dtype=bool)
    trip = PairingProblem(
        origin=np.array([0, 1]),
        destination=np.array([1, 0]),
        departure=np.array([480, 600]),
        arrival=np.array([540, 660]),
        flight_minutes=np.full(2, 60.0),
        operate=both,
        deadhead=both,
        bases=np.array([0]),
        daily=True,
        cost_per_hour=1.0,
        rules=Rules(),
    )
    solve_pairings(trip)


if __name__ == "__main__":
    compile_month(build_year(generate("demo"), Settings()).months[0])
    compile_pairing()
