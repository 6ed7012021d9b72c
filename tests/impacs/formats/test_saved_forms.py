"""Every reader takes files as people save them, and no damage gets anything but an InputError."""

import re
import shutil
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from impacs.agreement.presets import preset_text
from impacs.errors import InputError
from impacs.formats.load import load_agreement, read_problem, read_schedule
from impacs.text import archive
from impacs.text.files import decode
from impacs.text.findings import Findings

EXAMPLES = Path(__file__).parents[3] / "examples"
DAT = ["buses.dat", "duties.dat", "reliefs.dat", "zip.dat"]
CSV = ["trips.csv", "reliefs.csv", "duties.csv"]
TOML = ["agreement.toml", "settings.toml"]
NIGHT = {
    "trips.csv": "3,23:00,23:50,Garage,Market,7\n3,23:55,24:30,Market,Garage,7\n",
    "reliefs.csv": "3,,23:00,Garage,7\n3,23:55,24:05,Market,7\n3,24:30,,Garage,\n",
}


def clean(name):
    if name in DAT:
        text = (EXAMPLES / "route104" / name).read_text()
    elif name == "agreement.toml":
        text = preset_text("gb-domestic")
    elif name == "duties.csv":
        text = "duty,type,board,start,end,from\n1,late,7,17:05,20:00,Market\n1,late,8,21:00,24:10,Garage\n"
    else:
        text = (EXAMPLES / "tables" / name).read_text() + NIGHT.get(name, "")
    return text.replace("Market", "Marché").replace("ARCHSTN", "CAFÉ").replace("Overtime", "Supplément")


