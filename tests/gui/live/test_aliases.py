from tests.drivers.transport.vendor_visa import GPIB
from tests.gui.user import choose, click, wait_for


def test_the_connect_dialog_takes_an_alias(vendor, window, qtbot, simulator, monkeypatch):
    device = vendor.attach(GPIB, simulator, alias="MyPNA")
    monkeypatch.setenv("PYVISA_LIBRARY", vendor.path)
    choose(window, "Connect…")
    window.connect_dialog.address.setText("MyPNA")
    click(window.connect_dialog.connect_button)
    wait_for(qtbot, window, "LIVE")
    assert window.session.is_connected_to("MyPNA")
    window.finish()
    assert device.events[-1] == "local"
