"""The numbers that tune crew pairing, with their defaults and the reasons for them.

They change how long a solve takes and how near it comes to the optimum. They never make a pairing
illegal or a bound false. The package's docstring defines the words and the units.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SizedLimit:
    """A limit that grows with the problem: `per_leg` for each leg, but no less than `least`."""

    least: int
    per_leg: int

    def for_legs(self, legs: float) -> int:
        """Return the limit for a problem with this many legs."""
        return max(self.least, self.per_leg * int(legs))


@dataclass(frozen=True)
class QuickSearchParameters:
    """How broad a heuristic pricing search is. It only has to find some good pairings."""

    # Searches over one set of duties. Each is at lower prices, so that it finds other pairings.
    passes: int
    # The labels that a front keeps while duties are built.
    duty_width: int
    # The share of a found pairing's gain that is taken off its legs' prices before the next pass.
    markdown_share: float
    # A search that offers many deadheads is slow. This many times its work passes before the next.
    work_between_wide_searches: int


@dataclass(frozen=True)
class PricingParameters:
    """The labelling searches. A front's width is the number of labels that it can keep."""

    # The most duties that a search stores, which bounds its memory.
    most_duties: SizedLimit = SizedLimit(2_000_000, 500)
    # A timetable with fewer duties than this is small: a proof can afford to list them all.
    small_timetable_duties: int = 5_000
    # Fronts at landings only save work, so they can be narrow: what overflows them is not lost.
    landing_width: int = 4

    # The most pairings that a quick search returns for one time zone of the bases.
    most_found: SizedLimit = SizedLimit(200, 2)
    # The weights of pay by credit in its completion bounds. Each one more makes them slower.
    bound_weights: tuple[float, ...] = (1.0, 0.9, 0.4)
    # The weights of pay by credit in a duty's rank. Searches take them in turn, so that narrow
    # fronts do not keep the same duties every time.
    credit_weights: tuple[float, ...] = (0.9, 0.6, 0.99)

    # The width of the fronts while pairings are listed for the closing MIP, if not all can be.
    listing_width: int = 16

    # A proof needs room for every undominated label, while it builds duties
    proof_duty_width: int = 128
    # and while it builds pairings,
    proof_width: int = 512
    # as far as this many labels allow, which take about 200 MB.
    proof_labels: int = 3_000_000
    # This width is tried first, being far cheaper.
    first_proof_width: int = 32
    # Its result stands if overflow can hide no gain above this many times the best one found.
    hidden_gain_ratio: float = 4.0
    # As a quick search's `markdown_share`. It is low, so that a proof also yields many pairings.
    proof_markdown_share: float = 0.3


@dataclass(frozen=True)
class SimplexParameters:
    """The restricted master of a small problem, which HiGHS solves exactly."""

    # With more legs, the LP is too degenerate for the simplex method.
    most_legs: int = 80
    # The relative gap at which the LP counts as solved. It is the accuracy of HiGHS.
    gap: float = 1e-7
    # Minutes from the centre of the box on the duals to each side: a small part of a leg's pay.
    box_radius: float = 10.0
    # The factor by which a side of the box moves out when it binds.
    box_growth: float = 3.0
    search: QuickSearchParameters = QuickSearchParameters(
        passes=2, duty_width=8, markdown_share=0.6, work_between_wide_searches=2
    )


