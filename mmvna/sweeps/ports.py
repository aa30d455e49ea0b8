"""Pairs of ports, as users write them."""

import operator
import re
from collections.abc import Iterable, Sequence

from mmvna.errors import InputError

Pair = tuple[int, int]
"""(positive, negative) port numbers, counted from 1."""
NO_PAIRS = "none"


def parse_pair(text: str) -> Pair:
    match = re.fullmatch(r"\s*(\d{1,3})\s*,\s*(\d{1,3})\s*", text)
    if match is None:
        raise InputError(f"cannot read {text!r} as a pair: give two port numbers, positive first, like 1,2")
    return int(match[1]), int(match[2])


def spell_ports(ports: Sequence[int]) -> str:
    return ",".join(map(str, ports))


def spell_pairs(pairs: Sequence[Pair]) -> str:
    return "  ".join(map(spell_ports, pairs)) or NO_PAIRS


def pairs_in_words(pairs: Iterable[Pair]) -> str:
    """For a sentence: `1,2 and 3,4`."""
    return " and ".join(map(spell_ports, pairs))


def checked_pairs(pairs: Iterable[Sequence[int]], nports: int) -> tuple[Pair, ...]:
    try:
        checked = tuple((operator.index(p), operator.index(n)) for p, n in pairs)
    except (TypeError, ValueError):
        raise InputError(f"pairs is {pairs!r}: give a list of port pairs, like [(1, 2), (3, 4)]") from None
    used = [port for pair in checked for port in pair]
    for port in used:
        if not 1 <= port <= nports:
            raise InputError(
                f"a pair names port {port}, but this is a {nports}-port: "
                "its ports count from 1, in the order in which they were measured"
            )
        if used.count(port) > 1:
            raise InputError(f"port {port} stands twice in the pairs: each port is one terminal")
    return checked
