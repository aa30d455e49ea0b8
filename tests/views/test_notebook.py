import base64
import re
import sys
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

import mmvna
from mmvna.sim_instrument import DEVICES
from tests.reference import SPIRAL_TABLE
from tests.scripts.parts import F, noise, spiral

pytestmark = pytest.mark.filterwarnings("ignore::mmvna.DataWarning")

AMPLIFIER = mmvna.Sweep(F, np.broadcast_to([[0.1, 0.01j], [-10, 0.5]], (len(F), 2, 2)), [50, 75])
SHOWN = {
    "sweep": lambda sweep: sweep,
    "response": lambda sweep: mmvna.PureModeVNA(sweep).drive("d1", c1="short"),
    "result": lambda sweep: mmvna.analyze(sweep, device="inductor"),
    "pi": mmvna.fit,
    "rlc": lambda sweep: mmvna.fit(sweep, model="rlc", at="1G"),
    "rational": lambda sweep: mmvna.fit(sweep, model="rational"),
}


def plots(html):
    return [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)', html)]


def words(html):
    return unescape(re.sub(r"<style>.*</style>|<img[^>]*>", "", html, flags=re.S))


def row(html, name):
    return re.findall(r"<td>(.*?)</td>", re.search(rf"<th>{name}</th>(.*?)</tr>", html)[1])


@pytest.mark.parametrize("name", SHOWN)
def test_each_has_a_table_plots_and_its_doubts_and_users_text_stays_text(name):
    doubt = mmvna.Doubt("probe", "<script>it slipped</script>")
    html = SHOWN[name](spiral().replace(source="<b>&.s2p", carried_doubts=[doubt]))._repr_html_()
    assert "<table" in html
    assert len(plots(html)) >= 2
    assert '<p class="doubt">&lt;script&gt;it slipped' in html
    assert "&lt;b&gt;&amp;.s2p" in html
    assert not re.search("<script|<b>&", html + "".join(plots(html)))


def test_styles_stay_inside_and_set_no_colour_without_its_background():
    html = spiral()._repr_html_()
    rules = re.findall(r"(.+) \{(.+)\}", re.search("<style>(.*)</style>", html, re.S)[1])
    assert html.startswith('<div class="mmvna ')
    assert len(rules) > 5
    for selectors, look in rules:
        assert all(each.startswith("div.mmvna") for each in selectors.split(", "))
        assert ("color: #" in look) == ("background: #" in look)


def test_a_sweep_shows_its_own_terms():
    html = AMPLIFIER._repr_html_()
    assert row(html, "S21") == ["20.00 dB ∠ 180.0°"] * 3
    assert row(html, "S12") == ["-40.00 dB ∠ 90.0°"] * 3
    assert "50 Ω, 75 Ω" in html
    assert [re.findall(r">(S\d\d)<", svg) for svg in plots(html)] == [["S11", "S21"], ["S12", "S22"]]


def test_a_sweep_needs_no_pairs_and_takes_no_termination():
    html = DEVICES["choke"].sweep(F)._repr_html_()
    assert len(plots(html)) == 4
    assert not re.search(r"\b(d1|c1|Q|pair)\b", words(html))


@pytest.mark.parametrize("z0", [50, 40 + 5j])
def test_a_one_path_sweep_shows_what_it_has(z0):
    html = AMPLIFIER.replace(s=AMPLIFIER.s * [1, np.nan], z0=z0)._repr_html_()
    assert row(html, "S22") == ["not measured"] * 3
    assert "only S11 and S21 were measured" in html
    assert len(plots(html)) == 1


@pytest.mark.parametrize("s", [0, 1, np.nan])
@pytest.mark.parametrize("f", [[0], [1e9], [0, 1e9]])
def test_a_bare_sweep_shows(f, s):
    assert len(row(mmvna.Sweep(f, np.full(len(f), s))._repr_html_(), "S11")) == len(f)


def test_a_response_shows_its_own_load_alone():
    response = SHOWN["response"](spiral())
    html = response._repr_html_()
    assert re.findall(r"<th>(d1 with.*?)</th>", html) == ["d1 with c1 short"]
    assert float(row(html, "Peak Q")[0].split()[0]) == pytest.approx(response.peak_q, abs=0.05)
    assert replace(response, gamma=-response.gamma)._repr_html_() is None


