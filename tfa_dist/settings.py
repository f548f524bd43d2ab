"""What to solve, when to stop, and where to run.

Each setting is declared here, once. Its key on the command line, its checks, its line in
`help(Settings)` and whether it may change when a run is resumed all follow from that declaration.
A new setting needs only that, and a row in docs/configuration.md.
"""

import inspect
import textwrap
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from tfa_dist.data.arguments import require_types
from tfa_dist.data.duty_limits import LAWS, NO_LAW
from tfa_dist.data.rules import Rules
from tfa_dist.errors import InputError, require_at_least, require_choice
from tfa_dist.units import MONTHS

T = TypeVar("T")


@dataclass(frozen=True)
class Declaration:
    """What there is to know of a setting, beside its name, type and default.

    Attributes:
        key: Its name on the command line.
        meaning: A sentence for `help`.
        least: The smallest value that it takes.
        choices: All the values that it takes.
        fixed_on_resume: Whether a checkpoint's contents depend on it, so that it cannot change.
    """

    key: str
    meaning: str
    least: float | None = None
    choices: tuple[object, ...] = ()
    fixed_on_resume: bool = False


def setting(key: str, default: Any, meaning: str, **limits: Any) -> Any:
    """Declare a field of `Settings` or `Cluster`. `limits` are further fields of `Declaration`."""
    metadata = {"declaration": Declaration(key, meaning, **limits)}
    if isinstance(default, dict | Rules):
        return field(default_factory=lambda: copy(default), metadata=metadata)
    return field(default=default, metadata=metadata)


def declarations(settings: Any) -> dict[str, Declaration]:
    """Return the declaration of each field of `Settings` or `Cluster`, by the field's name."""
    return {each.name: each.metadata["declaration"] for each in fields(settings)}


def _check_fields(settings: Any) -> None:
    """Raise InputError unless each field has its declared type, range and choices."""
    require_types(settings)
    for name, declared in declarations(settings).items():
        value = getattr(settings, name)
        if declared.choices and value is not None:
            require_choice(declared.key, str(value), tuple(map(str, declared.choices)))
        if declared.least is not None:
            require_at_least(declared.key, value, declared.least)


def _documented(settings: type[T]) -> type[T]:
    """Add each field's meaning and key to the docstring of the class."""
    lines = [inspect.cleandoc(settings.__doc__ or ""), "", "Attributes:"]
    for name, declared in declarations(settings).items():
        text = f"{name}: {declared.meaning} Key: `{declared.key}`."
        lines.append(textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8))
    settings.__doc__ = "\n".join(lines)
    return settings