@pytest.fixture
def read(tmp_path):
    shutil.copytree(EXAMPLES / "route104", tmp_path, dirs_exist_ok=True)

    def read(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if name == "agreement.toml":
            return load_agreement(path)
        if name == "duties.csv":
            return read_schedule(path)
        if name == "settings.toml":
            (tmp_path / "work.csv").write_bytes(clean("trips.csv").encode())
            return read_problem(tmp_path / "work.csv", settings=path).buses
        return replace(read_problem(tmp_path if name in DAT else path), notes=())

    return read


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def each_time(write):
    """Rewrites the times of a CSV file, or of an IMPACS file, where they have four digits."""

    def rewrite(text):
        pattern = r"(\d\d):(\d\d)" if ":" in text else r"\b(\d\d)(\d\d)\b"
        return re.sub(pattern, lambda match: write(int(match[1]), int(match[2])), text)

    return rewrite


def values_by(separator):
    return each_line(lambda line: re.sub(r"(?<=\d) +(?=\d)", separator, line))


def header_by(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


ALL, TIMED = DAT + CSV + TOML, DAT[:3] + CSV
FORMS = {
    "utf-8 with a mark": (ALL, lambda text: text.encode("utf-8-sig")),
    "utf-16": (ALL, lambda text: text.encode("utf-16")),
    "utf-16-le without a mark": (ALL, lambda text: text.encode("utf-16-le")),
    "utf-16-be without a mark": (ALL, lambda text: text.encode("utf-16-be")),
    "windows code page": (ALL, lambda text: text.encode("cp1252")),
    "windows line ends": (ALL, lambda text: text.replace("\n", "\r\n") + "\x1a"),
    "old mac line ends": (ALL, lambda text: text.replace("\n", "\r")),
    "blank rows": (ALL, lambda text: "\n" + text.replace("\n", "\n \n")),
    "spaces around lines": (ALL, each_line(lambda line: f"  {line} \t")),
    "no-break spaces": (ALL, lambda text: text.replace(" ", "\xa0")),
    "no last line end": (ALL, str.rstrip),
    "a title": (DAT + CSV, lambda text: "Winter timetable, from 2 November\n\n" + text),
    "semicolons between values": (DAT, values_by(";")),
    "commas between values": (DAT, values_by(",")),
    "tabs between values": (DAT, values_by("\t")),
    "lower case": (DAT[1:], str.lower),
    "reworded headings": (DAT[1:], lambda text: text.replace("MIN", "LEAST").replace("MAX", "MOST")),
    "no indentation": (DAT[:1], each_line(str.strip)),
    "upper case keys": (TOML, lambda text: re.sub(r"(?m)^\w+ =|^\[.*", lambda m: m[0].upper(), text)),
    "unquoted times": (TOML[:1], lambda text: re.sub(r'"(\d+:\d\d)"', r"\1", text)),
    "semicolons": (CSV, lambda text: "sep=;\n" + text.replace(",", ";")),
    "tabs": (CSV, lambda text: text.replace(",", "\t")),
    "padded cells": (CSV, lambda text: text.replace(",", " , ")),
    "quoted cells": (CSV, each_line(lambda line: '"' + line.replace(",", '","') + '"')),
    "empty rows and columns": (CSV, each_line(lambda line: f",{line},,\n,,,")),
    "upper case headings": (CSV, header_by(str.upper)),
    "7:05": (TIMED, each_time(lambda h, m: f"{h}:{m:02}")),
    "0705": (CSV, each_time(lambda h, m: f"{h:02}{m:02}")),
    "705": (TIMED, each_time(lambda h, m: str(h * 100 + m))),
    "07:05:00": (TIMED, each_time(lambda h, m: f"{h:02}:{m:02}:00")),
    "7:05 AM": (CSV, each_time(lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'AP'[h // 12 % 2]}M")),
    "a spreadsheet's fractions": (CSV, each_time(lambda h, m: f"{(h * 60 + m) / 1440:.9g}")),
    "a clock that wraps": ([*CSV, "buses.dat"], each_time(lambda h, m: f"{h % 24:02}:{m:02}")),
}


@pytest.mark.parametrize(("form", "name"), [(form, name) for form in FORMS for name in FORMS[form][0]])
def test_a_saved_form_gives_the_same_result(read, form, name):
    """The result is that of the clean file."""
    assert read(name, FORMS[form][1](clean(name))) == read(name, clean(name))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Gare, Château d'Eau, £5", "cp1252"),
        ("Łódź Główna, Dąbrowa", "cp1250"),
        ("Автовокзал Центр", "cp1251"),
        ("ДЕПО,ВОКЗАЛ,ЦЕНТР,РЫНОК", "cp1251"),
        ("O\u2019Neil\u2019s, Århus, Ålborg, Østerport", "cp1252"),
        ("1,東京駅,新宿西口\n2,渋谷車庫,市役所前", "cp932"),
        ("1,北京西站,人民广场\n2,火车站,中山路", "gbk"),
        ("1,台北車站,市政府\n2,中山路,板橋", "cp950"),
        ("1,서울역,시청\n2,강남역,차고지", "cp949"),
    ],
)
def test_a_code_page_is_guessed_and_noted(text, encoding):
    """The guess is never silent."""
    findings = Findings("x")
    assert decode(text.encode(encoding), findings) == text
    assert encoding in findings.notes[0]


def test_a_stray_byte_in_utf8_is_placed():
    """It does not turn every other accent into nonsense."""
    with pytest.raises(InputError, match="x, line 2: is damaged"):
        decode("é è à ü\n".encode() + b"\xe9", Findings("x"))


def test_zips_and_workbooks_are_limited(tmp_path, monkeypatch):
    """By ratio, by size and by the number of files, before anything is unpacked."""
    path = tmp_path / "big.xlsx"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as big:
        big.writestr("[Content_Types].xml", bytes(20 << 20))
    with pytest.raises(InputError, match="times its size"):
        read_schedule(path)
    with pytest.raises(InputError, match="the limit is 1 MB"), archive.open_zip(path, 1 << 20):
        pass
    monkeypatch.setattr(archive, "MAX_MEMBERS", 3)
    with pytest.raises(InputError, match="the limit is 3"):
        read_problem(EXAMPLES / "tables/trips.xlsx")


fuzz = settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
SCRAPS = st.sampled_from(
    [*"\n\t ,;\"'#()[]{}=.:-019M²", "", "9999", "24:00", "1e999", '"""', "true", "[[type]]"]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 30), SCRAPS | st.text(max_size=4)), max_size=4
)


def damaged(text, edits):
    for place, cut, scrap in edits:
        at = place * 7919 % (len(text) + 1)
        text = text[:at] + scrap + text[at + cut * (cut % 3 == 0) :]
    return text


@pytest.mark.parametrize("name", ALL)
@fuzz
@given(edits=EDITS)
def test_damaged_text_is_read_or_refused(read, name, edits):
    """A refusal says which file is at fault."""
    try:
        read(name, damaged(re.sub(r"(?m)^#.*\n", "", clean(name)), edits))
    except InputError as error:
        assert error.faults[0].source


@pytest.mark.parametrize("name", ["buses.dat", "trips.csv", "duties.csv", "agreement.toml"])
@fuzz
@given(content=st.binary(max_size=60))
def test_noise_is_refused(read, name, content):
    """Random bytes are never a problem, a schedule or an agreement."""
    with pytest.raises(InputError):
        read(name, content)


@settings(fuzz, max_examples=fuzz.max_examples // 2)
@given(edits=EDITS, member=st.integers(0, 20), cut=st.integers(0, 9999))
def test_a_damaged_workbook_is_read_or_refused(tmp_path, edits, member, cut):
    """Damage inside it may be harmless; a file that is cut short never is."""
    path = tmp_path / "damaged.xlsx"
    with zipfile.ZipFile(EXAMPLES / "tables/trips.xlsx") as good, zipfile.ZipFile(path, "w") as bad:
        for i, name in enumerate(names := good.namelist()):
            bad.writestr(name, damaged(good.read(name).decode(), edits * (i == member % len(names))))
    with suppress(InputError):
        assert read_problem(path).buses.boards
    path.write_bytes(path.read_bytes()[:cut])
    with pytest.raises(InputError):
        read_problem(path)