def test_a_result_shows_each_load():
    html = mmvna.analyze(spiral(), drive="d1", at="2.45G")._repr_html_()
    expected = [SPIRAL_TABLE["d1", load][1] for load in ("open", "short", "matched")]
    assert [float(each.split()[0]) for each in row(html, "Q at 2.45 GHz")] == pytest.approx(
        expected, abs=0.02
    )


def test_hints_name_keywords():
    html = words(mmvna.analyze(spiral(F[:9]))._repr_html_())
    assert "at= chooses" in html
    assert "--" not in html


def test_a_fit_that_fails_stands_out():
    assert "<p>The model fits" in mmvna.fit(spiral())._repr_html_()
    assert '<p class="doubt">The model DOES NOT FIT' in SHOWN["rlc"](spiral())._repr_html_()


@pytest.mark.parametrize(
    ("make", "note"),
    [
        (lambda: noise(2, 100_000), ""),
        (lambda: SHOWN["response"](noise(2, 100_000)), ""),
        (lambda: mmvna.analyze(noise(2, 100_000), drive="d1"), ""),
        (lambda: noise(16, 3000), "first 4 of 16 ports"),
        (lambda: mmvna.analyze(noise(16, 50), pairs=[]), "first 4 of 16 drives"),
        (lambda: mmvna.analyze(spiral(), drive="d1", load={"c1": range(1, 41)}), "first 6 of 40 columns"),
        (lambda: mmvna.analyze(spiral(), drive="d1", at=F[:50]), "first 60 of 204 rows"),
    ],
)
def test_the_size_is_bounded_and_what_is_left_out_is_said(make, note):
    html = make()._repr_html_()
    assert len(html) < 1_500_000
    assert len(words(html)) < 30_000
    assert note in html if note else "Only the first" not in html


def test_the_frame_of_a_sweep():
    frame = AMPLIFIER.to_dataframe()
    assert (frame.index.name, frame.index.tolist()) == ("Frequency (Hz)", F.tolist())
    terms = {"S11": 0.1, "S12": 0.01j, "S21": -10, "S22": 0.5}
    assert frame.iloc[3].to_dict() == terms | {"Z0 of port 1 (ohm)": 50, "Z0 of port 2 (ohm)": 75}
    frame.iloc[0, 0] = 1
    assert AMPLIFIER.s[0, 0, 0] == 0.1
    assert noise(12, 2).to_dataframe().shape == (2, 144 + 12)


def test_the_frames_of_a_response_and_its_fit():
    z = 2 + 2j * np.pi * F * 1e-9
    coil = mmvna.Sweep(F, (z - 75) / (z + 75), 75)
    frame = mmvna.PureModeVNA(coil).drive("s1").to_dataframe()
    np.testing.assert_allclose(frame["L (H) of s1"], 1e-9)
    frame = mmvna.fit(coil, model="rlc", band=("0.95G", "3.05G")).to_dataframe()
    assert frame.index[[0, -1]].tolist() == pytest.approx([1e9, 3e9])
    for side in ("Data", "Model"):
        np.testing.assert_allclose(frame[f"{side}: R (ohm) of a one-port"], 2, rtol=1e-4)


def test_the_frame_of_a_fit_tells_the_model_from_the_data():
    data = mmvna.Sweep(F, spiral().s * [[1, 1 - 1e-4], [1, 1]]).renormalized(75)
    fit = mmvna.fit(data)
    frame, name = fit.to_dataframe(), "Q of d1 with c1 short"
    for side, sweep in (("Data", data), ("Model", fit.sweep(F))):
        np.testing.assert_allclose(frame[f"{side}: {name}"], SHOWN["response"](sweep).q[: len(frame)])
    frame = mmvna.fit(data, model="rational").to_dataframe()
    np.testing.assert_array_equal(frame["Data: S12"], data.s[:, 0, 1])
    assert 0 < np.abs(frame["Model: S12"] - frame["Data: S12"]).max() < 0.02


@pytest.mark.parametrize("name", ["sweep", "response", "result", "rlc"])
def test_only_a_frame_needs_pandas(name, monkeypatch):
    shown = SHOWN[name](spiral())
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert plots(shown._repr_html_())
    with pytest.raises(mmvna.Error, match="pip install pandas"):
        shown.to_dataframe()


@pytest.mark.parametrize("kind", ["series", "shunt"])
def test_a_part_in_a_fixture_shows_only_through_its_result(kind):
    result = mmvna.analyze(spiral().replace(carried_doubts=[mmvna.Doubt("file", "cut short")]), device=kind)
    assert "cut short" in result._repr_html_()
    assert result["q"].response._repr_html_() is None
