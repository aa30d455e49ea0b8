"""Q at the first marker, sweep after sweep. No Qt here."""

import numpy as np

from mmvna.analysis.result import Scene, termination_of
from mmvna.units import format_quantity
from mmvna.views.charts import Drawing, Line

_KEPT = 2000


class Trend:
    """It begins again when the marker or a load changes, since that is another quantity."""

    def __init__(self) -> None:
        self._subject: object = None
        self._readings: dict[float, list[float]] = {}

    def clear(self) -> None:
        self._readings = {}

    def follow(self, scene: Scene, moment: float) -> Drawing:
        """`moment` is the sweep's time in seconds, from any origin."""
        marker, frequency = scene.setup.markers[0], scene.marker_frequencies()[0]
        subject = (
            marker,
            scene.vna.pairs,
            scene.vna.sweep.corrections,
            [each.label for each in scene.driven],
        )
        if subject != self._subject:
            self._subject, self._readings = subject, {}
        points = [None if frequency is None else each.at(frequency) for each in scene.driven]
        self._readings[moment] = [point.q if point and not point.nonpassive else np.nan for point in points]
        if len(self._readings) > _KEPT:
            del self._readings[next(iter(self._readings))]
        moments = sorted(self._readings)
        seconds, q = np.array(moments) - moments[0], np.array([self._readings[each] for each in moments]).T
        overlaid = len(scene.driven) > 1
        lines = [
            Line(seconds, values, termination_of(response), layer if overlaid else None)
            for layer, (response, values) in enumerate(zip(scene.driven, q, strict=True))
        ]
        where = {"peak-q": "its peak", "srf": "resonance", None: format_quantity(frequency, "Hz")}[
            marker.track
        ]
        notes = scene.conditions(scene.drive) + ["no times: 1 s is one sweep"] * (
            scene.vna.sweep.time is None
        )
        return Drawing(f"Q of {scene.drive} at {where}, over time", "", lines, scene.driven, notes)
