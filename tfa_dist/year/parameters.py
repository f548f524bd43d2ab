"""The numbers that tune the year's solvers, each with its reason.

A price is in units of `Year.price_scale`, and the use of a resource in units of `Year.hour_scale`.
A residual is the kernel's, for each leg.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class YearLpParameters:
    """How the year's LP starts and when it stops, whichever method solves it."""

    # Up to so many options in the year, column generation settles the prices before ADMM does.
    columns_options: int = 36_000
    # The LP's gap as a part of solve.gap, since prices settle only well after the profit does. Each
    # is followed by the least gap that the solver's precision allows.
    kernel_gap: tuple[float, float] = (0.05, 2e-6)
    simplex_gap: tuple[float, float] = (2.5e-4, 1e-7)
    # Beyond so many options, months with one timetable share their first warm start. And that part
    # grows with the year, up to this factor: rounding loses ever less of a larger profit, while the
    # last of the LP's gap takes ever longer.
    large_options: int = 500_000
    most_loosening: float = 8.0
    # What a month pays above its opening quota: more than an hour is ever likely to earn.
    opening_penalty: float = 4.0
    # The first prices need only be near.
    opening_residual: float = 1e-2
    # The prices have settled when they are off by so many square roots of the gap. At the default
    # gap, that is 0.7% of the highest price.
    price_slack: float = 1.5
    # No profit depends on differences in price below this.
    least_price: float = 2e-3
    # Phase one mostly takes two or three rounds.
    feasibility_rounds: int = 20
    # It stops once this part of the master's overflow is proven.
    proven_overflow: float = 0.98


@dataclass(frozen=True)
class ColumnParameters:
    """Column generation, whose prices move within a box."""

    # The box's half width at a step of 1, as a part of the highest price.
    box: float = 0.1
    # That price counts as at least this, so that prices of zero can start to move.
    least_box_price: float = 0.05
    # A box that may shrink without end stalls on the kernel's noise.
    least_step: float = 0.1
    # The residual is this many times the open gap for each leg, within the range after it.
    accuracy: float = 5.0
    residuals: tuple[float, float] = (1e-4, 3e-3)
    # Rounds with an infeasible master before phase one takes over, and before it does so again.
    patience: int = 4
    phase_one_interval: int = 30
    # After so many rounds, the prices of a flat optimum are left as they are.
    settling: int = 25
    # A safeguard, at ten times the usual number.
    rounds: int = 200


@dataclass(frozen=True)
class AdmmParameters:
    """ADMM on the linking constraints."""

    # What straying from its allocation by an entire month's workload adds to a month's price.
    rho: float = 10.0
    # The range of the factor on rho. Beyond 8, prices swing with the kernel's lag.
    steps: tuple[float, float] = (0.05, 8.0)
    # Rho rises if the allocation moved less than the first multiple of the months' distance from
    # it, and falls if it moved more than the second. It does so by the factors after them.
    balance: tuple[float, float] = (1.5, 2.5)
    rise: float = 2.0
    fall: float = 0.6
    # It also falls when both are below this, as a high rho would only blow noise up into prices.
    noise: float = 0.1
    # Over-relaxation, at its usual value.
    overshoot: float = 1.5
    # The residual in the first round, and in the end.
    residuals: tuple[float, float] = (5e-3, 1e-4)
    # It shrinks by this factor in a round. Months that lag behind their costs make prices swing.
    tightening: float = 0.65
    # The limits count as kept to this part of all use.
    slack: float = 2e-4
    # Hours that are priced but unused may be worth so many gaps. They cost the estimate far less.
    waste: float = 5.0
    # The gap that is asked for doubles over so many rounds, as the last of it closes slowly.
    doubling_rounds: int = 20
    # A gap of up to so many times the wanted one is enough, once a round leaves this part of it.
    stalled_gap: float = 4.0
    stalling: float = 0.8
    # Rounds beyond the limits, before phase one looks for a proof that they cannot be kept.
    patience: int = 10
    # By then ADMM is creeping along an edge, which column generation does better.
    rounds: int = 30


@dataclass(frozen=True)
class TighteningParameters:
    """The LP of a year whose months have nonlinear costs of their own."""

    # The limits count as kept to this part of all use. The months' answers jitter by about as much.
    slack: float = 2e-3
    # The prices' errors cover their range over so many rounds.
    recent: int = 5
    # The residual for the final bound.
    residual: float = 5e-4
    # Decisions are not branched on within this gap, as the LPs are no more accurate.
    gap: float = 2e-3


