"""The driver actor, which runs the master and broadcasts prices, and the user's end of it."""

import queue
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from tfa_dist.cluster.months import ATTEMPTS, RayWorkers, repeated_failure
from tfa_dist.errors import TfaError
from tfa_dist.year.journal import Event, Listener
from tfa_dist.year.search import Driver, Job
from tfa_dist.year.state import State

_POLL = 0.2  # seconds


@ray.remote(num_cpus=0)
class DriverActor:
    """One thread searches while the other hands its news to the user's process."""

    def __init__(self, cpus: int | None, wait: float) -> None:
        self._driver = Driver(RayWorkers(cpus, wait))
        self._news: queue.SimpleQueue[Event] = queue.SimpleQueue()

    def run(self, job: Job) -> TfaError | None:
        try:
            self._driver.run(job, self._news.put)
        except TfaError as error:
            return error  # an answer, unlike a crash, which is worth another attempt
        return None

    def news(self) -> list[Event]:
        return [self._news.get() for _ in range(self._news.qsize())]


class RemoteDriver:
    """Keeps the latest state, so that a new driver actor can go on where a lost one stopped."""

    def __init__(self, cpus: int | None, wait: float) -> None:
        self._arguments = cpus, wait
        self._actor: Any = None

    def run(self, job: Job, listen: Listener) -> None:
        deadline, latest, failures = time.monotonic() + job.seconds, job.state, 0

        def relay(news: Event) -> None:
            nonlocal latest, failures
            if isinstance(news, State):
                failures *= len(news.work) == len(latest.work)
                latest = news
            listen(news)

        while True:
            try:
                rest = replace(job, state=latest, seconds=deadline - time.monotonic())
                error = self._attend(rest, relay)
                break
            except RayError as lost:
                self.dismiss()
                failures += 1
                if failures == ATTEMPTS:
                    raise repeated_failure("The driver", lost) from None
            except BaseException:
                self.dismiss()  # a running solve cannot be cancelled
                raise
        if error:
            raise error

    def dismiss(self) -> None:
        """End the driver actor, and with it the month actors and tasks that it started."""
        if self._actor is not None:
            with suppress(RayError):
                ray.kill(self._actor)
            self._actor = None

    def _attend(self, job: Job, listen: Listener) -> TfaError | None:
        if self._actor is None:
            # The user's node outlives spot workers: if it is lost, so is the run.
            here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), True)
            placed = DriverActor.options(scheduling_strategy=here, max_concurrency=2)  # type: ignore[attr-defined]
            self._actor = placed.remote(*self._arguments)
        outcome, ended = self._actor.run.remote(job), False
        while not ended:
            ended = bool(ray.wait([outcome], timeout=_POLL)[0])
            asked = self._actor.news.remote()
            while not ray.wait([asked], timeout=_POLL)[0]:
                listen(None)
            for news in ray.get(asked) or [None]:
                listen(news)
        return ray.get(outcome)
