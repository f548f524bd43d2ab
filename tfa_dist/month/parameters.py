"""The numbers that tune one month's solvers, each with its reason.

A caller passes one `MonthParameters` to the solver. Money is in units of `Month.money_scale`, and
the use of a resource in units of `Month.hour_scale`, so a typical leg has about 1 of each. The few
constants that are compiled into the kernel are at the top of `kernel/steps.py`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class LpParameters:
    """Which solver takes the month's LP, and how long and how well it works."""

    # A month with up to so many options goes to the simplex method. Above, the kernel is faster.
    simplex_options: int = 1000
    # The kernel's iterations in one solve: four cold starts' worth. A need for more hints at
    # infeasibility.
    iterations: int = 12_000
    # Pricing gets fewer, since the year's next round goes on from where it stops.
    pricing_iterations: int = 4000
    # A bound is valid whenever the solve stops, and it starts near its optimum.
    bound_iterations: int = 1500
    # The kernel's residual per leg for an LP that only guides a rounding or an estimate.
    guiding_residual: float = 3e-3
    # The same for a proof of infeasibility. It is near the least that single precision reaches.
    proving_residual: float = 1e-4
    # A limit that is broken by this much, in aircraft or legs, is always tested for infeasibility.
    suspect_violation: float = 0.5
    # So is a smaller violation, if it is this many times the norm of all residuals. A solve that
    # converged should stay within that norm. One that is stuck on a limit has little else in it.
    suspect_if_converged: float = 2.0
    suspect_if_stuck: float = 0.95


@dataclass(frozen=True)
class KernelParameters:
    """How the loop around the kernel restarts it, and adapts its steps and its active set."""

    # The fewest iterations between restarts.
    epoch: int = 96
    # An epoch is at least this part of the iterations so far: slow swings need time to die down.
    epoch_growth: float = 0.07
    # The dual residual that counts as much as a primal residual of one leg.
    residual_balance: float = 0.1
    # The primal weight at the start. It is high, as prices have further to go than flows.
    first_weight: float = 2.0
    # The least primal weight under profits that change after each epoch. With less, flows swing.
    following_weight: float = 1.0
    # The primal weight is multiplied by the ratio of the two residuals, to this power.
    weight_smoothing: float = 0.3
    # That ratio counts up to this factor either way, since one residual can be nearly zero.
    most_imbalance: float = 4.0
    # Outside this range, the flows' or the prices' steps are lost in single precision.
    weight_range: tuple[float, float] = (1e-3, 100.0)
    # An option is active if its reduced cost is below the reach, which is this many times the
    # mean move of the legs' prices in the last epoch.
    reach_in_price_moves: float = 6.0
    # The reach keeps this part of itself from one epoch to the next, as one calm epoch proves
    # little. It starts out infinite, so no more than `most_kept_reach` is kept.
    reach_decay: float = 0.5
    most_kept_reach: float = 1.0
    # With a smaller reach, options drop out only to come back.
    least_reach: float = 1e-3
    # A side constraint or a cut stays active for so many epochs after it last had a price or was
    # broken. With fewer, rows that barely bind drop out only to come back.
    row_patience: int = 8


@dataclass(frozen=True)
class PumpParameters:
    """How fast the feasibility pump pushes the LP toward an integer solution."""

    # A leg's bonus at the start: about the least that moves the LP.
    first_bonus: float = 2e-3
    # The deviation of its logarithm among the legs, so that each seed takes another path.
    bonus_spread: float = 0.7
    # A split leg's bonus grows by this factor in a step. Slower gains little, and faster outruns
    # the kernel.
    bonus_growth: float = 1.06
    # Once the leg is integer its bonus fades, so that an old bonus cannot block a late repair.
    bonus_decay: float = 0.995
    # The kernel's iterations in a step.
    step_iterations: int = 32
    # The steps in a round. A round keeps one active set, and is as long as the kernel's epoch.
    steps: int = 3
    # After so many rounds the bonus outweighs any profit.
    rounds: int = 100
    # Before the first round, the LP gets two epochs to settle without the legs that are kept.
    settling_iterations: int = 192
    # The kernel's reach as it settles: ten first bonuses, which the pump soon overcomes.
    first_reach: float = 0.02
    # A share this near 0 or 1 counts as integer, since the kernel's residual is about as large.
    integer_tolerance: float = 0.05
    # While more than this part of the legs is split, rounding has no chance.
    most_split: float = 0.06
    # A limit is tightened by this much in each round that breaks it. The price of a limit that is
    # barely broken rises too slowly to move a leg.
    tightening: float = 0.06


