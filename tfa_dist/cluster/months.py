"""One actor for each month, and their replacement when they are lost."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy
from threadpoolctl import threadpool_limits

from tfa_dist.cluster.calls import (
    ACTOR_CPUS,
    Reply,
    await_any,
    note_loss,
    reply_to,
    work_anywhere,
    work_on_booked_cpu,
)
from tfa_dist.cluster.reporting import LogLevels, log_levels
from tfa_dist.cluster.scaling import cluster_cpus
from tfa_dist.model.month import Month
from tfa_dist.month.parameters import MonthParameters
from tfa_dist.month.solver import MonthSolver
from tfa_dist.wording import name_months
from tfa_dist.year.workers import Call, Outcome, Workers


class Allowance(NamedTuple):
    """How a search may use the cluster.

    Attributes:
        cpus: The most that it may use at once, or None for all.
        wait: Seconds for which the cluster may have no CPU, before the search gives up.
        shared: Whether other searches may be at work. Each call then books its CPU with Ray,
            which takes one more process for each CPU, and a few milliseconds for each call.
    """

    cpus: int | None
    wait: float
    shared: bool = True


@ray.remote(num_cpus=ACTOR_CPUS, scheduling_strategy="SPREAD")
class MonthActor:
    """Keeps one month's solver, and with it the warm starts, from call to call."""

    def __init__(self, month: int) -> None:
        """Start without a solver. `month` counts from 0, and names the month in messages."""
        self._name = name_months([month])
        self._solver: MonthSolver | None = None
        threadpool_limits(1)

    def load(self, model: Month, parameters: MonthParameters, levels: LogLevels) -> Reply:
        """Give the solver the month's model. The outcome's value is the id of this actor's node."""
        # A new actor counts the CPU time that it took to start.
        before = time.process_time() if self._solver else 0.0
        reply = reply_to(self._name, levels, self._load, model, parameters)
        if isinstance(reply.result, Exception):
            return reply
        spent = time.process_time() - before
        return replace(reply, result=replace(reply.result, seconds=spent, cpu_seconds=spent))

    def work(self, work: Callable[[MonthSolver], Any], levels: LogLevels) -> Reply:
        """Call `work` with the solver."""
        return reply_to(self._name, levels, work, self._solver)

    def _load(self, model: Month, parameters: MonthParameters) -> str:
        """Make or update the solver, and return the id of this actor's node."""
        if self._solver:
            self._solver = self._solver.reload(model, parameters)
        else:
            self._solver = MonthSolver(model, parameters)
        return ray.get_runtime_context().get_node_id()


class RayWorkers(Workers):
    """Runs calls on Ray, and redoes those that are lost.

    Ray places the actors and tasks. This class only holds calls back beyond its allowance.
    """

    def __init__(self, allowance: Allowance) -> None:
        """Start without actors. The first `load` starts them."""
        super().__init__()
        self._allowance = allowance
        self._models: Sequence[Month] = ()
        self._actors: dict[int, Any] = {}  # by month
        self._nodes: dict[int, str] = {}  # the id of each actor's node

    def load(self, months: Sequence[Month]) -> None:
        """Send each month to its actor, which is started the first time."""
        self._models = months
        for month in range(len(months)):
            if month not in self._actors:
                self._start_actor(month)
        sent = [self._send_model(month) for month in range(len(months))]
        for month, loading in enumerate(sent):
            self.on_finish(month, self._await_load(month, loading), month + 1, len(months))

    def _execute(self, calls: Sequence[Call[Any]]) -> Iterator[tuple[int, Outcome]]:
        """Start each call when there is room, and yield its index and outcome as it finishes."""
        waiting, losses = list(range(len(calls))), Counter[int]()
        running: dict[ray.ObjectRef[Reply], int] = {}
        levels = log_levels()
        while waiting or running:
            while waiting and len(running) < self._most_at_once(calls[waiting[0]], len(calls)):
                index = waiting.pop(0)
                running[self._submit(calls[index], levels)] = index
            finished = await_any(list(running), self._allowance.wait)
            index = running.pop(finished)
            month = calls[index].month
            try:
                reply = ray.get(finished)
            except RayError as error:
                losses[index] += 1
                note_loss(f"The work on {name_months([month])}", error, losses[index])
                if not calls[index].anywhere:
                    self._start_actor(month)
                    self._await_load(month, self._send_model(month))
                waiting.insert(0, index)
            else:
                yield index, reply.open()

    def _most_at_once(self, call: Call[Any], batch: int) -> int:
        """Say how many calls of a `batch` of so many may be under way, if `call` is to be one."""
        cpus, _, shared = self._allowance
        if cpus:
            # On a whole machine of its own, no CPU should idle while a short call is on its way.
            is_alone = not shared and not call.anywhere and cpus == os.cpu_count()
            return 2 * cpus if is_alone else cpus
        # Tasks that could run anywhere, but wait for a CPU, would make the autoscaler add nodes.
        return max(cluster_cpus(), 1) if call.anywhere else batch

    def _submit(self, call: Call[Any], levels: LogLevels) -> "ray.ObjectRef[Reply]":
        """Start a call, as a task or on its month's actor."""
        if call.anywhere:
            return work_anywhere.remote(name_months([call.month]), call.work, levels)
        actor = self._actors[call.month]
        if not self._allowance.shared:
            return actor.work.remote(call.work, levels)
        beside = NodeAffinitySchedulingStrategy(self._nodes[call.month], soft=False)
        booking = work_on_booked_cpu.options(scheduling_strategy=beside)
        return booking.remote(actor, call.work, levels)

    def _send_model(self, month: int) -> "ray.ObjectRef[Reply]":
        """Start loading a month's model into its actor."""
        return self._actors[month].load.remote(self._models[month], self.parameters, log_levels())

    def _await_load(self, month: int, loading: "ray.ObjectRef[Reply]") -> Outcome:
        """Wait until an actor has the month's model, and learn its node. A lost one is replaced."""
        losses = 0
        while True:
            try:
                reply = ray.get(await_any([loading], self._allowance.wait))
            except RayError as error:
                losses += 1
                self._start_actor(month)
                note_loss(f"Starting {name_months([month])}", error, losses)
                loading = self._send_model(month)
            else:
                outcome = reply.open()
                self._nodes[month] = outcome.value
                return outcome

    def _start_actor(self, month: int) -> None:
        """Start a new actor for a month, in place of any that it has."""
        if month in self._actors:
            ray.kill(self._actors[month])
        self._actors[month] = MonthActor.remote(month)  # type: ignore[attr-defined]
