"""The numbers that tune one month's solvers. Money is scaled, and so is the use of resources."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MonthLpParameters:
    simplex_options: int = 1000  # with more, the kernel is the faster
    iterations: int = 12_000  # four cold starts' worth; a need for more hints at infeasibility
    guiding_residual: float = 3e-3  # enough for an LP that only guides a rounding
    proving_residual: float = 1e-4  # near the least that single precision reaches
    suspect: float = 0.5  # a broken limit, in aircraft or legs, that is looked into regardless


@dataclass(frozen=True)
class KernelParameters:
    epoch: int = 96  # iterations between restarts, at least
    growth: float = 0.07  # or this part of those so far: slow swings need long epochs to die down
    balance: float = 0.1  # the dual residual that counts like a primal one of a whole leg
    first_weight: float = 2.0  # high, as prices have further to go than flows
    smoothing: float = 0.3  # the part of an imbalance that one epoch's primal weight corrects
    reach: float = 6.0  # an option is active if this many of the last price moves would make it pay
    least_reach: float = 1e-3  # with less, options drop out only to come back


@dataclass(frozen=True)
class PumpParameters:
    first_bonus: float = 2e-3  # about the least that moves the LP
    spread: float = 0.7  # of its logarithm among the legs, so that each seed takes another path
    growth: float = 1.06  # a step; slower gains little, and faster outruns the kernel
    decay: float = 0.995  # a step, once the leg is whole, lest an old bonus block a late repair
    iterations: int = 32  # a step
    steps: int = 3  # a round, which keeps one active set: as long as the kernel's epoch
    rounds: int = 100  # by then the bonus outweighs any profit
    whole: float = 0.05  # a share this near 0 or 1 is whole, within the kernel's residual
    nearly: float = 0.06  # with more of the legs split, rounding has no chance
    margin: float = 0.06  # comes off a limit in each round that breaks it


@dataclass(frozen=True)
class RoundingParameters:
    whole_options: int = 700  # a month this small is solved as one MIP
    # The pump hands its last split fleets to a MIP with so many options: few at first, and more
    # the longer that it takes. A MIP's time grows much faster than its size.
    finish_options: tuple[int, int] = (150, 900)
    near: float = 0.6  # the reduced cost beyond which an option is next to never in a good plan
    loss: float = 1.0  # that the finish may cost, before the pump is asked to go on
    nodes: int = 10  # these MIPs are decided at the root, or not soon
    slack: float = 0.01  # a MIP's gap that is not worth closing
    freed: tuple[float, float] = (0.4, 0.85)  # of the fleets; fewer find little, and all start over
    rivalry: float = 0.03  # the reduced cost at which two fleets still compete for a leg
    repairs: int = 6  # partial roundings, before another seed is the better hope
    trades: int = 8  # a round; each is a MIP of about 10 ms


MONTH_LP, KERNEL = MonthLpParameters(), KernelParameters()
PUMP, ROUNDING = PumpParameters(), RoundingParameters()
