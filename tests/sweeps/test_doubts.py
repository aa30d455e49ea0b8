"""A doubt starts where its cause is known, and stays with the sweep."""

import pickle

import numpy as np
import pytest

import mmvna
from mmvna.calibration import Corrections, OpenShort
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import overhear
from tests.reference import spiral

pytestmark = pytest.mark.filterwarnings("ignore::mmvna.DataWarning")


def from_a_driver(folder):
    with Simulator(ideal=True) as simulator:
        overhear(simulator, ["OUTP?"])
        with mmvna.connect(simulator.address) as analyzer:
            return analyzer.measure()


def from_a_reader(folder):
    (path := folder / "bare µ.s1p").write_text("1 0.5 30\n2 0.5 60\n")
    return mmvna.load(path)


def swapped_dummies():
    ideal = np.tile(np.eye(2), (spiral().points, 1, 1))
    return OpenShort(spiral().replace(s=-0.98 * ideal), spiral().replace(s=0.98 * ideal))


def from_a_correction(folder):
    return swapped_dummies().apply(spiral())


def from_the_settings(folder):
    with mmvna.connect("sim:spiral?noiseless") as analyzer:
        analyzer.configure(correction=False)
        return analyzer.measure()


def coded(doubts):
    return [(doubt.code, str(doubt)) for doubt in doubts]


@pytest.mark.parametrize(
    ("origin", "code", "words"),
    [
        (from_a_driver, "instrument", "RF output"),
        (from_a_reader, "file", "no option line"),
        (from_a_correction, "de-embedding", "look swapped"),
        (from_the_settings, "uncorrected", "correction was off"),
    ],
)
def test_it_survives_saving_recording_replay_and_a_mean(origin, code, words, tmp_path):
    sweep = origin(tmp_path)
    assert (sweep.doubts[0].code, words in sweep.doubts[0]) == (code, True)
    sweep.save(saved := tmp_path / f"saved.s{sweep.nports}p")
    with mmvna.Recorder(tmp_path / "run.mmvna") as recorder:
        recorder.append(sweep)
    with mmvna.open_source(tmp_path / "run.mmvna") as source:
        replayed, (reading,) = source[0], mmvna.track(source, figures="srf")
    mean = mmvna.mean_sweep([sweep, sweep.replace(carried_doubts=())])
    for later in (mmvna.load(saved), replayed, reading, mean, pickle.loads(pickle.dumps(sweep))):
        assert coded(later.doubts) == coded(sweep.doubts)
    assert mmvna.analyze(saved).as_json()["doubts"][0] == {"code": code, "text": sweep.doubts[0]}


def test_a_recorded_correction_brings_its_doubt_to_the_replay(tmp_path):
    with mmvna.Recorder(tmp_path / "run.mmvna") as recorder:
        recorder.append(spiral(), Corrections(steps=[swapped_dummies()]))
    with mmvna.Recording(tmp_path / "run.mmvna") as recording:
        assert (recording.raw(0).doubts, recording[0].doubts[0].code) == ((), "de-embedding")


def test_driving_warns_of_the_sweeps_doubts():
    sweep = spiral().replace(carried_doubts=[mmvna.Doubt("probe", "the probe slipped.")])
    with pytest.warns(mmvna.DataWarning, match="the probe slipped"):
        mmvna.PureModeVNA(sweep).drive("d1", c1="open")


@pytest.mark.parametrize("damage", ['"code": 1', '"kode": "probe"', '"code": ['])
def test_a_damaged_entry_stays_a_comment(damage, tmp_path):
    spiral().replace(carried_doubts=[mmvna.Doubt("probe", "it slipped.")]).save(path := tmp_path / "a.s2p")
    path.write_text(path.read_text().replace('"code": "probe"', damage))
    sweep = mmvna.load(path)
    assert (sweep.doubts, "it slipped" in sweep.comments[-1]) == ((), True)


def test_plain_text_is_no_doubt():
    with pytest.raises(mmvna.InputError, match="Doubt"):
        spiral().replace(carried_doubts=["it slipped"])
