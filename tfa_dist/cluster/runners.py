"""Where a search runs. Ray is imported only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from tfa_dist.settings import Cluster
from tfa_dist.year.journal import Listener
from tfa_dist.year.search import Driver, Job
from tfa_dist.year.workers import SerialWorkers


class Runner(Protocol):
    def run(self, job: Job, listen: Listener) -> None:
        """Run the job to its end, or until `listen` raises."""


@contextmanager
def connect(cluster: Cluster, jobs: int = 1) -> Iterator[list[Runner]]:
    """Runners that can work side by side: one for every twelve CPUs, if there are jobs for them."""
    if cluster.mode == "serial":
        yield [Driver(SerialWorkers())]
        return
    from tfa_dist.cluster.session import ray_session

    with ray_session(cluster) as cpus:
        from tfa_dist.cluster.driver import RemoteDriver

        lanes = max(1, min(jobs, cpus // 12))
        limit = cluster.cpus and max(1, cluster.cpus // lanes)
        drivers = [RemoteDriver(limit, cluster.wait) for _ in range(lanes)]
        try:
            yield list(drivers)
        finally:
            for driver in drivers:
                driver.dismiss()