@dataclass(frozen=True)
class ProximalParameters:
    """The restricted master of a large problem, which is solved approximately."""

    # Minutes added to the first prices, so that the first search finds pairings for most legs.
    first_price_lift: float = 5.0
    # The least step size: the minutes by which a leg's price rises if it has no cover at all.
    step_size: float = 15.0
    # The same for the price of a crew day, for each day by which a limit is passed.
    day_step_size: float = 5.0
    # A leg's step size grows by this factor in each solve
    step_growth: float = 1.15
    # that leaves more than this share of its demand unmet,
    uncovered_share: float = 0.8
    # or that changes its shortfall by less than this share.
    stuck_share: float = 0.2

    # The mean relative error in cover at which the prices count as settled.
    cover_tolerance: float = 0.04
    # The LP counts as solved when its value has stalled for this many rounds.
    stall_rounds: int = 3
    # The share by which prices are lowered before a proof, which then has few labels to extend.
    # It is also the relative gap that is asked of the bound.
    proof_margin: float = 5e-4
    # In a dive, a pairing in full use is made cheaper by these minutes for each of its legs.
    # That draws the usage toward 0 and 1.
    usage_bonus: float = 1.0

    # Proximal steps between two searches, which cost more.
    steps: int = 8
    # How often a step looks at all pairings, and how many sweeps over the promising ones follow.
    # Few are enough, since it starts from the last step's answer.
    pricings: int = 2
    sweeps: int = 5
    # A pairing's deadheads stay on offer while its reduced cost is below these minutes.
    useful_cost: float = 10.0
    # A master with more pairings than this for each leg
    most_columns_per_leg: int = 8
    # keeps only this many, so that ranking them stays cheap.
    kept_columns_per_leg: int = 6
    # Many passes, so that each round reaches every leg.
    search: QuickSearchParameters = QuickSearchParameters(
        passes=3, duty_width=3, markdown_share=1.0, work_between_wide_searches=4
    )


@dataclass(frozen=True)
class RelaxationParameters:
    """Column generation on the pairing LP, and the proof of its bound."""

    # Column generation stops after this work, even if it has not converged.
    work: SizedLimit = SizedLimit(4_000_000, 6_000)
    # A relative gain in the LP's value too small to go on with quick searches for.
    stall_gain: float = 1e-4
    # A month's approximate LP that passes the flight hours by less than this share gets no proof.
    # So many pairings then nearly pay that it would take longest, and keep little of that share.
    unproven_gain: float = 6e-3
    # If a proof costs more than this share of an approximate LP's value, that LP is taken up again.
    proof_loss: float = 2e-3
    # Quick searches that lower the prices between two attempts at a proof, which cost far more.
    markdown_searches: int = 8
    # After this work on lowering the prices, a looser bound will do.
    markdown_work: SizedLimit = SizedLimit(5_000_000, 5_000)


@dataclass(frozen=True)
class DiveParameters:
    """The diving heuristic, which turns the LP's solution into integer pairings."""

    # A usage below this is noise,
    least_usage: float = 1e-3
    # and one above this counts as 1.
    full_usage: float = 0.99
    # A relative gain too small to price again for.
    stall_gain: float = 2e-3
    # Rounds of pricing after each fixing: as a rule, and at most while the prices still move.
    simplex_rounds: int = 3
    most_simplex_rounds: int = 10
    # The same with the proximal master, whose rounds cost more.
    proximal_rounds: int = 2
    most_proximal_rounds: int = 3
    # The share of the open legs that is fixed at once, for each open leg. So the last legs, where
    # a mistake costs most, are fixed one pairing at a time.
    fixed_share_per_leg: float = 1 / 4000
    # The most that this share can be,
    most_fixed_share: float = 0.1
    # unless a time limit presses. Then it grows to at most this,
    most_hurried_share: float = 0.5
    # by this factor at a time, until the dive is expected to end in time.
    hurried_growth: float = 1.2
    # The factor on that expected time, which allows for the small fixings at the end.
    time_margin: float = 1.5
    # Usages are lowered at random by up to this share, so that a second dive goes another way.
    jitter: float = 0.15


