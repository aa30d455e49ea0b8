"""Colours and the style sheet."""

from enum import Enum

from PyQt6.QtGui import QColor, QIcon, QPalette, QPixmap

INK = "#1f2933"
MUTED = "#5b6773"
RULE = "#cdd3da"
PAPER = "#ffffff"
PANEL = "#f3f5f7"
ACCENT = "#24476b"

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
_LOAD_COLOURS = {"open": "#0072b2", "short": "#d55e00", "matched": "#009e73", "": INK}
_TYPED_LOAD_COLOUR = "#cc79a7"


class Liveness(Enum):
    """How current the data on show is: the badge's text and colour, and the plots' background."""

    NONE = ("NO SOURCE", MUTED, PAPER)
    CONNECTING = ("CONNECTING", ACCENT, "#e9ecef")
    SWEEPING = ("SWEEPING", ACCENT, "#e9ecef")
    LIVE = ("LIVE", "#1a7f4b", PAPER)
    HELD = ("HELD", MUTED, "#e9ecef")
    FILE = ("FILE", MUTED, "#faf7ee")
    REPLAY = ("REPLAY", "#6b4fa0", "#faf7ee")
    STALE = ("STALE", "#b3261e", "#f7e4e2")

    def __init__(self, text: str, colour: str, background: str) -> None:
        self.text, self.colour, self.background = text, colour, background


def load_colour(name: str) -> str:
    return _LOAD_COLOURS.get(name, _TYPED_LOAD_COLOUR)


def swatch(name: str) -> QPixmap:
    """A stroke in the colour of a load."""
    pixmap = QPixmap(14, 4)
    pixmap.fill(QColor(load_colour(name)))
    return pixmap


def swatch_icon(name: str) -> QIcon:
    return QIcon(swatch(name))


def palette() -> QPalette:
    """A whole light palette, so that a dark desktop cannot put pale text on these pale panels."""
    colours = QPalette(QColor(PANEL), QColor(PANEL))
    for role in (QPalette.ColorRole.WindowText, QPalette.ColorRole.Text, QPalette.ColorRole.ButtonText):
        colours.setColor(role, QColor(INK))
        colours.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8793a0"))
    colours.setColor(QPalette.ColorRole.PlaceholderText, QColor("#8793a0"))
    colours.setColor(QPalette.ColorRole.Highlight, QColor(ACCENT))
    return colours


STYLE_SHEET = f"""
QLabel[role="heading"] {{ font-weight: bold; }}
QLabel[role="hint"] {{ color: {MUTED}; }}
QLabel[role="title"] {{ font-size: 16pt; }}
QLabel[role="caution"] {{ background: #fff1cc; color: #6b4a00; padding: 2px 6px; border-radius: 3px; }}
QLineEdit[refused="true"] {{ background: #fde3e1; }}
QPushButton {{ background: {PAPER}; border: 1px solid {RULE}; border-radius: 3px; padding: 4px 12px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {ACCENT}; }}
QPushButton:checked {{ background: {ACCENT}; border-color: {ACCENT}; color: {PAPER}; }}
QPushButton:disabled {{ background: {PANEL}; border-color: {RULE}; color: #8793a0; }}
QFrame#notice {{ background: #fde3e1; border: 1px solid #e5a39e; border-radius: 3px; }}
QFrame#card {{ background: {PAPER}; border: 1px solid {RULE}; border-radius: 3px; }}
QTableWidget {{ border: none; }}
QHeaderView::section {{
    background: {PAPER}; color: {MUTED}; border: none; border-bottom: 1px solid {RULE}; padding: 2px 4px;
}}
"""
