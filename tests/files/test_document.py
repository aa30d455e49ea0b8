"""Files as people, editors and transfers leave them."""

import re

import pytest

from mmvna import DataWarning, FileError
from mmvna.files import limits, load
from tests.files.samples import OPTIONS, assert_same, device, text


def rows_changed(change):
    return lambda clean: re.sub(r"(?m)^[-\d].*", lambda row: change(row[0]), clean)


SAME = {
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "doubled cr": lambda t: t.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "ctrl-z": lambda t: t + "\x1a",
    "tabs": lambda t: t.replace(" ", "\t"),
    "no-break spaces": lambda t: t.replace(" ", "\xa0"),
    "minus signs": lambda t: t.replace("-", "−"),
    "blank rows": lambda t: t.replace("\n", "\n \t\n\n"),
    "indented": lambda t: t.replace("\n", "\n   "),
    "upper case": str.upper,
    "decimal commas": lambda t: t.replace(".", ",").replace("R 50", "R 50,0"),
    "decimal commas, semicolons": lambda t: t.replace(".", ",").replace(" ", ";"),
    "commas between": rows_changed(lambda row: row.replace(" ", ", ")),
    "spreadsheet": lambda t: t.replace(" ", ",").replace("\n", ",,\n,,,\n"),
    "a comma ends each row": rows_changed(lambda row: row + ","),
    "padded comment": lambda t: t.replace("é", "é\0\0"),
    "fortran": rows_changed(lambda row: row.replace("e", "D")),
    "comments among data": rows_changed(lambda row: f"{row}! 1, 2 # d\n! 3 4 5"),
    "title": lambda t: "Subject: coil 3\n2024-05-01\n# Results of run 7\n# 12\n\n" + t,
    "headings": lambda t: t.replace(OPTIONS, f"{OPTIONS}\nfreq ReS11 ImS11"),
    "repeated option line": lambda t: t.replace("\n3.000", f"\n{OPTIONS}\n3.000"),
    "block header": lambda t: f"#6{len(t.encode()):06d}{t}\n",
    "block header, text mode": lambda t: f"#6{len(t.encode()) + len(t.splitlines()):06d}{t}",
}


@pytest.mark.parametrize("nports", [1, 2, 4])
@pytest.mark.parametrize("change", SAME)
def test_gives_the_clean_files_result(read, change, nports):
    assert_same(read(SAME[change](text(device(nports))), f"a.s{nports}p"), device(nports))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings(read, encoding):
    sweep = read(text(device()).encode(encoding))
    assert_same(sweep, device())
    assert sweep.comments == ("coil é",)


@pytest.mark.parametrize(
    ("before", "after"),
    [("```\n", "```\n"), ("--b12\nContent-Type: text/plain\n\n", "\n--b12--\n"), ("", "Regards,\nLab 3")],
)
def test_text_after_the_data_is_ignored_with_a_warning(read, before, after):
    with pytest.warns(DataWarning, match="text after the data was ignored"):
        assert_same(read(before + text(device()) + after), device())


@pytest.mark.parametrize("row", ["1,000 1 0", "1,000,000 0,5 0,1", "1,000.5 0.5 0.1", "1.5 0,5 0,1"])
def test_an_ambiguous_comma_is_refused(read, row):
    with pytest.raises(FileError, match=r"line 2: the comma in .* could mark"):
        read(f"{OPTIONS}\n{row}\n", "a.s1p")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04\x14\0\0\0", "not a text file"),
        (text(device()).encode("utf-16")[:-1], "UTF-16 text is damaged"),
        (f"#49999{text(device())}", "cut short: its transfer header announces 9,999 bytes"),
    ],
    ids=["empty", "zip", "utf-16", "block"],
)
def test_what_is_not_whole_text_is_refused(read, content, cause):
    with pytest.raises(FileError, match=f"part.s2p: .*{cause}"):
        read(content)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(FileError, match=r"cannot read .*gone\.s2p: No such file"):
        load(tmp_path / "gone.s2p")
    with pytest.raises(FileError, match="is a folder"):
        load(tmp_path)


def test_the_source_is_the_path_as_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    device().save("a.s2p")
    assert load("./a.s2p").source == "./a.s2p"


def test_too_many_bytes(tmp_path):
    with (tmp_path / "a.s2p").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(FileError, match="limit of 500,000,000 bytes"):
        load(tmp_path / "a.s2p")


def test_too_many_points_are_refused_before_any_is_converted(read):
    with pytest.raises(FileError, match="1,000,001 points are more than the limit of 1,000,000"):
        read("# Hz RI\n" + "1 x 0\n" * 1_000_001, "a.s1p")


@pytest.mark.parametrize("name", ["a.s65p", "a.txt"])
def test_too_many_ports(read, name):
    with pytest.raises(FileError, match="65 ports are more than the limit of 64"):
        read("# Hz RI\n1" + " 0 0" * 65**2 + "\n", name)
