import signal
from pathlib import Path

from mmvna.sources.recording import Recording

RECORD = ["record", "sim:spiral", "--points", "11", "-o", "a.mmvna"]


def test_sweeps_are_recorded_and_appended_only_when_asked(run):
    assert "Saved sweep 2" in run(*RECORD, "--count", 2, "--note", "cold", "--pair", "2,1").err
    assert run(*RECORD, "--count", 1).status == 2
    assert "Saved sweep 3" in run(*RECORD, "--count", 1, "--append").err
    with Recording("a.mmvna") as recording:
        assert (len(recording), recording.note(1), recording[1].pairs) == (3, "cold", ((2, 1),))


def test_a_failed_start_leaves_no_file(run):
    assert "port 3" in run(*RECORD, "--deembed", "extension@3=5ps").err
    assert not Path("a.mmvna").exists()


def test_ctrl_c_ends_it_cleanly(run, monkeypatch):
    def say(text):
        if text.startswith("Saved sweep 2"):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("mmvna.cli.record.say", say)
    assert run(*RECORD).status == 0
    with Recording("a.mmvna") as recording:
        assert len(recording) == 2
