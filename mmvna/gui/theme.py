"""Colours and the style sheet, light and dark."""

from dataclasses import dataclass
from enum import Enum

from PyQt6.QtGui import QColor, QIcon, QPalette, QPixmap


@dataclass(frozen=True, kw_only=True)
class Colours:
    ink: str
    muted: str
    faint: str
    rule: str
    paper: str
    panel: str
    accent: str
    idle: str
    """Behind data that is not live."""
    stored: str
    stale: str
    caution: str
    caution_ink: str
    loads: tuple[str, str, str, str]
    """Open, short, matched and any other, from Okabe and Ito's palette for colour-vision deficiencies."""


THEMES = {
    "light": Colours(
        ink="#1f2933",
        muted="#5b6773",
        faint="#8793a0",
        rule="#cdd3da",
        paper="#ffffff",
        panel="#f3f5f7",
        accent="#24476b",
        idle="#e9ecef",
        stored="#faf7ee",
        stale="#f7e4e2",
        caution="#fff1cc",
        caution_ink="#6b4a00",
        loads=("#0072b2", "#d55e00", "#009e73", "#cc79a7"),
    ),
    "dark": Colours(
        ink="#e4e8ec",
        muted="#a3aeba",
        faint="#707b87",
        rule="#444d57",
        paper="#171b20",
        panel="#252b32",
        accent="#3f79b3",
        idle="#2e343b",
        stored="#26231b",
        stale="#45221f",
        caution="#4a3a10",
        caution_ink="#ffdf8e",
        loads=("#56b4e9", "#e69f00", "#009e73", "#cc79a7"),
    ),
}
WHITE = "#ffffff"
PASS, FAIL = "#1a7f4b", "#b3261e"

now = THEMES["light"]
"""The colours in force. Widgets read them when they draw."""


class Liveness(Enum):
    """How current the data on show is: the badge's text and colour, and the plots' background."""

    NONE = ("NO SOURCE", "#5b6773", "paper")
    CONNECTING = ("CONNECTING", "#2f5f90", "idle")
    SWEEPING = ("SWEEPING", "#2f5f90", "idle")
    LIVE = ("LIVE", PASS, "paper")
    HELD = ("HELD", "#5b6773", "idle")
    FILE = ("FILE", "#5b6773", "stored")
    REPLAY = ("REPLAY", "#6b4fa0", "stored")
    STALE = ("STALE", FAIL, "stale")

    def __init__(self, text: str, colour: str, background: str) -> None:
        self.text, self.colour, self._background = text, colour, background

    @property
    def background(self) -> str:
        return str(getattr(now, self._background))


def choose(name: str) -> None:
    global now
    now = THEMES[name]


def load_colour(name: str) -> str:
    return {"open": now.loads[0], "short": now.loads[1], "matched": now.loads[2], "": now.ink}.get(
        name, now.loads[3]
    )


def tinted(colour: str, opacity: float) -> QColor:
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint


def paled(colour: str) -> QColor:
    """Opaque, so that pale traces which coincide do not add up to a strong one."""
    full, paper = QColor(colour), QColor(now.paper)
    mixed = (0.42 * part(full) + 0.58 * part(paper) for part in (QColor.red, QColor.green, QColor.blue))
    return QColor(*map(round, mixed))


def swatch(name: str) -> QPixmap:
    """A stroke in the colour of a load."""
    pixmap = QPixmap(14, 4)
    pixmap.fill(QColor(load_colour(name)))
    return pixmap


def swatch_icon(name: str) -> QIcon:
    return QIcon(swatch(name))


def palette() -> QPalette:
    """A whole palette, so that the desktop's cannot put its text on our panels."""
    colours, roles = QPalette(QColor(now.panel), QColor(now.panel)), QPalette.ColorRole
    for role in (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText):
        colours.setColor(role, QColor(now.ink))
        colours.setColor(QPalette.ColorGroup.Disabled, role, QColor(now.faint))
    for role in (roles.Base, roles.ToolTipBase):
        colours.setColor(role, QColor(now.paper))
    colours.setColor(QPalette.ColorGroup.Disabled, roles.Base, QColor(now.panel))
    colours.setColor(roles.PlaceholderText, QColor(now.faint))
    colours.setColor(roles.Highlight, QColor(now.accent))
    colours.setColor(roles.HighlightedText, QColor(WHITE))
    return colours


def style_sheet() -> str:
    return f"""
QLabel[role="heading"] {{ font-weight: bold; }}
QLabel[role="hint"] {{ color: {now.muted}; }}
QLabel[role="title"] {{ font-size: 16pt; }}
QLabel[role="caution"] {{
    background: {now.caution}; color: {now.caution_ink}; padding: 1px 6px; border-radius: 3px;
}}
QLineEdit[refused="true"] {{ background: {now.stale}; }}
QPushButton {{
    background: {now.paper}; border: 1px solid {now.rule}; border-radius: 3px; padding: 3px 10px;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {now.accent}; }}
QPushButton:checked {{ background: {now.accent}; border-color: {now.accent}; color: {WHITE}; }}
QPushButton:disabled {{ background: {now.panel}; border-color: {now.rule}; color: {now.faint}; }}
QPushButton[role="flat"] {{ border: none; padding: 0 3px; color: {now.muted}; }}
QRadioButton::indicator:unchecked, QCheckBox::indicator:unchecked, QListView::indicator:unchecked {{
    width: 12px; height: 12px; background: {now.paper}; border: 1px solid {now.faint};
}}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QFrame#notice {{ background: {now.stale}; border: 1px solid {FAIL}; border-radius: 3px; }}
QFrame#card {{ background: {now.paper}; border: 1px solid {now.rule}; border-radius: 3px; }}
QTableWidget {{ border: none; }}
QTableWidget::item {{ padding: 0 5px; }}
QHeaderView::section {{
    background: {now.paper}; color: {now.muted}; padding: 1px 8px;
    border: none; border-bottom: 1px solid {now.rule};
}}
"""
