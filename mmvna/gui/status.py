"""How far to trust what is on show: its age, its origin, its correction, and any doubts."""

from collections.abc import Iterable

from PyQt6.QtWidgets import QScrollArea, QWidget

from mmvna.gui.theme import PAPER, Liveness
from mmvna.gui.widgets import ElidedText, Text, column, row
from mmvna.sweep import Sweep

_CORRECTIONS = {
    "on": ("Correction on", ""),
    "interpolated": ("Correction interpolated", "caution"),
    "off": ("Correction OFF: raw data", "caution"),
    "unknown": ("Correction not stated", "hint"),
}


class StatusLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.badge = Text()
        self.origin = ElidedText()
        self.time = Text(role="hint")
        self.correction = Text()
        layout = row(self.badge, self.origin, self.time, self.correction, spacing=12)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_liveness(self, liveness: Liveness) -> None:
        if liveness.text != self.badge.text():
            self.badge.setText(liveness.text)
            self.badge.setStyleSheet(
                f"background: {liveness.colour}; color: {PAPER}; font-weight: bold;"
                "padding: 2px 8px; border-radius: 3px;"
            )

    def show_sweep(self, sweep: Sweep) -> None:
        self.origin.setText("  ·  ".join(str(part) for part in (sweep.source, sweep.instrument) if part))
        self.time.setText(f"Swept {sweep.time.astimezone():%Y-%m-%d %H:%M:%S}" if sweep.time else "")
        text, role = _CORRECTIONS[sweep.settings.correction if sweep.settings else "unknown"]
        if sweep.calibrated:
            between = any(step.interpolated for step in sweep.corrections)
            text, role = ("Calibrated, interpolated", "caution") if between else ("Calibrated", "")
        self.correction.setText(text)
        self.correction.set_role(role)


class Doubts(QScrollArea):
    """Takes the same room with or without doubts, so that nothing moves as noise makes them come and go."""

    def __init__(self) -> None:
        super().__init__()
        self.text = Text(role="caution", wrap=True)
        self.text.setAccessibleName("Doubts about the data")
        self.text.hide()
        sheet = QWidget()
        sheet.setLayout(column(self.text, None))
        self.setWidget(sheet)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)

    def show_doubts(self, doubts: Iterable[str]) -> None:
        self.text.setText("\n\n".join(dict.fromkeys(doubts)))
        self.text.setVisible(bool(self.text.text()))
