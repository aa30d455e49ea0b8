"""HTML in which every string is text, unless it is marked as `Html`."""

from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    """Markup of our own."""


def tag(name: str, *content: str, kind: str = "") -> Html:
    opening = f'{name} class="{kind}"' if kind else name
    return Html(f"<{opening}>{''.join(map(_escaped, content))}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """The first cell of each row names it."""
    head = [f"<tr>{_cells('th', headings)}</tr>"] if headings else []
    body = (f"<tr>{_cells('th', [name])}{_cells('td', cells)}</tr>" for name, *cells in rows)
    return tag("table", Html("".join([*head, *body])), kind="figures" if headings else "facts")


def _cells(name: str, texts: Iterable[str]) -> str:
    return "".join([f"<{name}>{_escaped(text)}</{name}>" for text in texts])


def _escaped(text: str) -> str:
    return text if isinstance(text, Html) else escape(text)


def page(title: str, *content: str) -> str:
    head = tag("head", Html('<meta charset="utf-8">'), tag("title", title), tag("style", Html(_STYLE)))
    opening = f'<!DOCTYPE html>\n<html lang="en">{head}<body>{tag("h1", title)}'
    return "".join([opening, *map(_escaped, content), "</body></html>\n"])


_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1f2933; }
body { max-width: 960px; margin: 2em auto; padding: 0 1em; }
h2 { border-top: 2px solid #24476b; padding-top: .5em; margin-top: 1.6em; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: .6em 0; }
th, td { padding: 2px 14px 2px 0; text-align: left; vertical-align: top; font-variant-numeric: tabular-nums; }
.figures tr { border-bottom: 1px solid #e1e5ea; }
.facts th { color: #5b6773; font-weight: normal; white-space: nowrap; }
.plots { display: grid; grid-template-columns: 1fr 1fr; gap: 4px 16px; }
figure { margin: 0; break-inside: avoid; }
svg { width: 100%; height: auto; }
.doubt { background: #fff1cc; color: #6b4a00; padding: 3px 8px; margin: 3px 0; }
.pass { color: #1a7f4b; } .fail { color: #b3261e; }
"""
