"""The commands of the ENA and its relatives for the stimulus, the segment table and averaging."""

from dataclasses import replace

import numpy as np

from mmvna.sim_instrument.dialects.base_numbered import NumberedDialect
from mmvna.sim_instrument.dialects.base_sweep import SECONDS, StimulusCommands
from mmvna.sim_instrument.parameters import Choice, Integer, Number, Parameter, real
from mmvna.sim_instrument.status import Code, Refusal
from mmvna.sim_instrument.stimulus import Segment

KINDS = {"LINear": "linear", "LOGarithmic": "log", "SEGMent": "segmented", "POWer": "power"}
_TABLE_VERSION = 5
_HEAD = 7


class EnaSweepCommands(StimulusCommands):
    """Adds them to a dialect. `tables` keeps each table as it was written, by channel, to be read back."""

    def __init__(
        self, dialect: NumberedDialect, kinds: dict[str, str], tables: dict[int, list[float]]
    ) -> None:
        super().__init__(dialect)
        self._tables = tables
        self._stimulus_setting("SENSe#:SWEep:TYPE", Choice(kinds), "kind")
        self._add_band()
        self._add_sweep_time()
        self._add_averaging(999)
        dialect.setting(
            "SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]",
            self._power,
            lambda c: self._channel(c).stimulus.powers[0],
            lambda c, dbm: self._set_power(c, 1, dbm),
        )
        dialect.commands.add("SENSe#:SEGMent:DATA", self._load_table)
        dialect.commands.add("SENSe#:SEGMent:DATA?", lambda c: dialect.array(np.array(self.listing(c))))

    def add_port_powers(self) -> None:
        self._add_coupling("SOURce#:POWer:PORT:COUPle")
        self._add_port_power("SOURce#:POWer:PORT#[:LEVel][:IMMediate][:AMPLitude]")

    def listing(self, c: int) -> list[float]:
        table = self._table(c)
        rows = [value for s in table for value in (s.start, s.stop, s.points)]
        return self._tables.get(c, [_TABLE_VERSION, 0, 0, 0, 0, 0, len(table), *rows])

    def _load_table(self, c: int, *data: str) -> None:
        """5, five flags and the count, and then the rows.

        The first flag turns start and stop into centre and span. Each of the others adds a column after
        the points: IF bandwidth, power, delay, sweep time.
        """
        channel = self._channel(c)
        texts = self._dialect.transfer.decode(data) if data and data[0].startswith("#") else list(data)
        if len(texts) < _HEAD:
            raise Refusal(Code.MISSING_PARAMETER, "the segment table has no head")
        head = [Integer(_TABLE_VERSION, _TABLE_VERSION), *[Integer(0, 1)] * 5, Integer(1, self._points.high)]
        numbers: list[float] = [kind.parse(text) for kind, text in zip(head, texts, strict=False)]
        _, centred, *flags, count = map(int, numbers)
        optional: dict[str, Parameter] = {
            "ifbw": self._ifbw,
            "power": self._power,
            "delay": SECONDS,
            "time": SECONDS,
        }
        columns: dict[str, Parameter] = {
            "first": self._frequency,
            "second": Number(0, self._frequency.high, "Hz"),
            "points": Integer(1, self._points.high),
            **{name: kind for (name, kind), flag in zip(optional.items(), flags, strict=True) if flag},
        }
        if len(texts) != _HEAD + count * len(columns):
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, f"{len(texts)} values do not make {count} segments")
        table, remaining = [], iter(texts[_HEAD:])
        for _ in range(count):
            row = {name: kind.parse(next(remaining)) for name, kind in columns.items()}
            numbers += row.values()
            a, b = row["first"], row["second"]
            start, stop = (
                self._frequency.parse(real(f)) for f in ((a - b / 2, a + b / 2) if centred else (a, b))
            )
            table.append(Segment(start, stop, row["points"], True, row.get("ifbw"), row.get("power")))
        self._set_table(c, table)
        channel.stimulus = replace(
            channel.stimulus, segment_ifbw=bool(flags[0]), segment_power=bool(flags[1])
        )
        self._tables[c] = numbers
