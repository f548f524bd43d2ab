"""The numbers that tune crew pairing. Work is counted in label extensions, and costs in minutes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PairingLpParameters:
    work: tuple[int, int] = (3_000_000, 14_000)  # the least, and for each leg
    exact_gap: float = 1e-7  # the simplex method's own accuracy
    rough_gap: float = 5e-4  # all that an interior point master is asked for
    stalled: float = 1e-4  # the gain at which quick searches give way to a proof
    markdown_searches: int = 8  # quick ones between two attempts at a proof, which cost far more
    markdown_work: int = 5_000_000  # after that, a looser bound will do
    overhead: int = 4_000  # of a search or a solve, however small
    between_full_searches: int = 2  # times their work, so that they take a third at most
    first_reach: float = 10.0  # from the centre of the box to a side: a small part of a leg's pay
    reach_growth: float = 3.0  # where the box binds
    simplex_legs: int = 300  # with more, an interior point is faster, and its duals swing less
    columns_per_leg: int = 4  # kept for the interior point method, which has no warm start
    cut_work: tuple[int, int] = (1_500_000, 6_000)  # less than `work`: a loose cut is still valid
    widening_work: int = 600_000  # for a cut's prices on the legs that the family does not fly
    other_demand: float = 1e-4  # for those legs: enough to price them, too little to matter


@dataclass(frozen=True)
class LabelParameters:
    """A front's width is the number of labels that it keeps. A proof needs room for all."""

    duties: int = 2_000_000  # these five bound the memory
    strict_duties: int = 5_000
    proof_duty_width: int = 128
    proof_width: int = 512
    proof_labels: int = 3_000_000  # 170 MB
    first_proof_width: int = 32  # tried first, being far cheaper
    search_duty_width: int = 8  # a quick search only has to find some good pairings
    search_width: int = 6
    search_extensions: int = 180_000  # dated duties times width, which narrows a large search
    credit_weights: tuple[float, ...] = (0.9, 0.6, 0.99)  # in turn, so narrow fronts stay varied
    markdown_share: float = 0.6  # of a found pairing's gain, taken off its legs' prices


@dataclass(frozen=True)
class DiveParameters:
    used: float = 1e-3  # below this and above the next, a share is an interior point's noise
    whole: float = 0.99
    settled: float = 2e-3  # a gain too small to price again for
    rounds: tuple[int, int] = (3, 10)  # of pricing after a step, and while the box still binds
    dear_rounds: tuple[int, int] = (1, 2)  # the same, with the interior point method
    largest_share: float = 0.12  # of the open legs that one step fixes;
    share_per_leg: float = 1 / 4000  # a small problem can afford more steps
    jitter: float = 0.15  # so that a second dive goes another way
    good_enough: float = 1e-3  # a gap to the LP that is not worth another dive
    patience: int = 5_000  # work for each leg, without a gain
    patiences: int = 4  # in all, however often it gains
    freed: tuple[int, float] = (60, 0.7)  # legs for another dive: at most so many, and this share
    rivals: int = 2  # for each wasteful pairing
    small_loss: float = 5.0  # a reduced cost that hardly counts against a rival
    mip_columns: int = 1_000  # these two keep the closing MIP small
    mip_nodes: int = 100


PAIRING_LP, LABELS, DIVE = PairingLpParameters(), LabelParameters(), DiveParameters()
