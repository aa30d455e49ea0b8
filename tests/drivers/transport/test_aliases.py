"""Names such as MyPNA, which a vendor's VISA library keeps for addresses."""

import subprocess
import sys

import pytest

import mmvna
from mmvna.drivers import families
from mmvna.sim_instrument import Simulator
from tests.drivers.bench import assert_shows
from tests.drivers.transport.vendor_visa import GPIB
from tests.reference import spiral


def test_an_alias_is_opened_by_its_address_and_keeps_its_name(vendor, simulator, device, monkeypatch):
    vendor.attach(GPIB, simulator, alias="MyPNA")
    opened, open_analyzer = [], families.open_analyzer
    monkeypatch.setattr(families, "open_analyzer", lambda r, **o: opened.append(r) or open_analyzer(r, **o))
    with mmvna.connect(" mypna ", visa_library=vendor.path) as analyzer:
        assert_shows(sweep := analyzer.measure(), device)
    assert (opened, analyzer.address, sweep.source) == ([GPIB], "mypna", "mypna")


@pytest.mark.parametrize(("model", "driver"), [("nanovna", None), ("nanovna-v2", "nanovna")])
def test_an_alias_of_a_serial_port_finds_a_nanovna(vendor, model, driver):
    with Simulator(model=model, ideal=True) as simulator:
        vendor.aliases["COM3"] = simulator.address
        with mmvna.connect("COM3", driver=driver, visa_library=vendor.path) as analyzer:
            analyzer.configure(points=11)
            assert analyzer.measure().one_path


@pytest.mark.parametrize("own", [False, True], ids=["vendor", "pyvisa-py"])
@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("MyPAN", "nor an alias.*TCPIP::MyPAN::hislip0::INSTR"),
        ("com3", "ASRL3::INSTR"),
        ("asrl_data", "not a VISA address"),  # It parses, as the serial port "_data".
        ("Ω\0", "not a VISA address"),
    ],
)
def test_an_unknown_name_gets_advice(vendor, own, name, advice):
    with pytest.raises(mmvna.InputError, match=advice):
        mmvna.connect(name, visa_library="@py" if own else vendor.path)


def test_a_source_is_an_alias_only_where_there_is_no_such_file(vendor, simulator, tmp_path, monkeypatch):
    vendor.attach(GPIB, simulator, alias="MyPNA")
    monkeypatch.setenv("PYVISA_LIBRARY", vendor.path)
    monkeypatch.chdir(tmp_path)
    with mmvna.open_source("MyPNA") as source:
        assert next(iter(source)).nports == 4
    with pytest.raises(mmvna.FileError, match="MyPAN"):
        mmvna.open_source("MyPAN")
    (tmp_path / "MyPNA").mkdir()
    spiral().save("MyPNA/spiral.s2p")
    with mmvna.open_source("MyPNA") as source:
        assert source[0].nports == 2


def test_a_library_that_does_not_load_is_not_blamed_for_a_missing_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", str(tmp_path / "missing.so"))
    with pytest.raises(mmvna.FileError, match="MyPNA"):
        mmvna.open_source("MyPNA")
    with pytest.raises(mmvna.InputError, match="cannot load"):
        mmvna.connect("MyPNA")


def test_pyvisa_is_not_loaded_for_a_path(tmp_path):
    (tmp_path / "lot").mkdir()
    code = (
        "import sys; from mmvna.sources.connection import is_instrument;"
        "print([is_instrument(n) for n in ('lot', 'missing.s2p', 'lot/missing')], 'pyvisa' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "[False, False, False] False\n", run.stderr