@dataclass(frozen=True)
class RoundingParameters:
    """When the pump hands over to a MIP, and how much of a plan is rounded again."""

    # A month with up to so many options to decide is solved as one MIP.
    one_mip_options: int = 700
    # The pump hands its last split fleets to a MIP with so many options: few at first, and more
    # the longer that it takes. A MIP's time grows much faster than its size.
    finish_options: tuple[int, int] = (150, 900)
    # In a month with more legs than this, even two fleets may not fit that MIP. It then gets the
    # split options, if they are so few (at first, and in the end), and so many others.
    large_month: int = 4000
    few_split: tuple[int, int] = (150, 700)
    near_options: int = 600
    # The part of the pump's rounds before the first such MIP, and between two of them.
    first_try: float = 0.3
    between_tries: float = 0.1
    # Among those others, a leg far from all split ones counts as losing this much more.
    far_cost: float = 0.1
    # An option with a larger reduced cost is next to never in a good plan.
    promising_reduced_cost: float = 0.6
    # The pump stops at a rounding that needs no MIP and loses no more than this against its LP.
    rounding_loss: float = 0.1
    # It stops at a plan that a MIP finished and that loses no more than this: little at first,
    # and more the longer that it takes.
    finish_loss: tuple[float, float] = (1.0, 4.0)
    # These MIPs are decided at the root, or not soon.
    mip_nodes: int = 30
    # A MIP's gap that is not worth closing.
    mip_gap: float = 0.01
    # The range of the part of the fleets that polishing rounds again. Fewer find little, and all
    # would start over.
    freed_fleets: tuple[float, float] = (0.4, 0.85)
    # The same after so many passes in a row have gained nothing. The kept fleets are then at fault.
    freed_if_stuck: tuple[float, float] = (0.7, 1.0)
    patience: int = 3
    # What two fleets can exchange is left to the trades.
    least_freed_fleets: int = 3
    # The reduced cost at which two fleets still compete for a leg.
    rivalry: float = 0.03
    # Partial roundings that may mend a first plan, before a new start is the better hope.
    repairs: int = 6
    # The pump's starts before the rescue. Another one mostly succeeds, and costs far less.
    starts: int = 3


@dataclass(frozen=True)
class RescueParameters:
    """The MIPs that look for a first plan when the pump has found none."""

    # Each MIP in turn gets the options below one of these reduced costs: those that compete in
    # the LP, those that are promising, and all.
    reduced_costs: tuple[float, ...] = (0.03, 0.6, float("inf"))
    # But it gets no more options to decide than this, since even its root would take minutes.
    most_options: int = 6000
    # Its limit on nodes times options to decide.
    work: int = 500_000
    # It stops at this gap for each leg. Polishing closes the rest at less cost.
    gap_per_leg: float = 0.02


@dataclass(frozen=True)
class TradeParameters:
    """How polishing makes near copies of a plan that use other crew hours."""

    # The copies in a round. Each is a MIP of about 10 ms.
    count: int = 8
    # The same where the fleets need checks. They are then made only while a limit is broken.
    checked_count: int = 2
    # A fleet whose family is over its limit is this many times as likely to give up hours.
    pressed_odds: float = 10.0
    # A fleet whose family has room for a few legs more is this many times as likely to take them.
    roomy_odds: float = 3.0
    roomy_legs: float = 4.0
    # The range of the tilt in the price of an hour, as powers of 3 times the penalty for straying.
    # The least moves one pair of legs, and the most moves many.
    tilt_powers: tuple[float, float] = (0.5, 3.0)
    # A month with up to so many options is also solved at far other prices, if the hours that a
    # family leaves unused would earn that much at their price.
    coarse_options: int = 1500
    least_waste: float = 2.0


