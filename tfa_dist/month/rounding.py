"""From the month's LP to integer plans: the pump, small MIPs, and local search with both.

A plan is an array with the fleet of each leg, or UNFLOWN. Every plan here balances at each station,
but it may break a limit, so callers test it with `Month.admits`.
"""

import logging

import numpy as np

from tfa_dist.model.month import UNFLOWN
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.checks import with_checks
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.month.mips import count_choices, reassign, rescue
from tfa_dist.month.pump import nearest_assignment, pump
from tfa_dist.units import Floats, Ints, Mask

logger = logging.getLogger(__name__)


class Rounder:
    """Finds integer plans near one solution of the month's LP, which is called the guide."""

    def __init__(self, lp: KernelLp, costs: ResourceCosts, seed: tuple[int, ...]) -> None:
        """Solve the LP under `costs` for a guide. `seed` fixes all random choices."""
        self._lp = lp
        self._month = lp.month
        self._costs = costs
        self._parameters = lp.parameters
        self._merits: dict[bytes, float] = {}
        self._rng = np.random.default_rng(seed)
        tuning = lp.parameters.rounding
        self._guide = lp.solve(
            costs, lp.parameters.lp.guiding_residual, lp.parameters.lp.iterations
        )
        # The small MIPs pay for crews at the guide's mix of the Benders cuts, which needs no rows.
        self._linear_month = lp.month.linearised(self._guide.duals.cut)
        self._promising = self._guide.reduced_costs < tuning.promising_reduced_cost
        self._rivalry = _rivalry(self._guide.reduced_costs, tuning.rivalry)

    def first_plan(self) -> Ints:
        """Round the LP to a first plan, and mend any limit or check that it misses, if possible."""
        return self._checked(self._first_within_limits())

    def _first_within_limits(self) -> Ints:
        """Round the LP, and repair any limit that the plan breaks. It may miss its checks.

        If the pump and its repairs fail, larger MIPs take over. They can fail too, and then the
        plan that is returned breaks a limit.
        """
        month = self._month
        nothing_flown = np.full(month.legs, UNFLOWN)
        every_fleet = np.ones(month.fleets, dtype=bool)
        tuning = self._parameters.rounding
        is_one_mip = count_choices(month, month.allowed) <= tuning.one_mip_options
        for _ in range(1 if is_one_mip else tuning.starts):  # a MIP would only repeat itself
            plan = self._repair(self._round_fleets(nothing_flown, every_fleet))
            if month.admits_but_for_checks(plan, self._costs.limit) and not self._gave_up(plan):
                return plan
        logger.debug("The pump found no legal plan, so MIPs take over.")
        rescued = rescue(self._guide, self._parameters.rescue)
        return plan if rescued is None else rescued

    def improve(self, plan: Ints, passes: int) -> list[Ints]:
        """Improve a legal plan by `_search`, and list the plans that came up, with the best first.

        If the fleets need checks, only the best is mended, and it is listed with the old plan.
        """
        if not self._month.maintenance:
            return self._search(plan, passes)
        tuning, ideal = self._parameters.checks, plan
        is_warm = self._rng.random() < tuning.warm_share
        # Most of the plan's loss may be due to its checks, and no number of passes removes that.
        for _ in range(1 if is_warm else passes):
            before, ideal = ideal, self._search(ideal, 1)[0]
            if self._merit(ideal) - self._merit(before) < tuning.least_gain:
                break
        if is_warm and self._month.overdue(ideal).any():
            mended = self._mended(plan, self._guide.duals.resource, ideal)
        else:
            mended = self._checked(ideal)
        if self._month.overdue(mended).any():
            return [plan]
        return sorted([mended, plan], key=self._merit, reverse=True)

    def _search(self, plan: Ints, passes: int, first: int | None = None) -> list[Ints]:
        """Improve a plan by local search, and list every plan that it met, with the best first.

        Each of the `passes` rounds some competing fleets again, and then takes the best mix of the
        old plan and the new. The fleet `first`, if given, is always among those fleets.
        """
        tuning = self._parameters.rounding
        found, fruitless = [], 0
        for _ in range(passes):
            part = tuning.freed_if_stuck if fruitless >= tuning.patience else tuning.freed_fleets
            freed = round(self._month.fleets * self._rng.uniform(*part))
            fleets = self._draw_rivals(max(freed, tuning.least_freed_fleets), first)
            rival = self._round_fleets(plan, fleets)
            before, plan = plan, self._cross(plan, rival)
            gained = self._merit(plan) > self._merit(before) + tuning.mip_gap
            fruitless = 0 if gained else fruitless + 1
            found += [rival, plan]
        return [plan, *found]

    def trades(self, plan: Ints, room: Floats) -> list[Ints]:
        """Make near copies of a plan, in which two fleets trade legs at a tilted price for hours.

        Some mix of the months' copies then fills the year's limits closely. `room` is by resource
        row: what the year's limits leave unused, or less than 0 where they are broken. The hours
        go mostly from families that lack room to families that have plenty.
        """
        month, costs, tuning = self._month, self._costs, self._parameters.trades
        pressed = room[month.family] < 0
        roomy = room[month.family] > tuning.roomy_legs * month.hour_scale
        found = []
        # A copy's checks take long to mend, which is only worth it to get back within a limit.
        count = tuning.checked_count * pressed.any() if month.maintenance else tuning.count
        for _ in range(count):
            first = self._draw(np.where(pressed, tuning.pressed_odds, 1.0))
            family = month.family[first]
            appeal = np.sqrt(self._rivalry[first]) * np.where(roomy, tuning.roomy_odds, 1.0)
            appeal[month.family == family] = 0  # a trade within a family moves no hours
            second = self._draw(appeal + 1e-9)
            fleets = np.isin(range(month.fleets), [first, second])

            direction = 1 if pressed[first] else self._rng.choice([-1, 1])
            tilt = direction * 3 ** self._rng.uniform(*tuning.tilt_powers)
            price = costs.price.copy()
            price[family] += tilt * costs.penalty[family]
            tilted = ResourceCosts.flat(price, costs.limit)
            free = _free_legs(plan, fleets)
            traded = self._reassign(plan, free, fleets & self._promising, tilted)
            found.append(self._mended(traded, price))
        return found if month.maintenance else found + self._coarse_trades(plan, room)

    def _coarse_trades(self, plan: Ints, room: Floats) -> list[Ints]:
        """Round a small month again with far more or fewer hours for a family that wastes some.

        In a small airline, one long round trip can take more hours than the year leaves unused.
        Only a mix of such trips, added in some months and dropped in others, then fills the limit.
        """
        month, costs, tuning = self._month, self._costs, self._parameters.trades
        families = slice(month.families)
        wasted = costs.price[families] * room[families].clip(0, costs.target[families])
        is_small = count_choices(month, month.allowed) <= tuning.coarse_options
        if wasted.max() < tuning.least_waste * month.money_scale or not is_small:
            return []
        family, everything = wasted.argmax(), np.ones(month.legs, dtype=bool)
        found = []
        for direction in (-1, 1):
            price = costs.price.copy()
            price[family] *= 1 + direction * self._rng.uniform(0, 1)
            tilted = ResourceCosts.flat(price, costs.limit)
            found.append(self._reassign(plan, everything, month.allowed, tilted))
        return found

    def _checked(self, plan: Ints) -> Ints:
        """Mend a plan's checks, and then win back what can be among the fleets that had theirs.

        Mending takes legs from whichever aircraft is at hand. A chain of changes over several
        fleets often makes that cheaper, and rounding those again finds it.
        """
        month, price = self._month, self._guide.duals.resource
        mended = self._mended(plan, price)
        loss = 0 if mended is plan else self._merit(plan) - self._merit(mended)
        if loss < self._parameters.checks.loss_to_win_back or month.overdue(mended).any():
            return mended
        sound = ~np.isin(range(month.fleets), plan[month.overdue(plan)])
        if sound.sum() < 2:
            return mended
        again = self._mended(self._cross(mended, self._round_fleets(mended, sound)), price)
        return mended if month.overdue(again).any() else max(mended, again, key=self._merit)

    def _mended(self, plan: Ints, price: Floats, ideal: Ints | None = None) -> Ints:
        """Apply `with_checks` at this price of the resources, unless another rule is broken."""
        month, limit = self._linear_month, self._costs.limit
        if not (month.maintenance and month.admits_but_for_checks(plan, limit)):
            return plan
        costs = ResourceCosts.flat(price, limit)
        return with_checks(month, plan, costs, self._parameters.checks, self._rng, ideal)

    def _repair(self, plan: Ints) -> Ints:
        """Round the fleets that break a limit again, a few times at most, until none does."""
        if self._gave_up(plan):
            return plan
        for _ in range(self._parameters.rounding.repairs):
            culprits = self._culprits(plan)
            if not len(culprits):
                break
            plan = self._search(plan, 1, self._rng.choice(culprits))[0]
        return plan

    def _gave_up(self, plan: Ints) -> bool:
        """Tell whether the plan flies nothing though the LP flies legs, as after a failed pump.

        Where all legs are optional such a plan is legal, but it is no answer.
        """
        return bool((plan == UNFLOWN).all() and self._guide.shares.sum() > 0.5)

    def _round_fleets(self, plan: Ints, fleets: Mask) -> Ints:
        """Round these fleets' legs and the unflown legs anew, while the other fleets keep theirs.

        A small problem goes straight to a MIP, and a large one to the pump. If no balanced plan
        comes of it, the old one is returned.
        """
        month, tuning = self._month, self._parameters.rounding
        free = _free_legs(plan, fleets)
        offered = month.allowed & fleets & free[:, None]
        most = tuning.one_mip_options if fleets.all() else tuning.finish_options[0]
        if count_choices(month, offered) <= most:
            return self._reassign(plan, free, offered, self._costs)
        with self._lp.trial():
            found = self._pump(plan, fleets)
        return max(found, key=lambda each: each[0])[1] if found else plan

    def _pump(self, plan: Ints, fleets: Mask) -> list[tuple[float, Ints]]:
        """Run the pump on these fleets until it gives a plan that loses little against its LP.

        Whenever the pump's shares are nearly integer, they are rounded. If the legs that are still
        split lie in a few fleets, a MIP finishes those. In a large month, whose fleets are too
        large for that, it gets only the options near those legs. Returns each balanced plan that
        came up, after its merit.
        """
        month, tuning = self._month, self._parameters.rounding
        integer_tolerance = self._parameters.pump.integer_tolerance
        found = []
        finished_before, next_try = set(), tuning.first_try
        mends = not month.admits(plan, self._costs.limit)  # then a less broken plan is progress
        for shares, progress in pump(self._lp, self._costs, plan, fleets, self._rng):
            lp_value = self._value(shares)
            rounded = nearest_assignment(shares)
            unbalanced = month.unbalanced(rounded)
            if not unbalanced.any():
                merit = self._merit(rounded)
                found.append((merit, rounded))
                if merit > lp_value - tuning.rounding_loss:
                    break

            split = abs(shares - 0.5) < 0.5 - integer_tolerance
            unsettled = split.any(axis=0) | unbalanced
            free = _free_legs(rounded, unsettled)
            offered = unsettled & (self._promising | split) & free[:, None]
            most = int(np.interp(progress, (0, 1), tuning.finish_options))
            if not offered.any() or unsettled.tobytes() in finished_before:
                continue
            few = np.interp(progress, (tuning.first_try, 1), tuning.few_split)
            small_enough = count_choices(month, offered) < most
            if small_enough:
                finished_before.add(unsettled.tobytes())
            elif month.legs > tuning.large_month and progress > next_try and split.sum() < few:
                next_try = progress + tuning.between_tries
                offered = self._near_split(shares, split, offered)
            else:
                continue
            rest, may_break = np.where(free, UNFLOWN, rounded), mends and small_enough
            finished = reassign(
                self._linear_month, self._costs, rest, free, offered, tuning, may_break
            )
            if (finished == rest).all() and not month.optional[free].all():
                continue  # the MIP found nothing
            merit = self._merit(finished)
            found.append((merit, finished))
            if merit > lp_value - np.interp(progress, (0, 1), tuning.finish_loss):
                break
        logger.debug("The pump found %d balanced plans on %d fleets.", len(found), fleets.sum())
        return found

    def _near_split(self, shares: Floats, split: Mask, offered: Mask) -> Mask:
        """Narrow the `offered` options to those that have a share, and the most useful others.

        Those have small reduced costs, above all between stations that split legs serve. All
        arrays are legs by fleets.
        """
        month, tuning = self._month, self._parameters.rounding
        ends = np.c_[month.origin, month.destination]
        is_near = np.isin(ends, ends[split.any(axis=1)]).all(axis=1, keepdims=True)
        costs = np.maximum(self._guide.reduced_costs, 0) + tuning.far_cost * ~is_near
        used = offered & (split | (shares > 0.5))
        others = np.flatnonzero(offered & ~used)
        used.flat[others[np.argsort(costs.flat[others], kind="stable")[: tuning.near_options]]] = (
            True
        )
        return used

    def _cross(self, plan: Ints, rival: Ints) -> Ints:
        """Find the best plan that takes each leg's fleet from one of the two, by a MIP."""
        if (plan == rival).all():
            return plan
        offered = self._month.shares(plan) + self._month.shares(rival) > 0
        changed_fleets = offered[plan != rival].any(axis=0)
        better = max(plan, rival, key=self._merit)
        crossed = self._reassign(better, _free_legs(better, changed_fleets), offered, self._costs)
        return max(better, crossed, key=self._merit)

    def _reassign(self, plan: Ints, free: Mask, offered: Mask, costs: ResourceCosts) -> Ints:
        """Let a small MIP give the `free` legs any of the `offered` options. See `reassign`."""
        return reassign(self._linear_month, costs, plan, free, offered, self._parameters.rounding)

    def _value(self, shares: Floats) -> float:
        """Return what `shares` (legs by fleets) earn net of resources, in scaled money."""
        month = self._month
        return (month.earnings(shares) - self._costs.of(month.use(shares))) / month.money_scale

    def _merit(self, plan: Ints) -> float:
        """Return what the search maximises: a plan's value less its penalties, in scaled money.

        The penalty for a broken limit outweighs any profit.
        """
        if plan.tobytes() not in self._merits:
            self._merits[plan.tobytes()] = self._work_out_merit(plan)
        return self._merits[plan.tobytes()]

    def _work_out_merit(self, plan: Ints) -> float:
        """Work out the `_merit` of a plan that has not come up before."""
        month = self._month
        shares = month.shares(plan)
        excess = np.maximum(month.use(shares) - self._costs.limit, 0).sum() / month.hour_scale
        penalties = month.penalties.aircraft * month.shortfall(plan)
        penalties += month.penalties.resource * (excess + month.side_excess(plan).sum())
        return self._value(shares) - penalties

    def _culprits(self, plan: Ints) -> Ints:
        """List the fleets that break a limit, or could fly a required leg that is left out."""
        month = self._month
        overdrawn = month.use(month.shares(plan)) > self._costs.limit + 1e-7
        guilty = month.aircraft_used(plan) > month.aircraft
        guilty |= overdrawn[month.rows].any(axis=0)
        guilty |= month.allowed[(plan == UNFLOWN) & ~month.optional].any(axis=0)
        guilty[month.side_constraints.fleets_in(month.side_excess(plan) > 0)] = True
        return np.flatnonzero(guilty)

    def _draw_rivals(self, count: int, first: int | None) -> Mask:
        """Draw `count` fleets that compete for the same legs, from `first` or a random one on."""
        chosen = np.zeros(self._month.fleets, dtype=bool)
        chosen[self._rng.choice(len(chosen)) if first is None else first] = True
        for _ in range(1, min(count, len(chosen))):
            odds = np.where(chosen, 0.0, self._rivalry[chosen].sum(axis=0))
            chosen[self._draw(odds)] = True
        return chosen

    def _draw(self, odds: Floats) -> int:
        """Draw one index at random, with chances in proportion to `odds`."""
        return self._rng.choice(len(odds), p=odds / odds.sum())


def _free_legs(plan: Ints, fleets: Mask) -> Mask:
    """Mark the legs that the plan gives to one of these fleets, or leaves unflown."""
    return (plan == UNFLOWN) | fleets[plan]


def _rivalry(reduced_costs: Floats, scale: float) -> Floats:
    """Measure how much each pair of fleets competes for the same legs, fleets by fleets.

    A leg likes a fleet less by a factor of e for each `scale` of reduced cost (legs by fleets).
    Two fleets are rivals as far as the same legs like both. No entry is 0, so any may be drawn.
    """
    liking = np.exp(-np.maximum(reduced_costs, 0) / scale)
    liking /= liking.sum(axis=1, keepdims=True) + 1e-12
    size = np.sqrt(liking.sum(axis=0) + 1)
    return liking.T @ liking / np.outer(size, size) + 1e-5
