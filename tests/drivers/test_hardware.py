"""The checks of `mmvna doctor` on a real analyzer: `pytest tests/drivers/test_hardware.py --vna ADDRESS`."""

import pytest

from mmvna.cli.options import read_ports
from mmvna.drivers.diagnosis import diagnose

# The sweep is the user's own, however slow, and the driver bounds every wait.
pytestmark = [pytest.mark.timeout(0), pytest.mark.filterwarnings("default::mmvna.DataWarning")]


@pytest.fixture(scope="module")
def findings(pytestconfig):
    option = pytestconfig.getoption
    if not option("--vna"):
        pytest.skip("needs an analyzer: give --vna ADDRESS")
    found = diagnose(
        option("--vna"),
        driver=option("--vna-driver"),
        visa_library=option("--vna-library"),
        ports=read_ports(option("--vna-ports")),
    )
    return {finding.subject: finding for finding in found}


@pytest.mark.parametrize(
    "subject", ["connection", "settings", "sweep", "byte order", "matrix order", "put back"]
)
def test_the_analyzer(findings, subject):
    assert subject in findings, f"not reached: {[f for f in findings.values() if f.verdict == 'failed']}"
    finding = findings[subject]
    if finding.verdict == "unproven":
        pytest.skip(finding.detail)
    assert finding.verdict == "ok", finding.detail
