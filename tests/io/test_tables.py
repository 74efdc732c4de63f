import csv
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paineeg.errors import InputError
from paineeg.io.tables import parse_number, read_table

CLEAN = "subject\trating\tlabel\n01\t7.5\tlégère\n02\tn/a\thot\n"
VALUES = [("01", 7.5, "légère"), ("02", None, "hot")]


def read(folder, content, name="é t.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, ["subject", "onset", "rating"])


def values(table):
    return [(r.text("Subject"), r.number_in("rating"), r.text("label")) for r in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\t", ","),
        CLEAN.replace("\t", ";").replace(".", ","),
        CLEAN.replace("\t", ",").replace("7.5", '"7,5"'),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\t\t\r\n\t\t\r\n"),
        CLEAN.replace("subject\trating", " SUBJECT \tRating"),
        "Pain study, May; final\n\n" + CLEAN,
        "Subject\n" + CLEAN,
        "sep=;\n" + CLEAN.replace("\t", ";"),
        ",subject,rating,label\n0,01,7.5,légère\n1,02,,hot\n",
    ],
)
def test_saved_forms_give_the_clean_result(tmp_path, content):
    table = read(tmp_path, content)
    assert table.columns == ["subject", "rating", "label"]
    assert values(table) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("onset,Onset\n1,2\n", "row 1: two columns are named 'onset'"),
        ("onset,rating\n1,5,7\n", "row 2: .*decimal comma"),
        ("onset,rating,note\n1,5,7,\n", "row 2: .*decimal comma"),
        ("onset,rating,note\n1,7\n2,5,7\n", "row 3: .*decimal comma"),
        ("onset\trating\n1\t7\tx\n", "row 2: it has more cells"),
        ('onset,label\n1,"hot\n2,cold\n', "row 2: a quotation mark"),
        ("onset,label\n1,боль\n".encode("cp1251"), "row 2: .*code page"),
        ("onset,label\n1,é\n".encode() + b"2,\xe9\n", "row 2: .*mixes two"),
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
        (b"PK\x03\x04junk", "not a readable .xlsx"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"é t.csv.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("７．５", 7.5),
        ("－１２", -12),
        ("1,250.5", 1250.5),
        ("1.250,5", 1250.5),
        ("1 250,5", 1250.5),
    ]
    + [("1'250", 1250), ("1,250,000", 1250000), ("1,250", 1.25)],
)
def test_other_ways_to_write_a_number(text, value):
    assert parse_number(text) == value


def test_a_column_settles_whether_a_comma_groups_thousands(tmp_path):
    def onsets(*cells):
        return [
            row.number_in("onset")
            for row in read(tmp_path, "".join(f"{cell}\tx\n" for cell in ("onset", *cells))).rows
        ]

    assert onsets("980", "1,250", "1,300.5") == [980, 1250, 1300.5]
    assert onsets("0,5", "1,250", "NaN", "NA") == [0.5, 1.25, None, None]
    with pytest.raises(InputError, match="row 3: onset is '1,250'.*may separate thousands"):
        onsets("980.5", "1,250")


def test_nan_is_missing_but_nan_is_a_name(tmp_path):
    assert values(read(tmp_path, "subject,rating,label\nNan,NaN,NaN\n")) == [("Nan", None, "")]


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("gbk", "疼痛"), ("gbk", "冷"), ("gbk", "S冷"), ("big5", "疼痛"), ("shift_jis", "痛み")]
    + [("cp949", "통증"), ("cp1251", "боль")],
)
def test_a_code_page_is_read_through_the_setting_that_its_refusal_names(tmp_path, encoding, label):
    text = f"subject,label\n1,{label}\n"
    with pytest.raises(InputError, match="`events.encoding`"):
        read(tmp_path, text.encode(encoding))
    for saved in (encoding, "utf-8", "utf-16"):
        (tmp_path / "a.csv").write_bytes(text.encode(saved))
        assert read_table(tmp_path / "a.csv", [], encoding).rows[0].text("label") == label


@pytest.mark.parametrize("label", ["pressão", "Größe", "estimulação", "47 °C", "à"])
def test_western_text_needs_no_setting(tmp_path, label):
    assert values(read(tmp_path, f"subject,label\n1,{label}".encode("cp1252")))[0][2] == label


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        ("onset\n" + "1\n" * 500_000, "500,000 rows"),
        ("onset," + "," * 20_000, "20,000 columns"),
        ("onset,a\n" + ("1" + "," * 1000 + "\n") * 10_000, "10,000,000 cells"),
    ],
    ids=["rows", "columns", "cells"],
)
def test_limits(tmp_path, content, limit):
    with pytest.raises(InputError, match=f"limited to {limit}"):
        read(tmp_path, content)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_table(tmp_path / "none.tsv")


def test_places_count_blank_and_wrapped_lines(tmp_path):
    row = read(tmp_path, 'Title\n\nrating,label\n1,"a\nb"\n\n2ß,c\n').rows[1]
    assert (row.number, row.text("absent")) == (7, "")
    with pytest.raises(InputError, match="t.csv, row 7: rating is '2ß'"):
        row.number_in("rating")


def test_require_suggests_a_spelling(tmp_path):
    with pytest.raises(InputError, match="'onset', 'ratng'. Rename 'ratng' to 'rating'"):
        read(tmp_path, "onset,ratng\n1,2\n").require("onset", "rating")


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet()
    for row in (["Title"], [], ["Subject", "Rating"], [1, 7.0], ["02", 0.1 + 0.2], [3, "=B4"]):
        sheet.append(row)
    sheet["A4"].number_format = "00"
    book.save(tmp_path / "a.xlsx")
    rows = read_table(tmp_path / "a.xlsx", ["subject"]).rows
    assert [(r.number, r.text("subject"), r.text("rating")) for r in rows] == [
        (4, "01", "7"),
        (5, "02", "0.3"),
        (6, "3", "=B4"),
    ]


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1.23,5", "12,34.5", "1 2"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_numbers_round_trip(value, mark):
    assert parse_number(repr(value).replace(".", mark)) == value


CELL = st.text('ab01é痛,;\t" ').map(str.strip).filter(bool)


@given(
    st.lists(st.tuples(CELL, CELL), max_size=5),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_cells_round_trip(tmp_path_factory, rows, delimiter, encoding):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([("subject", "label"), *rows])
    table = read_table(path, ["subject"])
    assert [(row.text("subject"), row.text("label")) for row in table.rows] == rows


def test_quotes_and_spaces_inside_a_cell_are_kept(tmp_path):
    assert read(tmp_path, 'subject,label\n1,"a"" ,b"\n').rows[0].text("label") == 'a" ,b'


@given(st.binary(max_size=60) | st.text('onset,;\t\n"1', max_size=60))
def test_any_content_is_read_or_refused(tmp_path_factory, content):
    try:
        assert read(tmp_path_factory.getbasetemp(), content).columns
    except InputError as error:
        assert "t.csv" in str(error)


def test_real_bids_events(test_data):
    paths = list((test_data / "pain-metadata").rglob("*_events.tsv"))
    assert paths
    for path in paths:
        onsets = [float(line.split("\t")[0]) for line in path.read_text().splitlines()[1:]]
        assert [row.number_in("onset") for row in read_table(path, ["onset"]).rows] == onsets


def test_what_the_snakefile_imports_is_light():
    code = (
        "import sys, paineeg.io.tables, paineeg.io.readers;"
        "print({'numpy', 'mne', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