@dataclass(frozen=True)
class PolishParameters:
    """The large neighbourhood search that improves the integer pairings, and the closing MIP."""

    # A relative gap to the LP that is not worth another dive.
    gap: float = 5e-4
    # The search gives up after this work for each leg without a gain.
    patience_per_leg: int = 2_500
    # However often it gains, it stops after this many times that work,
    most_patiences: int = 2
    # or after this work, if that is less.
    most_work: SizedLimit = SizedLimit(4_000_000, 2_000)

    # A start's pairings are completed if they operate this share of the legs,
    least_kept_share: float = 0.7
    # and there is no dive on all legs if that comes this near the LP.
    kept_gap: float = 5e-4

    # A neighbourhood grows until it has this many legs, as smaller ones gain less for their work,
    freed_legs: int = 100
    # or this share of all legs, so that part of a small solution is kept.
    freed_share: float = 0.7
    # Minutes of reduced cost that every chosen pairing is taken to have, so that any can be freed.
    least_waste: float = 1e-3
    # For each wasteful pairing that is freed, room is made for this many of the LP's pairings.
    alternatives: int = 2
    # Minutes of reduced cost that hardly count against such an alternative.
    small_reduced_cost: float = 5.0

    # The relative gap to the bound below which the closing MIP has nothing to gain.
    mip_gap: float = 1e-6
    # These two keep the closing MIP small.
    mip_columns: int = 600
    mip_nodes: int = 100


@dataclass(frozen=True)
class CutParameters:
    """Benders cuts. A loose cut is still valid, so they get less work than a bound does."""

    # For the prices of the legs that the family flies,
    work: SizedLimit = SizedLimit(1_500_000, 6_000)
    # and for those of the other legs that it could fly.
    other_legs_work: int = 600_000
    # For a cut at fractions of legs, by their sum. The next such cut goes on where it stops.
    work_at_shares: SizedLimit = SizedLimit(500_000, 5_000)
    # The demand for those other legs: enough to price them, too little to move the rest.
    other_legs_demand: float = 1e-4


@dataclass(frozen=True)
class HistoryParameters:
    """Prices from an airline's past pairings."""

    # A past rest of under this share of the legal one is taken to have lasted a day longer.
    shortest_rest_share: float = 0.75
    # PDLP's limits in the search for the most even duals. If it fails, the LP's own duals serve.
    balancing_iterations: int = 100_000
    balancing_tolerance: float = 1e-9


@dataclass(frozen=True)
class WorkParameters:
    """How each kind of computing is converted to work, so that a unit takes about equally long."""

    # Any search or master solve, however small.
    per_call: int = 2_000
    # Building one duty.
    per_duty: int = 1
    # Extending a label by a duty is so cheap that this many make a unit.
    extensions_per_unit: int = 30
    # A quick search's completion bounds for one base take a unit for this many duties,
    bounds_per_unit: int = 25
    # and a pairing that it finds takes this many.
    per_pairing: int = 20
    # The simplex method takes a unit for this many entries of the pairings-by-legs matrix.
    simplex_entries_per_unit: int = 5
    # Coordinate descent takes a unit for this many entries that it reads.
    descent_entries_per_unit: int = 400


@dataclass(frozen=True)
class TimeParameters:
    """The shares of the remaining time by which each phase ends, if there is a time limit."""

    pricing: float = 0.3
    proving: float = 0.45
    # The dive aims at this share. It may go on until the end.
    fixing: float = 0.85
    # The share of the time limit that the solve may use. The rest is for the check and the files.
    usable: float = 0.97
    # A hurried dive is repeated if this many times its duration is left, so that it can do better.
    second_dive_ratio: float = 2.0


@dataclass(frozen=True)
class PairingParameters:
    """All that tunes crew pairing. Each entry point takes one, with these defaults."""

    pricing: PricingParameters = PricingParameters()
    simplex: SimplexParameters = SimplexParameters()
    proximal: ProximalParameters = ProximalParameters()
    relaxation: RelaxationParameters = RelaxationParameters()
    dive: DiveParameters = DiveParameters()
    polish: PolishParameters = PolishParameters()
    cuts: CutParameters = CutParameters()
    history: HistoryParameters = HistoryParameters()
    work: WorkParameters = WorkParameters()
    time: TimeParameters = TimeParameters()
    # A problem starts from another's solution if this share of their legs is common to both. With
    # fewer, that was measured to save nothing.
    least_shared_legs: float = 0.85
    # Of the random choices in the dive and the polishing.
    seed: int = 0


DEFAULT_PARAMETERS = PairingParameters()
