"""Identities as real instruments give them."""

import pytest

import mmvna
from mmvna.drivers.families import FAMILIES, family_of
from mmvna.drivers.scpi import parse_identity


@pytest.mark.parametrize(
    ("reply", "name"),
    [
        ("Keysight Technologies,N5242A,MY48420869,A.10.65.01", "pna"),
        ("Agilent Technologies,N5225A,MY51451011,A.09.90.21", "pna"),
        ("Keysight Technologies,E8362B,US42340026,Q.03.54", "pna"),
        ("Keysight Technologies,P5004B,MY61400324,A.19.30.21", "pna"),
        ("Agilent Technologies,E5071B,JP1KK00288,A.09.10", "ena"),
        ("Agilent Technologies,E5071C,MY46524088,B.13.01", "ena"),
        ("Rohde-Schwarz,ZNB8-4Port,1311601044102961,2.82", "znb"),
        ("Rohde-Schwarz,ZNBT8-16Port,1318700624100104,2.70", "znb"),
        ("Rohde-Schwarz,ZNA67-4Port,1332450064101810,2.73", "znb"),
        ("Rohde&Schwarz,ZVA67-4Port,1312700403101122,3.80", "zva"),
        ("CMT, M5065, 23047001, 25.3.1/2", "cmt"),
        ("ANRITSU,MS4647B,1416530,V2023.9.1", "anritsu"),
        ("ANRITSU,MS46122B,2543302,V2025.4.3,V2.3.20", "anritsu"),
        # Of the rest only the vendor and the model are known.
        ("Keysight Technologies,E5080B,0,0", "pna"),
        ("Agilent Technologies,E5061B,0,0", "ena"),
        ("Siglent Technologies,SNA5014A,0,0", "siglent"),
        ("LibreVNA,LibreVNA-GUI,Not connected,0", "librevna"),
    ],
)
def test_each_identity_finds_its_family(reply, name):
    assert family_of(parse_identity(reply)) is FAMILIES[name]


@pytest.mark.parametrize(
    "reply",
    [
        "Keysight Technologies,N9020A,0,0",
        "Rohde&Schwarz,FSV-7,0,0",
        "Siglent Technologies,SDS1104X-E,0,0",
        "ANRITSU,MS2720T,0,0",
        "CMT, R140, 0, 0",
        "CMT, TR1300/1, 0, 0",
    ],
)
def test_other_instruments_of_the_same_makers_get_the_list_of_drivers(reply):
    with pytest.raises(mmvna.InstrumentError, match="no driver knows") as refusal:
        family_of(parse_identity(reply))
    assert all(f"{name} (" in str(refusal.value) for name in FAMILIES)
