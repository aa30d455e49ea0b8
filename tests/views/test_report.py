import re
from html.parser import HTMLParser

import numpy as np
import pytest

import mmvna
from mmvna.views.charts import chart_of
from mmvna.views.report import save_report
from mmvna.views.svg import sheet
from tests.reference import spiral


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def test_the_page_holds_figures_loads_and_settings_and_fetches_nothing(tmp_path):
    with mmvna.connect("sim:spiral?ideal") as analyzer:
        sweep = mmvna.calibration.PortExtension(0).apply(analyzer.measure())
    name = '<script src="x">&'
    save_report([mmvna.PureModeVNA(sweep.replace(source=name))], tmp_path / "a.html", at=["2.45G"])
    page = Page(tmp_path / "a.html")
    assert {name, "7.075", "6.198", "d1 with c1 short", "floating source, I1 = −I2"} <= set(page.texts)
    for fact in ("N5227B", "IF bandwidth 10 kHz", "extension", "5.607 to 7.096"):
        assert fact in " ".join(page.texts)
    assert "svg" in page.tags
    assert not {"script", "img", "link"} & page.tags
    assert not {"src", "href"} & page.attributes


def test_a_trace_is_drawn_where_the_axes_say():
    result = mmvna.analyze(spiral(), mmvna.Setup(show_range=False), load="c1=open")
    svg = sheet([chart_of("q", result)], tile=(470, 400))
    across = {label: float(x) for x, label in re.findall(r'<text x="([\d.]+)"[^>]*middle">(\d+) GHz', svg)}
    up = {label: float(y) - 4 for y, label in re.findall(r'y="([\d.]+)" text-anchor="end">(-?\d+)<', svg)}
    x, y = np.array(re.findall(r"L([\d.]+),([-\d.]+)", svg), dtype=float).T
    assert 4 * (y.min() - up["0"]) / (up["4"] - up["0"]) == pytest.approx(7.198, abs=0.02)
    assert np.interp(up["0"], y[60:], x[60:]) == pytest.approx(
        across["10"] + 0.646 * (across["15"] - across["10"]), abs=0.3
    )


@pytest.mark.parametrize("f", [[0.0], [1e9], [0, 1e9, 2e9]])
@pytest.mark.parametrize("s", [np.eye(2), 1j * np.eye(2)])
def test_ideal_parts_and_dc(tmp_path, f, s):
    save_report([mmvna.PureModeVNA(mmvna.Sweep(f, [s] * len(f)))], tmp_path / "a.html")
    assert not re.search(r"\b(nan|inf)\b", (tmp_path / "a.html").read_text(encoding="utf-8"))


def test_a_vna_with_a_balun_is_tested_as_it_is_given(tmp_path):
    real = mmvna.PureModeVNA(spiral(), hybrid=mmvna.Hybrid(-2, -20))
    q, path = real.respond("d1", {"c1": "open"}).at(2.45e9).q, tmp_path / "l.toml"
    assert abs(q - 7.0745) > 0.1
    limit = 'figure = "Q"\ndrive = "d1"\nloads = { c1 = "open" }\nat = "2.45G"\n'
    path.write_text(f"version = 1\n[[limit]]\n{limit}min = {q - 0.01}\nmax = {q + 0.01}")
    vnas = real, mmvna.PureModeVNA(spiral())
    assert [save_report([vna], tmp_path / "a.html", limits=mmvna.load_limits(path)) for vna in vnas] == [
        True,
        False,
    ]