@_documented
@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of one run. docs/configuration.md says more about each.

    Raises:
        InputError: A value is out of range, or two of them conflict.
    """

    seed: int = setting(
        "seed",
        0,
        "Steers the search. The same seed gives the same plan.",
        least=0,
        fixed_on_resume=True,
    )
    gap: float = setting(
        "solve.gap",
        4e-4,
        "The search stops once the plan is proven this close to the best.",
        least=0,
    )
    time_limit: float | None = setting(
        "solve.time_limit",
        None,
        "Seconds, after which the best plan so far is returned.",
        least=1,
    )
    integer: bool = setting(
        "solve.integer",
        True,
        "False stops after the LP, with the allocation of hours and the values.",
    )
    allocation: str = setting(
        "solve.allocation",
        "optimal",
        "`optimal`, or `equal` for a twelfth of the year's hours in each month.",
        choices=("optimal", "equal"),
        fixed_on_resume=True,
    )
    method: str = setting(
        "solve.method",
        "auto",
        "For the year's LP: `columns`, `proximal`, or `auto` for the faster.",
        choices=("auto", "columns", "proximal"),
        fixed_on_resume=True,
    )
    cover: str = setting(
        "solve.cover",
        "exact",
        "`exact`, or `most` to drop the fewest departures that leave a plan.",
        choices=("exact", "most"),
        fixed_on_resume=True,
    )
    first_month: int = setting(
        "year.first_month",
        1,
        "The month in which the crews' limit year starts.",
        choices=tuple(MONTHS),
        fixed_on_resume=True,
    )
    change_cost: float = setting(
        "solve.change_cost",
        0.0,
        "Money for each departure that has another type than `current` names.",
        least=0,
        fixed_on_resume=True,
    )
    switch_cost: float = setting(
        "solve.switch_cost",
        0.0,
        "Money for each leg whose type differs from the month before.",
        least=0,
        fixed_on_resume=True,
    )
    weekday_cost: float = setting(
        "solve.weekday_cost",
        0.0,
        "Money, once a month, for each weekday on which a leg has another type than its commonest.",
        least=0,
        fixed_on_resume=True,
    )
    polish_rounds: int = setting(
        "solve.polish_rounds",
        6,
        "The most rounds of improving the plan.",
        least=0,
    )
    effort: float = setting(
        "solve.effort",
        1.0,
        "Multiplies the work of branch and bound, of fitting days, and of rounding switches.",
        least=0,
    )
    roundings: int = setting(
        "solve.roundings",
        1,
        "How many times each month's LP is rounded to a first plan. Spare CPUs run them at once.",
        least=1,
    )
    transition: bool = setting(
        "transition.enabled",
        False,
        "Whether crews may be retrained along the instance's `transitions`.",
        fixed_on_resume=True,
    )
    risk_tolerance: float | None = setting(
        "risk.tolerance",
        None,
        "The accepted chance that a family has fewer hours than the plan takes.",
        fixed_on_resume=True,
    )
    family_risk_tolerance: Mapping[str, float] = setting(
        "risk.family",
        {},
        "That chance for single families, by name. It wins over `risk_tolerance`.",
        fixed_on_resume=True,
    )
    pairing: str = setting(
        "pairing.mode",
        "off",
        "`off`, `final` for pairings after the plan, or `benders` for both together.",
        choices=("off", "final", "benders"),
    )
    pairing_rules: Rules = setting(
        "pairing.rules",
        Rules(),
        "Work rules and pay.",
        fixed_on_resume=True,
    )
    pairing_law: str | None = setting(
        "pairing.law",
        None,
        "Whose limits on duty and rest the pairings keep: `faa`, `easa`, `caac` or `none`. "
        "By default, those of the regulator that `what_if` was given.",
        choices=(*LAWS, NO_LAW),
        fixed_on_resume=True,
    )
    benders_gap: float = setting(
        "pairing.gap",
        1e-4,
        "The Benders loop stops at this proven gap.",
        least=0,
    )
    benders_rounds: int | None = setting(
        "pairing.rounds",
        None,
        "The most rounds of the Benders loop.",
        least=1,
    )
    crew_threshold: float | None = setting(
        "advice.crew_threshold",
        None,
        "The yearly value above which the advice calls a crew scarce.",
        least=0,
    )
    aircraft_threshold: float | None = setting(
        "advice.aircraft_threshold",
        None,
        "The yearly value above which the advice calls an aircraft scarce.",
        least=0,
    )
    tuning: Mapping[str, Any] = setting(
        "tuning",
        {},
        "Solver parameters by dotted name, for experiments. The names may change in any release.",
    )

    def __post_init__(self) -> None:
        """Check each field, and then the rules that span several."""
        _check_fields(self)
        for tolerance in (self.risk_tolerance, *self.family_risk_tolerance.values()):
            if tolerance is not None and not 0 < tolerance < 1:
                raise InputError(
                    f"A risk tolerance is a probability between 0 and 1, not {tolerance}. "
                    "For 5%, write risk.tolerance=0.05."
                )
        if not self.integer:
            remedy = "Leave out solve.integer=false."
            if self.pairing != "off":
                raise InputError(f"Pairings need whole aircraft. {remedy}")
            if self.switch_cost > 0:
                raise InputError(f"solve.switch_cost needs whole aircraft. {remedy}")
            if self.weekday_cost > 0:
                raise InputError(f"solve.weekday_cost needs whole aircraft. {remedy}")
            if self.cover == "most":
                raise InputError(f"solve.cover=most needs whole aircraft. {remedy}")

    @property
    def risk(self) -> bool:
        """Whether any family has a risk tolerance."""
        return self.risk_tolerance is not None or bool(self.family_risk_tolerance)


@_documented
@dataclass(frozen=True, kw_only=True)
class Cluster:
    """Where a run takes place.

    Raises:
        InputError: A value is out of range, or there is an address without `attach`.
    """

    mode: str = setting(
        "cluster.mode",
        "local",
        "`local` starts a private Ray, `attach` joins a running one, and `serial` uses none.",
        choices=("local", "serial", "attach"),
    )
    cpus: int | None = setting(
        "cluster.cpus",
        None,
        "How many CPUs to use. By default, all that there are.",
        least=1,
    )
    address: str = setting(
        "cluster.address",
        "auto",
        "The cluster to join: `HOST:PORT`, or `auto` for this machine's.",
    )
    wait: float = setting(
        "cluster.wait",
        300.0,
        "Seconds to wait for nodes to join.",
        least=0,
    )

    def __post_init__(self) -> None:
        """Check each field, and that an address comes with the mode that uses it."""
        _check_fields(self)
        if self.mode != "attach" and self.address != "auto":
            raise InputError("cluster.address names a cluster to join. Add cluster=attach.")