@dataclass(frozen=True)
class CertifyingParameters:
    """Attempts at an exactly feasible LP solution, each dearer than the last."""

    # For each attempt: how many months it solves, the reduced cost up to which it offers them
    # options, and how many times its price a use above the allocation costs.
    attempts: tuple[tuple[int, float, float], ...] = (12, 1e-3, 2), (4, 0.02, 5), (12, 0.2, 20)
    # This is added to that price, so that hours which are free keep to their allocation too.
    least_price: float = 0.05


@dataclass(frozen=True)
class ValueParameters:
    """The marginal values of crews and aircraft, and the gain over equal allocation."""

    # HiGHS solves the LP of a year with so many options in a few seconds, and makes these exact.
    exact_options: int = 12_000
    # An estimate's error is this many times its last move, plus this part of the largest value.
    caution: float = 2.0
    noise: float = 1e-3
    # A crew's has this part of it on top, since the prices of hours settle no further.
    unsettled: float = 6e-3
    # Up to so many options, kinks at whole aircraft can be large. They are found by solving the LP
    # again, with this part of an aircraft more in each fleet.
    kink_options: int = 100_000
    trace: float = 0.03
    # Under a limit on days, which are estimates, a crew's value may be off by this part of it.
    day_error: float = 0.3
    # The part of a crew or an aircraft that is added to move the LP off a kink. The kernel would
    # take less for noise.
    sliver: float = 0.25
    # Equal allocation is solved to these residuals in turn, until its error is at most this part of
    # the profit, as the year's own LP is, or this part of the gain, which no decision turns on.
    residuals: tuple[float, ...] = (3e-3, 1e-3, 3e-4, 1e-4)
    gap: float = 2e-5
    gain_error: float = 0.12


@dataclass(frozen=True)
class DecisionParameters:
    """Rounding transfers and offers, and branching on them."""

    # A decision this near an integer counts as one, since ADMM is no more precise.
    noise: float = 0.02
    # Branching may solve the year's LP so many times over, counted in options, but within this
    # range of solves. Both grow with solve.effort.
    work: int = 300_000
    solves: tuple[int, int] = (9, 60)


@dataclass(frozen=True)
class PlanParameters:
    """Rounding and polishing, and the master's choice of one plan for each month."""

    # Holds a rounding within a few legs' hours of its target.
    rho: float = 0.01
    # Does the same for MIPs, as a part of the dearest price, but never above the limit after it.
    penalty: float = 0.02
    most_penalty: float = 5.0
    # The weights by which a nonlinear cost leans toward the LP before rounding, with a solve at
    # each. Twice as many gain nothing.
    settling: tuple[float, ...] = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0)
    # Seeds for a month's first rounding, which seldom needs a second.
    attempts: int = 4
    # Partial roundings in a round, for a month that loses just its share of the gap.
    passes: float = 3.0
    # A month gets one more for so many legs at most. A small one has few ways to be rounded.
    legs_per_pass: int = 40
    # Partial roundings in a month's turn, if its neighbours will move again anyway.
    passes_in_turn: int = 1
    # Partial roundings of the plan that all months with one timetable share.
    steady_passes: int = 4
    # Months that take turns do so for this many rounds, even while the year breaks a limit.
    illegal_turns: int = 2
    # Extra rounds, while the year breaks a limit.
    rescues: int = 8
    # From so many options on, a year with checks stops polishing once that gains little.
    large_options: int = 30_000
    # Plans for each month, which the master's MIP still takes in its stride.
    kept: int = 24
    # That MIP's gap, a fortieth of the default solve.gap, and its nodes.
    choice_gap: float = 1e-5
    nodes: int = 300


@dataclass(frozen=True)
class MipParameters:
    """The undecomposed year as one MIP."""

    # HiGHS mostly proves the optimum of a year with so few options in under a second.
    tiny_options: int = 1200
    # Its nodes times its options, for such a year.
    tiny_work: int = 2_000_000
    # With costs of the months' own, it is solved up to so many times, each more exactly.
    refinements: int = 12
    # In a larger year their size counts so many times, as their rows slow the root LP down.
    own_cost_weight: int = 4
    # A larger year that misses its gap is offered its most promising options, up to so many, if
    # that leaves `choices` for each leg. It grows with solve.effort, like `work`.
    options: int = 8000
    choices: float = 2.0
    # The steps of branch and cut (nodes, rounds of cuts and heuristics) for a thousand options.
    # A step's time grows with about the square of the options, so their number falls likewise.
    work: int = 1500
    # Fleets that miss their checks are routed within the MIP, by up to so many connections in all.
    connections: int = 2500
    # Fewer where it only measures what one more crew or aircraft adds, as each takes a MIP.
    gain_connections: int = 200


