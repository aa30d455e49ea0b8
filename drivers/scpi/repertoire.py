"""Which of the queries that a sweep can do without an instrument answers."""

import re
from collections.abc import Sequence

from mmvna.drivers.scpi.protocol import Refusal, Scpi


def header_of(query: str) -> str:
    """A query without its numbers and parameters, and without commands that lead up to it."""
    return re.sub(r"\d", "", query.partition("?")[0].rpartition(";")[2].lstrip(":")) + "?"


class Repertoire:
    """Each query is tried once. A header that has only ever been refused is not sent again in any form."""

    def __init__(self, scpi: Scpi) -> None:
        self._scpi = scpi
        self._answers: dict[str, bool] = {}
        self._headers: dict[str, bool] = {}
        self._ruled_out: set[str] = set()

    def rule_out(self, *queries: str) -> None:
        """These are not even tried: the model is not known to have them, and a refusal may make it beep."""
        self._ruled_out |= set(map(header_of, queries))
        self._headers |= dict.fromkeys(self._ruled_out, False)

    def expects(self, query: str) -> bool:
        return header_of(query) not in self._ruled_out

    def has(self, query: str) -> bool:
        return self._answers.get(query) or self.ask_all([query]) != [None]

    def ask_all(self, queries: Sequence[str]) -> list[str | None]:
        return self.ask_with([], queries)[1]

    def ask_with(
        self, essential: Sequence[str], optional: Sequence[str]
    ) -> tuple[list[str], list[str | None]]:
        """The answers to both kinds, in one round trip once each has been tried."""
        tried = [query for query in optional if self._answers.get(query)]
        replies = {query: self._try(query) for query in optional if query not in self._answers}
        try:
            answers = self._scpi.ask_all(*essential, *tried)
        except Refusal:
            # What a query is about, such as a trace, may have gone since.
            replies |= {query: self._try(query) for query in tried}
            answers, tried = self._scpi.ask_all(*essential), []
        replies |= zip(tried, answers[len(essential) :], strict=True)
        return answers[: len(essential)], [replies.get(query) for query in optional]

    def _try(self, query: str) -> str | None:
        header = header_of(query)
        reply = self._scpi.probe(query) if self._headers.get(header, True) else None
        self._answers[query] = reply is not None
        self._headers[header] = self._headers.get(header) or reply is not None
        return reply
