"""Results and readings as strict JSON, with null for what is undefined or infinite."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mmvna.analysis.limits.limit_test import Check
from mmvna.analysis.limits.lot import Part, judged
from mmvna.analysis.parts.singles import SingleFigure
from mmvna.analysis.quantity import Quantity
from mmvna.analysis.reading import Reading
from mmvna.analysis.result import Result
from mmvna.pure_mode.landmarks import Interval
from mmvna.pure_mode.loads import Load
from mmvna.pure_mode.q_range import QBounds
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import PointUncertainty
from mmvna.sweeps.doubts import doubt_fields
from mmvna.views.tables import chosen_quantities

Json = dict[str, Any]
_ENDS = {
    "q": ("q_low", "q_high"),
    "peak_q": ("peak_q_low", "peak_q_high"),
    "srf_hz": ("srf_low_hz", "srf_high_hz"),
}


def result_json(result: Result) -> Json:
    perfect = result.perfect
    entry: Json = {
        "source": result.sweep.source,
        "pairs": _pairs(result.vna.pairs),
        "mode_z0": result.vna.mode_z0 and list(result.vna.mode_z0),
        "corrections": list(map(str, result.sweep.corrections)),
        "doubts": doubt_fields(result.doubts),
        "interval": (budget := result.budget)
        and {"coverage": budget.coverage, "basis": budget.basis, "best_case": budget.best_case},
        "results": [
            _response(result, *each) for each in zip(perfect.responses, result.responses, strict=True)
        ],
        "q_ranges": [
            {
                "drive": each.drive,
                "loads": _loads(q_range.loads),
                "at": [_bounds(q_range.at(f)) for f in result.drive_frequencies(each.drive)],
            }
            for each in perfect.comparisons
            for q_range in each.q_ranges
        ],
    }
    if perfect.figures is not None:
        figures = {each.key: _quantity(each, result.frequencies) for each in perfect.figures}
        entry["device"] = {
            "kind": result.setup.device,
            "summary": _numbers(**perfect.figures.summary),
            "singles": list(map(_single, perfect.figures.singles)),
            "figures": figures,
        }
    if singles := perfect.chosen_singles:
        entry["singles"] = list(map(_single, singles))
    if chosen := chosen_quantities(result):
        entry["quantities"] = [{"key": each.key, **_quantity(each, result.frequencies)} for each in chosen]
    if result.verdict is not None:
        entry |= _verdict(judged(result))
    return entry


def part_json(part: Part, result: Json | None, *, tested: bool) -> Json:
    """A row of a lot, which has no `result` if it has an error."""
    blank = {"source": part.source, "results": []}
    numbered = {"serial": part.serial, "tries": part.tries} if part.serial else {}
    return (result or blank) | numbered | (_verdict(part) if tested else {"error": part.error})


def reading_json(reading: Reading) -> Json:
    results: dict[object, Json] = {}
    quantities: dict[str, Json] = {}
    blank: Json
    for column, value in reading.values.items():
        entry = column.entry
        if column.conditions:
            blank = {
                "key": entry.key,
                "name": entry.name,
                "unit": entry.unit,
                "conditions": column.conditions,
                "at": [],
            }
            spot = _numbers(f_hz=column.f, value=value) | _ends(reading.intervals.get(column))
            quantities.setdefault(column.figure + column.conditions, blank)["at"].append(spot)
            continue
        blank = {"drive": column.drive, "loads": dict(column.loads), "at": {}}
        holder = results.setdefault((column.drive, column.loads), blank)
        if column.f is not None:
            holder = holder["at"].setdefault(column.f, {"f_hz": column.f})
        holder |= _numbers(**{entry.key: value})
        if entry.key in _ENDS:
            holder |= _ends(reading.intervals.get(column), *_ENDS[entry.key])
    return {
        "sweep": reading.index + 1,
        "time": reading.time and reading.time.isoformat(),
        "elapsed_s": reading.elapsed,
        "note": reading.note,
        "source": reading.source,
        "pairs": None if reading.pairs is None else _pairs(reading.pairs),
        "corrections": list(map(str, reading.corrections)),
        "results": [result | {"at": list(result["at"].values())} for result in results.values()],
        **({"quantities": list(quantities.values())} if quantities else {}),
        "warnings": list(map(str, reading.doubts)),
        "doubts": doubt_fields(reading.doubts),
    }


def _response(result: Result, response: Response, through_balun: Response) -> Json:
    perfect, points = result.perfect, []
    peak, srf = perfect.peak(response), perfect.resonance(response)
    for frequency in result.at:
        point: Json = {"f_hz": frequency, **_point(perfect, response, frequency)}
        if uncertainty := perfect.uncertainty(response):
            band = uncertainty.at(frequency)
            point["uncertainty"] = {
                **_figures(band),
                "coverage": band.coverage,
                "unreliable": band.unreliable,
            }
        if through_balun is not response:
            point["through_balun"] = _point(result, through_balun, frequency)
        points.append(point)
    return {
        "drive": response.drive,
        "loads": _loads(response.loads),
        "srf_hz": response.srf,
        **_ends(srf.interval, *_ENDS["srf_hz"]),
        "srf_kind": response.srf_kind,
        "peak_q": peak.value,
        **_ends(peak.interval, *_ENDS["peak_q"]),
        "peak_q_hz": None if peak.unresolved else peak.f,
        "peak_q_smoothed": peak.smoothed,
        "at": points,
        "warnings": list(map(str, (*result.remarks, *result.vna.doubts, *perfect.doubts_of(response)))),
    }


def _point(result: Result, response: Response, frequency: float) -> Json:
    band = result.interval_at(response, frequency)
    interval = (band.q_low, band.q_high) if band else None
    return _figures(response.at(frequency)) | _ends(interval, *_ENDS["q"])


def _ends(interval: Interval | None, low: str = "low", high: str = "high") -> Json:
    return _numbers(**dict(zip((low, high), interval or (None, None), strict=True)))


def _quantity(quantity: Quantity, frequencies: Sequence[float]) -> Json:
    at = [_numbers(f_hz=f, value=quantity.at(f)) | _ends(quantity.interval(f)) for f in frequencies]
    return {"name": quantity.name, "unit": quantity.unit, "conditions": quantity.conditions, "at": at}


def _single(single: SingleFigure) -> Json:
    names = {"key": single.key, "name": single.name, "unit": single.unit, "conditions": single.conditions}
    return names | _numbers(value=single.value) | _ends(single.interval)


def _verdict(part: Part) -> Json:
    return {"error": part.error, "passed": part.passed, "checks": list(map(_check, part.limited))}


def _check(check: Check) -> Json:
    limit = check.limit
    return {
        "name": check.name,
        "figure": limit.figure,
        "drive": limit.drive or None,
        "loads": _loads(limit.loads),
        "unit": limit.unit,
        **_numbers(f_hz=check.f, value=check.value, min=check.bounds[0], max=check.bounds[1]),
        "passed": check.passed,
        "note": check.remark or None,
        **_ends(check.interval),
        "marginal": check.marginal,
    }


def _bounds(bounds: QBounds) -> Json:
    loads = _numbers(low_load_x_ohm=bounds.low_z.imag, high_load_x_ohm=bounds.high_z.imag)
    return {**_numbers(f_hz=bounds.f, low=bounds.low, high=bounds.high), **loads, "matters": bounds.matters}


def _figures(point: Point | PointUncertainty) -> Json:
    return _numbers(r_ohm=point.resistance, x_ohm=point.reactance, l_h=point.inductance, q=point.q)


def _loads(loads: Mapping[str, Load]) -> Json:
    return {port: str(load) for port, load in loads.items()}


def _pairs(pairs: Iterable[Sequence[int]]) -> list[list[int]]:
    return list(map(list, pairs))


def _numbers(**values: float | None) -> Json:
    return {key: finite(value) for key, value in values.items()}


def finite(value: float | None) -> float | None:
    """JSON has no NaN and no infinity."""
    return value if value is not None and math.isfinite(value) else None