@dataclass(frozen=True)
class MultiplierParameters:
    """Subgradient steps for the multipliers of the nonlinear costs."""

    # Half as many rounds give worse plans and bounds.
    rounds: int = 30
    # A subgradient need only point the right way.
    residual: float = 3e-3
    # The first step, as a part of the cost's own price.
    step: float = 0.3
    # It is no longer than this in scaled money, or a high price swamps the legs' own profits.
    longest: float = 0.7
    # The last step, as a part of the first.
    last: float = 0.1
    # A leg's type flips from round to round, and this evens it out.
    momentum: float = 0.5


@dataclass(frozen=True)
class LockstepParameters:
    """The months' LPs in lockstep. Money is in units of `Year.money_scale`."""

    # The subgradient steps that bring the multipliers near, and the rounds that then settle them.
    rough_rounds: int = 10
    rounds: int = 50
    # A multiplier's step, as a part of the cost's own price, but no longer than the second. With
    # longer ones, the months swing against each other.
    step: float = 0.15
    longest: float = 0.003
    # The hours are allocated anew after so many rounds.
    allocation_interval: int = 4
    # A leg's bonus at the start, and the deviation of its logarithm among the legs.
    first_bonus: float = 1e-3
    bonus_spread: float = 0.7
    # Its factor in a round while the leg is split, and while it is not. With faster growth, each
    # month rounds its own way before the multipliers can bring its neighbours along.
    bonus_growth: float = 1.045
    bonus_decay: float = 0.985
    # The pump stops when no more than this part of the legs is split, or after so many rounds.
    most_split: float = 0.06
    pump_rounds: int = 170


@dataclass(frozen=True)
class BendersParameters:
    """The Benders loop."""

    # Unless the settings give its rounds, it pairs up to so many legs in all, within this range of
    # rounds. Each pairs the entire year again.
    legs: int = 20_000
    rounds: tuple[int, int] = (2, 5)
    # A tiny airline's rounds are cheap enough to converge.
    tiny_rounds: int = 50
    # In a year that is not tiny, a round makes so many cuts for each family and timetable.
    cuts_in_a_round: int = 3
    # A family gets none if it has less than this part of all that pairings cost above flight pay.
    least_excess: float = 0.03
    # The cuts' point moves this part of the way to the LP's solution from one to the next.
    step: float = 0.4
    # It gives a family at least this share of a leg whose reduced cost is below that part of its
    # flight pay. With more, so many short legs fill the crews' idle time that the cut says little.
    least_share: float = 0.003
    reach: float = 0.5
    # The rounds of polishing for each plan.
    polish_rounds: int = 2
    # The LP's gap between two cuts, where it only guides them, and at the end of a round.
    lp_gaps: tuple[float, float] = (2e-4, 2e-5)


@dataclass(frozen=True)
class DayParameters:
    """Fitting the pairings into the crews' days, and keeping the crews that fly at once."""

    # The most rounds, each of which plans and pairs the year again. They grow with solve.effort,
    rounds: int = 4
    tiny_rounds: int = 40
    # and so do those without a gain after which the loop ends.
    patience: int = 3
    # Extra rounds, while no plan fits.
    rescues: int = 4
    # A pairing's days are split among its legs by their block time plus these minutes.
    ground_minutes: float = 60.0
    # So many of those make a day, for a family that has flown nothing yet.
    minutes_in_a_day: float = 500.0
    # A leg that is new to a family is taken to need this many times its usual days, since it was
    # not chosen to suit the other legs' pairings.
    margin: float = 1.2
    # While no plan fits, the estimates of the months at fault rise by this part in each round.
    caution: float = 0.05
    # Cuts are made for as long as a round of them closes this part of the gap.
    cut_gain: float = 0.2
    # For the master's choice among the paired months.
    nodes: int = 2000
    # The most times that busiest moments are added.
    moments: int = 20


@dataclass(frozen=True)
class TimeShares:
    """The parts of a time limit after which a phase gives way to the next, if it can."""

    pricing: float = 0.35
    transition: float = 0.45
    repricing: float = 0.55
    relaxing: float = 0.6
    pumping: float = 0.75
    plans: float = 0.9
    plans_before_pairing: float = 0.5
    days: float = 0.7


@dataclass(frozen=True)
class YearParameters:
    """All the numbers that tune the year's solvers."""

    lp: YearLpParameters = YearLpParameters()
    columns: ColumnParameters = ColumnParameters()
    admm: AdmmParameters = AdmmParameters()
    tightening: TighteningParameters = TighteningParameters()
    certifying: CertifyingParameters = CertifyingParameters()
    values: ValueParameters = ValueParameters()
    decisions: DecisionParameters = DecisionParameters()
    plans: PlanParameters = PlanParameters()
    mip: MipParameters = MipParameters()
    multipliers: MultiplierParameters = MultiplierParameters()
    lockstep: LockstepParameters = LockstepParameters()
    benders: BendersParameters = BendersParameters()
    days: DayParameters = DayParameters()
    time: TimeShares = TimeShares()