@dataclass(frozen=True)
class OwnCostParameters:
    """The work on a month's own nonlinear cost, such as its itineraries."""

    # Rounds of the year's LP in which the multipliers move, and their steps in each. Twice as many
    # take another tenth of a percent off the bound of a hub.
    rounds: int = 20
    steps: int = 10
    # The rounds for a further LP, such as one with an offer taken.
    warm_rounds: int = 10
    # The last step, as a part of the first.
    last_step: float = 0.07
    # After a step, the kernel runs one epoch. An LP that lags behind its charges swings less.
    iterations: int = 96
    residual: float = 1e-3
    # How often the LP is charged anew near its own solution, before it is first rounded.
    settling: int = 4
    # The most partial roundings in a round of polishing. Each has its plans valued exactly.
    passes: int = 3
    # The range of the weight of the charge near a plan, against that of the valid one.
    near_weights: tuple[float, float] = (0.35, 0.8)
    # The range of the bonus for a leg that keeps its fleet. The charge holds only for few changes.
    bonuses: tuple[float, float] = (5e-4, 5e-3)


@dataclass(frozen=True)
class CheckParameters:
    """How legs are given to other fleets, where a fleet's rotations miss their checks."""

    # The range of the penalty for an hour overdue: from so little that only the cheapest changes
    # pay, to so much that any does.
    per_hour: tuple[float, float] = (0.005, 100.0)
    # Where it starts for a plan that has its checks: high enough to keep most of what mended it.
    warm_per_hour: float = 1.0
    # The factor on it in each sweep: for an overdue leg, and for all legs while none is overdue.
    growth: float = 1.05
    decay: float = 0.9
    # A sweep's moves for each leg that is overdue or has changed type.
    moves_per_leg: int = 10
    # Minutes by which a reconnection may make things worse, as a rule.
    heat: int = 60
    # The sweeps in which all runs must be mended, and those in which that must then get cheaper.
    first_patience: int = 800
    patience: int = 150
    # Where the plain routing fails on a mended plan, it is mended again with so many minutes more
    # slack before a check is due, up to so many times in all.
    slack: int = 60
    mendings: int = 5
    # Searches that may end with an overdue run. Then another rounding is the better hope.
    failures: int = 2
    # The part of its calls in which polishing goes on from the old plan's mending, and not afresh.
    warm_share: float = 0.5
    # Before mending afresh, it rounds again for as long as each pass gains this much.
    least_gain: float = 0.3
    # Where mending fails, the LP gets rows for the stays that it lacks, so many times over.
    stay_rounds: int = 12
    # If mending costs this much, the fleets that had their checks are rounded again.
    loss_to_win_back: float = 3.0


@dataclass(frozen=True)
class OwnCostDiveParameters:
    """How a month with a cost of its own is pushed toward whole aircraft. Each dive draws anew."""

    # A plan is dived for if the valid charge flatters it by this part of its profit, which is about
    # what a dive can win. Below that, partial roundings do better in the time.
    least_flattery: float = 1e-3
    # The latest dives whose plans are mixed with the best one.
    rivals: int = 3
    # Before such a mix, the multipliers adapt in so many steps, from this size down to that one.
    narrowing_steps: int = 30
    narrowing_sizes: tuple[float, float] = (0.2, 0.06)
    # The steps in which every leg's bonus grows, and the most in which just the split legs' does.
    steps: int = 80
    last_steps: int = 40
    # The range of the bonus at the start, and the factor by which a step multiplies it.
    first_bonuses: tuple[float, float] = (3e-4, 1e-3)
    bonus_growth: float = 1.063
    # The deviation of its logarithm among the legs.
    bonus_spread: float = 0.3
    # A choice earns the bonus times a power of its share, from this range.
    powers: tuple[float, float] = (0.5, 1.0)
    # That share is a running average, which keeps this part of itself in a step.
    memory: float = 0.7
    # The range of the multipliers' step, as a part of their first. Longer ones make a hub swing.
    step_sizes: tuple[float, float] = (0.06, 0.11)
    # A leg is split while no choice has this share. Once so few are, the pump takes over.
    settled_share: float = 0.9
    most_split: float = 0.004


@dataclass(frozen=True)
class MonthParameters:
    """All the numbers that tune one month's solvers."""

    lp: LpParameters = LpParameters()
    kernel: KernelParameters = KernelParameters()
    pump: PumpParameters = PumpParameters()
    rounding: RoundingParameters = RoundingParameters()
    rescue: RescueParameters = RescueParameters()
    trades: TradeParameters = TradeParameters()
    own_cost: OwnCostParameters = OwnCostParameters()
    checks: CheckParameters = CheckParameters()
    dive: OwnCostDiveParameters = OwnCostDiveParameters()


DEFAULT_PARAMETERS = MonthParameters()
