"""Findings as strict JSON, with null for what is undefined or infinite."""

import math
from collections.abc import Sequence

from mmvna.cli.findings import Findings
from mmvna.pure_mode.comparison import Comparison
from mmvna.pure_mode.q_range import QBounds
from mmvna.pure_mode.response import Point, Response
from mmvna.pure_mode.uncertainty import PointUncertainty

Json = dict[str, object]


def as_json(findings: Findings, at: Sequence[float]) -> Json:
    sweep = findings.vna.sweep
    entry: Json = {
        "source": sweep.source,
        "pairs": findings.vna.pairs,
        "corrections": [str(step) for step in sweep.corrections],
        "results": [_result(findings, response, at) for response in findings.responses],
        "q_ranges": [each for comparison in findings.comparisons for each in _ranges(comparison, at)],
    }
    if (figures := findings.figures) is not None:
        entry["device"] = {
            "kind": findings.device,
            "figures": {
                figure.key: {
                    "name": figure.name,
                    "unit": figure.unit,
                    "conditions": figure.conditions,
                    "at": [_numbers(f_hz=f, value=figure.at(f)) for f in at or [figures.typical_frequency]],
                }
                for figure in figures
            },
        }
    return entry


def _result(findings: Findings, response: Response, at: Sequence[float]) -> Json:
    points = []
    for frequency in at:
        point = {"f_hz": frequency, **_figures(response.at(frequency))}
        if response in findings.uncertainties:
            band = findings.uncertainties[response].at(frequency)
            point["uncertainty"] = {
                **_figures(band),
                "coverage": band.coverage,
                "unreliable": band.unreliable,
            }
        if response in findings.through_balun:
            point["through_balun"] = _figures(findings.through_balun[response].at(frequency))
        points.append(point)
    return {
        "drive": response.drive,
        "loads": {port: str(load) for port, load in response.loads.items()},
        "srf_hz": response.srf,
        "srf_kind": response.srf_kind,
        "peak_q": response.peak_q,
        "peak_q_hz": response.peak_q_frequency,
        "at": points,
        "warnings": (*findings.vna.doubts, *response.doubts),
    }


def _ranges(comparison: Comparison, at: Sequence[float]) -> list[Json]:
    return [
        {
            "drive": comparison.drive,
            "loads": {port: str(load) for port, load in q_range.loads.items()},
            "at": [_bounds(q_range.at(frequency)) for frequency in at or [comparison.typical_frequency]],
        }
        for q_range in comparison.q_ranges
    ]


def _bounds(bounds: QBounds) -> Json:
    loads = _numbers(low_load_x_ohm=bounds.low_z.imag, high_load_x_ohm=bounds.high_z.imag)
    return {**_numbers(f_hz=bounds.f, low=bounds.low, high=bounds.high), **loads, "matters": bounds.matters}


def _figures(point: Point | PointUncertainty) -> Json:
    return _numbers(r_ohm=point.resistance, x_ohm=point.reactance, l_h=point.inductance, q=point.q)


def _numbers(**values: float) -> Json:
    return {key: value if math.isfinite(value) else None for key, value in values.items()}
