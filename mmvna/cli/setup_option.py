"""`--setup F`: a saved set-up gives the other options their defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from mmvna.analysis.setup import Setup
from mmvna.cli.options import read_pairs, read_ports
from mmvna.pure_mode.modes import other_mode
from mmvna.sweeps.ports import Pair


def defaults_from(setup: Setup, given: Mapping[str, Any]) -> dict[str, Any]:
    """By the names of the commands' parameters, and as typed. `given` fills as the options are read."""

    def typed_pairs() -> tuple[Pair, ...] | None:
        return read_pairs(list(given.get("pair") or ()))

    def unpaired() -> bool:
        return setup.pairs != () and typed_pairs() == ()

    def rewired() -> bool:
        """The set-up's pairs count its own ports."""
        typed, own = read_ports(given.get("ports")), setup.settings.get("ports")
        return bool(typed and own and tuple(typed) != tuple(own))

    def loads() -> list[str]:
        drives = [drive.strip().lower() for drive in given.get("drive") or ()]
        others = [other for drive in drives if (other := other_mode(drive))]
        chosen = [(other, load) for other in others for load in setup.terminations]
        # Under other pairs, the names of the outer ports mean other terminals.
        if typed_pairs() in (setup.pairs, None) and not rewired():
            chosen += [(port, load) for port, load in setup.loads.items() if port not in (*drives, *others)]
        return [] if unpaired() else [f"{port}={load}" for port, load in chosen]

    sweep = dict(setup.settings)
    kind, ports = sweep.pop("sweep_type", None), sweep.pop("ports", None)
    pairs = None if setup.pairs is None else [f"{p},{n}" for p, n in setup.pairs] or ["none"]
    defaults = {name: str(value) for name, value in sweep.items()} | {
        "address": setup.address or None,
        "ports": ports and ",".join(map(str, ports)),
        "log": {"log": True, "linear": False}.get(kind),
        "cal": setup.calibration.text if setup.calibration and setup.calibration.on else None,
        "deembed": [step.text for step in setup.deembedding if step.on],
        "pair": lambda: [] if rewired() else pairs or [],
        "drive": lambda: [] if unpaired() else [setup.drive],
        "load": loads,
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
        context.default_map = defaults_from(Setup.load(path), context.params)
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
