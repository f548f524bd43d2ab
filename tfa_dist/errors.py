"""Failures that the user can act on. The command prints them without a traceback."""

import math


class TfaError(Exception):
    """Base of every error that tfa_dist raises on purpose."""


class InputError(TfaError):
    """A table, a setting or a stored run cannot be used as it is."""


class InfeasibleError(TfaError):
    """It is proved that no plan exists."""


class NoPlanError(TfaError):
    """The search ended without a plan, and without proof that there is none."""


class ClusterError(TfaError):
    """The cluster cannot be reached, or keeps failing."""


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant it."""


def require_choice(key: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{key} cannot be '{value}'. Choose from: {', '.join(choices)}.")


def require_at_least(key: str, value: float | None, least: float) -> None:
    if value is not None and not (math.isfinite(value) and value >= least):
        raise InputError(f"{key} cannot be {value}. Give a number of at least {least}.")
