"""The status words of a NanoVNA's own calibration, and how its `cal` command changes them."""

ON = "cal'ed"
_ORDER = ("load", "open", "short", "thru", "isoln", "Es", "Er", "Et", ON)
# The terms that measuring a standard spoils.
_SPOILS = {"load": (), "open": ("Es", "Er"), "short": ("Es", "Er"), "thru": ("Et",), "isoln": ()}
ACTIONS = (*_SPOILS, "done", "on", "off", "reset")


class CalStatus:
    """It starts with a whole calibration switched on."""

    def __init__(self) -> None:
        self.words = {"load", "isoln", "Es", "Er", "Et", ON}

    def __str__(self) -> str:
        return "".join(f"{word} " for word in _ORDER if word in self.words)

    @property
    def corrected_ports(self) -> tuple[int, ...]:
        if not self.words >= {"load", "Es", "Er", ON}:
            return ()
        return (1, 2) if "Et" in self.words else (1,)

    def act(self, action: str) -> None:
        """Neither `on` nor `done` asks whether anything has been measured."""
        if action in _SPOILS:
            self.words = self.words - {*_SPOILS[action], ON} | {action}
        elif action == "done":
            self._solve()
        elif action == "on":
            self.words.add(ON)
        else:
            self.words -= {ON} if action == "off" else set(_ORDER)

    def _solve(self) -> None:
        """A term takes the place of the standard that it came from."""
        reflects = self.words & {"open", "short"}
        found = {"Es": len(reflects) == 2, "Er": bool(reflects), "Et": "thru" in self.words, ON: True}
        self.words = self.words - {"open", "short", "thru"} | {term for term in found if found[term]}
