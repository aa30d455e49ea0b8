"""`--setup F`: a saved set-up gives the other options their defaults."""

from pathlib import Path
from typing import Annotated, Any

import typer

from mmvna.modes import other_mode
from mmvna.setups import Setup


def defaults_from(setup: Setup) -> dict[str, Any]:
    """By the names of the commands' parameters, and as they would be typed."""
    sweep, other = dict(setup.settings), other_mode(setup.drive)
    kind, ports = sweep.pop("sweep_type", None), sweep.pop("ports", None)
    loads = [(other, load) for load in setup.terminations if other]
    loads += [(port, load) for port, load in setup.loads.items() if port not in (setup.drive, other)]
    pairs = None if setup.pairs is None else [f"{p},{n}" for p, n in setup.pairs] or ["none"]
    defaults = {name: str(value) for name, value in sweep.items()} | {
        "address": setup.address or None,
        "ports": ports and ",".join(map(str, ports)),
        "log": {"log": True, "linear": False}.get(kind),
        "cal": setup.calibration.text if setup.calibration and setup.calibration.on else None,
        "deembed": [step.text for step in setup.deembedding if step.on],
        "pair": pairs,
        "drive": [setup.drive],
        "load": [f"{port}={load}" for port, load in loads],
        "at": [
            repr(each.frequency) for each in setup.markers if each.frequency is not None and not each.track
        ],
        "limits": setup.limits,
    }
    if setup.limits is None:  # The table of a lot has no room for these.
        residuals = setup.residuals if setup.show_uncertainty else None
        defaults |= {
            "device": setup.device,
            "chip": str(setup.chip) if setup.chip and setup.device == "antenna" else None,
            "balun": setup.balun and f"{setup.balun.amplitude_db:f},{setup.balun.phase_deg:f}",
            "residuals": residuals and ",".join(f"{name}={size}" for name, size in vars(residuals).items()),
        }
    return {name: value for name, value in defaults.items() if value not in (None, [])}


def _use(context: typer.Context, path: Path | None) -> Path | None:
    if path and not context.resilient_parsing:
        context.default_map = defaults_from(Setup.load(path))
    return path


SetupFile = Annotated[
    Path | None,
    typer.Option(
        "--setup",
        metavar="F.mmsetup",
        is_eager=True,
        callback=_use,
        help="Take what is not given here from a set-up that the window saved.",
    ),
]
