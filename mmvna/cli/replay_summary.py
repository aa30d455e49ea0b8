"""What `mmvna replay` says of a source when no figure is asked for."""

import json
from collections.abc import Iterator
from typing import Any

from mmvna.cli.terminal import complain, printable
from mmvna.errors import Error
from mmvna.sources.source import RecordedSource, StoredSource, seconds_between
from mmvna.sweeps.interpolation import describe_band
from mmvna.sweeps.settings import describe_correction
from mmvna.sweeps.sweep import Sweep
from mmvna.units import format_quantity


def summarise(source: StoredSource, span: range, as_json: bool) -> bool:
    """Print the times, and each sweep at which something changes. Returns whether all could be read."""
    first, last = (source.time(span[end]) if span else None for end in (0, -1))
    duration = seconds_between(first, last)
    changes = _changes(source, span)
    if as_json:
        listed = list(changes)
        summary = {
            "source": source.name,
            "sweeps": len(span),
            "start": first and first.isoformat(),
            "end": last and last.isoformat(),
            "duration_s": duration,
            "changes": listed,
        }
        print(json.dumps(summary, indent=2))
        return not any("error" in change for change in listed)

    part = f" of {len(source)}" if len(span) < len(source) else ""
    print(printable(f"{source.name}: {len(span)}{part} sweep{'s' * (len(source) != 1)}"))
    if first and last:
        start, end = (time.isoformat(" ", "seconds") for time in (first, last))
        print(f"From {start} to {end} ({duration:.3f} s)")
    whole = True
    for change in changes:
        if "error" in change:
            whole = False
            continue
        number, time = change.pop("sweep"), change.pop("time")
        print(f"\nFrom sweep {number}" + (f", {time}" if time else ""))
        for topic, text in change.items():
            print(one_line(f"  {topic.capitalize():<12} {text or 'none'}"))
    return whole


def one_line(text: str) -> str:
    """A line break in a note would pass for another row."""
    return printable(" ".join(text.splitlines()))


def _changes(source: StoredSource, span: range) -> Iterator[dict[str, Any]]:
    before: dict[str, str] = {}
    chain = None
    recording = source.recording if isinstance(source, RecordedSource) else None
    for index in span:
        try:
            state = _state(source[index]) | {"note": source.note(index)}
            # Two calibrations can have one description. A recording gives the same object until they change.
            earlier, chain = chain, (recording.corrections(index) or None) if recording else None
        except Error as error:
            complain(f"sweep {index + 1}: {error}")
            yield {"sweep": index + 1, "error": str(error)}
            continue
        changed = {topic: text for topic, text in state.items() if text != before.get(topic, "")}
        if not before or chain is not earlier:
            changed["corrections"] = state["corrections"]
        if changed:
            time = source.time(index)
            yield {"sweep": index + 1, "time": time and time.isoformat(timespec="seconds"), **changed}
        before = state


def _state(sweep: Sweep) -> dict[str, str]:
    parts = [f"{sweep.nports}-port", f"{sweep.points} points", describe_band(sweep.f)]
    if settings := sweep.settings:
        parts += [settings.sweep_type, f"ports {','.join(map(str, settings.ports))}"]
        parts += [] if settings.ifbw is None else [f"IF bandwidth {format_quantity(settings.ifbw, 'Hz')}"]
        parts += [] if settings.power is None else [f"{settings.power:g} dBm"]
        parts += [f"average of {settings.average}"] * (settings.average > 1)
        parts += [f"instrument's correction {describe_correction(settings)}"]
    return {
        "instrument": str(sweep.instrument or ""),
        "settings": ", ".join(parts),
        "pairs": " ".join(f"{p},{n}" for p, n in sweep.pairs or ()),
        "corrections": "; then ".join(map(str, sweep.corrections)),
    }
