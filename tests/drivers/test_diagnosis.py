import logging
import re

import numpy as np
import pytest

from mmvna.drivers.diagnosis import describe_installation, diagnose, transcript
from mmvna.sim_instrument import MODELS, Simulator
from tests.drivers.test_contract import device_for

CHECKS = ["connection", "settings", "sweep", "byte order", "matrix order", "put back"]


def examined(address, **options):
    return {found.subject: found for found in diagnose(address, **options) if found.verdict != "info"}


def doubts(findings):
    return {subject: found.verdict for subject, found in findings.items() if found.verdict != "ok"}


def in_text_mode(cable):
    return any("FORM ASC" in message for message in cable.messages)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_passes_in_spite_of_noise_and_is_left_as_found(model):
    with Simulator(device_for(model), model=model) as simulator:
        state = simulator.state()
        findings = examined(simulator.address)
        assert simulator.state() == state
    unproven = ["byte order", "matrix order"] if model == "nanovna-v2" else []  # It sends each point once.
    assert [found.subject for found in findings.values() if found.verdict != "ok"] == unproven
    assert list(findings) == CHECKS


def test_ports_in_another_order(simulator):
    findings = examined(simulator.address, ports=(4, 1, 3))
    assert doubts(findings) == {}
    assert "ports 4,1,3" in findings["settings"].detail


@pytest.mark.parametrize(
    ("change", "alike"),
    [
        (lambda s: s + s.swapaxes(1, 2), "S12 = S21"),
        (lambda s: np.where(np.eye(4), s[:, :1, :1], s), "S11 = S22"),
    ],
)
def test_a_reciprocal_or_symmetric_device_cannot_prove_the_order(simulator, device, change, alike):
    simulator.connect_device(device.replace(s=change(device.s) / 2))
    findings = examined(simulator.address)
    assert doubts(findings) == {"matrix order": "unproven"}
    assert alike in findings["matrix order"].detail


def test_zeros_prove_nothing(simulator, device):
    simulator.connect_device(device.replace(s=0 * device.s))
    assert doubts(examined(simulator.address)) == {"byte order": "unproven", "matrix order": "unproven"}


def test_swapped_terms_are_named(cable):
    # Our traces are measurements 2 to 5, row by row.
    def swap(text):
        return re.sub(r"MEAS([34])", lambda m: f"MEAS{7 - int(m[1])}", text) if in_text_mode(cable) else text

    cable.on_message = swap
    findings = examined(cable.address, ports=(1, 2))
    assert doubts(findings) == {"matrix order": "failed"}
    assert "S12 holds the instrument's S21" in findings["matrix order"].detail


def test_binary_data_that_is_wrong_but_plausible_fails(cable):
    def exchange_parts(message, data):
        if "SDATA" not in message or in_text_mode(cable):
            return data
        start = 2 + int(data[1:2])
        return data[:start] + np.frombuffer(data[start:-1], "<f8").reshape(-1, 2)[:, ::-1].tobytes() + b"\n"

    cable.on_reply = exchange_parts
    assert doubts(examined(cable.address)) == {"byte order": "failed", "matrix order": "failed"}


@pytest.mark.parametrize(
    ("sent", "arrives", "subject"),
    [
        ("*IDN?", "*OPC?", "connection"),
        ("SENS1:SWE:POIN?", "FORM:BORD?", "settings"),
        ("BORD SWAP", "BORD NORM", "sweep"),
        ("FORM ASC,0", "FORM NONSENSE", "text read"),
        ("MODE CONT", "MODE NONSENSE", "put back"),
        ("MODE CONT", "MODE CONT;:SENS1:SWE:POIN 7", "put back"),
    ],
)
def test_each_step_can_fail(cable, sent, arrives, subject):
    cable.on_message = lambda text: text.replace(sent, arrives)
    assert next(iter(doubts(examined(cable.address)).items())) == (subject, "failed")


def test_the_instrument_is_put_back_after_a_failure(simulator, cable):
    state = simulator.state()
    cable.on_message = lambda text: text.replace("BORD SWAP", "BORD NORM")
    assert examined(cable.address)["put back"].verdict == "ok"
    assert simulator.state() == state


def test_a_library_that_does_not_load(tmp_path):
    assert describe_installation("@py")[-1].detail == "pyvisa-py"
    assert describe_installation(str(tmp_path / "visa.so"))[-1].verdict == "failed"


def test_the_transcript_holds_every_message_and_leaves_logging_alone(cable):
    logger = logging.getLogger("mmvna.drivers")
    before = logger.level, list(logger.handlers)
    with transcript() as lines:
        diagnose(cable.address, ports=(1,))
    assert [line[11:] for line in lines if line[9] == ">"] == cable.messages
    assert (logger.level, logger.handlers) == before
