"""Live progress: one line that updates on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from tfa_dist.units import relative_gap
from tfa_dist.wording import money, percent
from tfa_dist.year.journal import Event, Listener, Progress
from tfa_dist.year.state import Round, State

_QUIET = 15  # seconds that a log may go without a line


@contextmanager
def progress(label: str = "", *, live: bool = True) -> Iterator[Listener]:
    console = Console(highlight=False, soft_wrap=True)
    if live and console.is_terminal:
        with console.status("starting") as status:
            yield _Printer(
                label, lambda s: console.print(Text(s)), lambda s: status.update(Text(s))
            )
    else:
        yield _Printer(label, lambda line: print(line, flush=True), None)


class _Printer:
    def __init__(
        self, label: str, log: Callable[[str], None], show: Callable[[str], None] | None
    ) -> None:
        self._label, self._log, self._show = label, log, show
        self._started = self._logged = time.monotonic()
        self._tick = Progress("starting", 0, 0)
        self._round: Round | None = None

    def __call__(self, news: Event) -> None:
        worth_a_line = False
        if isinstance(news, Progress):
            worth_a_line = news.phase != self._tick.phase
            self._tick = news
        elif isinstance(news, State) and news.rounds:
            latest, before = news.rounds[-1], self._round
            is_new = before is None or before.seconds != latest.seconds
            worth_a_line, self._round = is_new and not self._show, latest
        if self._show:
            self._show(self._line())
        if worth_a_line or (not self._show and time.monotonic() - self._logged > _QUIET):
            self._log(self._line())
            self._logged = time.monotonic()

    def _line(self) -> str:
        tick, latest = self._tick, self._round
        parts = [f"{self._label}{time.monotonic() - self._started:4.0f} s", f"{tick.phase:10}"]
        if latest and latest.phase == tick.phase:
            parts.append(f"round {latest.number}")
        if tick.total:
            noun = "problems" if tick.phase in ("pairing", "benders") else "months"
            parts.append(f"{tick.done}/{tick.total} {noun}")
        if latest:
            parts.append(f"bound {money(latest.bound)}")
            parts.append(_gap(latest))
        return "  ".join(parts)


def _gap(line: Round) -> str:
    kind = "LP gap" if line.phase in ("pricing", "transition", "repricing") else "gap"
    if not line.estimate or line.profit is None:
        return f"{kind} {percent(relative_gap(line.bound, line.profit))}"
    # An estimate that passes the bound is off by at least as much.
    gap = relative_gap(max(line.bound, line.profit), min(line.bound, line.profit))
    return f"{kind} about {percent(gap)}"
