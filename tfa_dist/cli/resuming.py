"""resume=RUN_DIR: what a stopped run was solving, and whether the command agrees with it."""

from dataclasses import fields, replace
from pathlib import Path
from typing import cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from tfa_dist.cli.config import Request, typed
from tfa_dist.data.instance import Instance
from tfa_dist.errors import InputError
from tfa_dist.formats.reading import read_instance
from tfa_dist.settings import Settings
from tfa_dist.store.checkpoints import Checkpoint, has_checkpoint, read_checkpoint
from tfa_dist.year.state import State

_DATA_KEYS = ("instance", "demand", "crew", "fleet", "solve.cover")
# Settings that a checkpoint's contents depend on, and their keys.
_BINDING = {
    "seed": "seed",
    "allocation": "solve.allocation",
    "method": "solve.method",
    "transition": "transition.enabled",
    "risk_tolerance": "risk.tolerance",
    "family_risk_tolerance": "risk.family",
    "pairing_rules": "pairing.rules",
}


def recall(request: Request) -> tuple[Request, Instance, Checkpoint]:
    """The request, its instance, and the settings and state to start from.

    If it names a stored run, that run fills in whatever the command leaves unsaid.
    """
    if request.config.resume is None:
        settings = request.settings()
        return request, request.instance(), Checkpoint(settings, State())
    run = Path(request.config.resume)
    first = _first_request(request, run)
    if has_checkpoint(run):
        stored, instance = read_checkpoint(run), read_instance(run / "instance")
    elif first:
        print(f"{run} stopped before its first checkpoint, so it starts again.")
        stored, instance = Checkpoint(first.settings(), State()), first.instance()
    else:
        raise InputError(f"resume={run}: there is no checkpoint there. Name a run's folder.")

    settings = _merged(request, stored, run)
    if any(key.startswith(_DATA_KEYS) for key in request.overrides):
        given = replace(request, config=replace(request.config, seed=settings.seed)).instance()
        if others := [n for n, table in vars(given).items() if not table.equals(vars(instance)[n])]:
            raise InputError(
                f"The checkpoint in {run} is from other data: it differs in {', '.join(others)}. "
                f"Give resume={run} alone to carry on with its own data, or start a new run."
            )
    if first and "output.format" not in request.overrides:
        request = replace(request, config=replace(request.config, output=first.config.output))
    return request, instance, Checkpoint(settings, stored.state)


def _first_request(request: Request, run: Path) -> Request | None:
    """As Hydra recorded it."""
    try:
        recorded = OmegaConf.load(run / ".hydra" / "config.yaml")
        return replace(request, config=typed(cast(DictConfig, recorded)))
    except (OSError, YAMLError, OmegaConfBaseException):
        return None


def _merged(request: Request, stored: Checkpoint, run: Path) -> Settings:
    """The stored settings, with those that the command gives. A time limit is for one command."""
    given, default = request.settings(), Settings()
    changes = {"time_limit": given.time_limit}
    for name in (each.name for each in fields(Settings)):
        key, value = _BINDING.get(name), getattr(given, name)
        if value == getattr(default, name) and key not in request.overrides:
            continue
        free = name == "pairing_rules" and stored.state.paired is None
        if key and not free and value != getattr(stored.settings, name):
            raise InputError(
                f"The checkpoint in {run} was made with another {key}. "
                "Leave that key out to carry on, or start a new run."
            )
        changes[name] = value
    for name, key in (("integer", "solve.integer"), ("pairing", "pairing"), ("gap", "solve.gap")):
        if key in request.overrides:  # their defaults may be asked for too
            changes[name] = getattr(given, name)
    if stored.state.pool and changes.get("integer") is False:
        raise InputError(f"{run} already has whole aircraft. Leave out solve.integer=false.")
    return replace(stored.settings, **changes)  # type: ignore[arg-type]
