import re
from xml.etree import ElementTree

import numpy as np
import pytest

import mmvna
from mmvna.views.chart import Chart, Line
from mmvna.views.colours import FAIL, THEMES
from mmvna.views.svg import sheet
from tests.reference import random_device, spiral


def test_qts_renderer_shows_the_traces(tmp_path, needs_qt, qapp):
    from PyQt6.QtGui import QImage, QPainter
    from PyQt6.QtSvg import QSvgRenderer

    mmvna.analyze(spiral(), figure="q").plot(tmp_path / "a.svg")
    renderer = QSvgRenderer(str(tmp_path / "a.svg"))
    image = QImage(renderer.defaultSize(), QImage.Format.Format_RGB32)
    painter = QPainter(image)
    renderer.render(painter)
    painter.end()
    # Well below the legend.
    pixels = {image.pixelColor(x, y).name() for x in range(70, 400) for y in range(70, 300)}
    assert set(THEMES["light"].loads[:3]) <= pixels


@pytest.mark.parametrize(
    "name", ["a&b<c>.s2p", "bell\x07\x1b[2J.s2p", "\udcff.s2p", "]]></text>\ufffe", "x" * 900]
)
def test_it_is_valid_xml_whatever_the_file_is_called(name, tmp_path):
    load = mmvna.Load.of(random_device(1, f=spiral().f).replace(source=name))
    mmvna.analyze(spiral().replace(source=name), load={"c1": load}).plot(tmp_path / "a.svg")
    texts = "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert re.sub(r"[^ -~]", "\ufffd", name) in texts.replace("\n", "")


def test_a_line_is_cut_where_it_leaves_the_plot_and_where_it_is_undefined():
    y = np.array([0.5, 1.5, 1e300, 0.5, np.nan, 0.5, 0.5])
    svg = sheet([Chart("", "", [Line(np.arange(7.0), y)])], views=[((0, 6), (0, 1))])
    plot = ElementTree.fromstring(svg).find(".//{*}g[@class='plot']")
    width, height = (float(plot.find("{*}rect").get(side)) for side in ("width", "height"))
    pieces = [
        np.array(re.findall(r"([-\d.]+),([-\d.]+)", piece), dtype=float) / (width / 6, height)
        for piece in plot[-1].get("d").split("M")[1:]
    ]
    np.testing.assert_allclose(pieces[0], [(0, 0.5), (0.5, 0)], atol=1e-3)
    np.testing.assert_allclose(pieces[-1], [(5, 0.5), (6, 0.5)], atol=1e-3)
    assert all(((piece > -1e-3) & (piece < (6.001, 1.001))).all() for piece in pieces)


def test_loads_on_several_ports_each_get_a_colour_and_a_name(tmp_path):
    loads = {"c1": ["open", "short"], "d2": ["open", "short"]}
    mmvna.analyze(random_device(4), pairs=[(1, 2), (3, 4)], load=loads, figure="q").plot(tmp_path / "a.svg")
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert "c1 short, d2 open, c2 matched" in root.itertext()
    assert len({path.get("stroke") for path in root.iterfind(".//{*}path[@stroke-width]")}) == 4


@pytest.mark.parametrize(("chip", "drawn"), [("20-180j", 1), ("5-25j", 0)])
def test_a_limit_is_drawn_only_for_its_own_chip(chip, drawn, tmp_path):
    mask = 'figure = "power_transfer"\nchip = "20-180j"\nf = ["1G", "2G"]\nmin = 0.1'
    (tmp_path / "l.toml").write_text(f"version = 1\n[[mask]]\n{mask}")
    result = mmvna.analyze(
        spiral(), device="antenna", chip=chip, figure="power_transfer", limits=tmp_path / "l.toml"
    )
    result.plot(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text("utf-8").count(FAIL) == drawn


def test_a_single_frequency_is_a_dot_and_no_empty_path(tmp_path):
    mmvna.analyze(spiral([1e9])).plot(tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_text("utf-8")
    assert ("<circle" in svg, 'd=""' in svg) == (True, False)


@pytest.mark.parametrize("width", [400, 9000])
def test_coordinates_keep_a_hundredth_of_a_pixel(width):
    x, y = np.linspace(0, 1, 500), np.random.default_rng(0).random(500)
    svg = sheet([Chart("", "", [Line(x, y)])], views=[((0, 1), (0, 1))], tile=(width, 290))
    plot = ElementTree.fromstring(svg).find(".//{*}g[@class='plot']")
    size = [float(plot.find("{*}rect").get(side)) for side in ("width", "height")]
    drawn = np.array(
        [each.split(",") for each in plot[-1].get("d").removeprefix("M").split("L")], dtype=float
    )
    np.testing.assert_allclose(drawn, np.c_[x, 1 - y] * size, rtol=0, atol=0.00501)
