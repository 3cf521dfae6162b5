"""Any table: files, numbers, headers and exports."""

import csv
from datetime import date

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from pandas.testing import assert_frame_equal

from mtlib import InputError, tables
from mtlib.tables import Column
from mtlib.tables._cells import grid

COLUMNS = [
    Column("part", "name", unique=True),
    Column("shape"),
    Column("unit_cost"),
    Column("spare_cost", required=False, blanks=True),
]
HEAD = "part,shape,unit_cost\n"
CLEAN = HEAD + "Café,2.18,2369\nFan,1.9,592\n"
EXPECTED = pd.DataFrame({"part": ["Café", "Fan"], "shape": [2.18, 1.9], "unit_cost": [2369.0, 592]})


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "parts.csv"
        if isinstance(content, dict):
            book = Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(path, COLUMNS, **options)

    return read


TOP = ["part", "shape", "unit_cost"]
ROWS = [TOP, ["Café", 2.18, 2369], ["Fan", 1.9, 592]]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", ", ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n")),
        *(
            CLEAN.replace("2369", cost)
            for cost in (
                '"2,369"',
                '"$2,369.00"',
                "2 369",
                "2'369",
                "2.369e3",
                "2369 €",
                "２３６９",
            )
        ),
        *(
            f"part;shape;unit_cost\nCafé;2,18;{cost}\nFan;1,9;592\n"
            for cost in ("2369", "2.369", "2.369,00 €", "2\u00a0369", "EUR 2369")
        ),
        'part,shape,unit_cost\nCafé,"2,18",2.369\nFan,"1,9",592\n',
        "part\tshape\tunit_cost\nCafé\t2.18\t2,369\nFan\t1.9\t592\n",
        CLEAN.replace("é", "e\u0301"),
        "Parts; as of May, 2025\nRows,2\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(HEAD, HEAD + ",-,EUR\n"),
        CLEAN.replace(HEAD, "Part,Wear and price,\n,Shape,Unit cost （€）\n"),
        ' UNIT COST ($) ,Notes,Shape,PART\n2369,"a\nb",2.18,Café\n592,,1.9, Fan \n',
        {"Notes": [["Read me"]], "Data": [["Title"], [], *([None, *row] for row in ROWS)]},
        {"Data": [TOP, ["Café", "2.18", "2,369"], ["Fan", 1.9, 592]]},
        {"Data": [TOP, ["Café", 2.18, "$2,369"], ["Fan", 1.9, 592]]},
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, content):
    assert_frame_equal(read(content), EXPECTED)


def test_three_decimals_in_an_ordinary_csv_are_decimals(read):
    assert read(HEAD + 'A,2.125,"1,200"\n').iloc[0].tolist() == ["A", 2.125, 1200]


def test_attributes_keep_the_source_units_and_what_was_left(read):
    assert read("part,shape,Unit cost (USD),colour\nA,1,2,red\n").attrs == {
        "source": "parts.csv",
        "units": {"unit_cost": "usd"},
        "notes": ["Columns not used: 'colour'."],
    }


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Kühlmittelpumpe,Stößel,Ø 20 ½"),
        ("cp1252", "Câble,Pompe à eau,Écrou"),
        ("cp1252", "Válvula,Piñón,Operator’s seat"),
        ("cp1250", "Łożysko,Wał napędowy,Sprzęgło"),
        ("cp1250", "Čerpadlo,Ložisko,Hřídel"),
        ("cp1251", "Насос,Подшипник,Редуктор"),
        ("cp1253", "Αντλία,Ρουλεμάν,Κινητήρας"),
        ("cp1254", "Dişli,Yağ pompası,Kayış"),
        ("cp1256", "پمپ,موتور,گيربکس"),
        ("gbk", "主轴,冷却泵,轴承"),
        ("cp932", "主軸,ポンプ,ベアリング"),
    ],
)
def test_code_pages_are_recognised_and_noted(read, page, names):
    table = read((HEAD + "".join(f"{name},1,2\n" for name in names.split(","))).encode(page))
    assert table["part"].tolist() == names.split(",")
    assert page in table.attrs["notes"][0]


def test_a_doubtful_code_page_matters_only_in_a_column_that_is_used(read):
    data = (HEAD + "펌프,1,2\n").encode("cp949")
    with pytest.raises(InputError, match=r"row 2, column 'part'.*code page.*CSV UTF-8"):
        read(data)
    assert read(data, encoding="cp949")["part"][0] == "펌프"
    assert read("part,shape,unit_cost,note\nA,1,2,펌프\n".encode("cp949"))["part"][0] == "A"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + HEAD + "A,1,2\n\nB,,2\n", "row 6, column 'shape': the value is missing"),
        (HEAD + "A,1,-2\nB,1,(2)\n", r"row 2, column 'unit_cost': '-2' is negative.*row 3"),
        *(
            (HEAD + f"A,{cell},2\n", "row 2, column 'shape': .* is not a number")
            for cell in ("n/a", "nan", "inf", "1_0", "5%", "10²", "1 2", "1.2.3", "#DIV/0!", "2k")
        ),
        (HEAD + "A,1e999,2\n", "too large"),
        (HEAD + "A,1,2\nA,1,2\n", "row 3, column 'part': 'A' is repeated: it is also in row 2"),
        ("part;shape;unit_cost\nA;2;2,369\n", "ambiguous: it could be 2369 or 2.369"),
        ("part\tshape\tunit_cost\nA\t2\t1.200\n", "ambiguous: it could be 1200 or 1.2"),
        (HEAD + 'A,2.18,"23,69"\n', "decimal comma, but '2.18' in row 2"),
        (HEAD + "A,2,2,369\n", "row 2: there are 4 cells under 3 headings"),
        ("part,shape,unit_cost,note\nA,2,2,369,\n", "5 cells under 4 headings"),
        (HEAD + "A,1,$2\nB,1,€2\n", r"row 3.* is in €, but other cells are in \$"),
        ("part,shape,unit_cost (k$),spare_cost ($)\nA,1,2,3\n", "different units of money"),
        ('part,shape,unit_cost,note\nA,1,2,"x\nB,1,2,y\n', "row 2: a quotation mark"),
        (HEAD + "A,1,2\nTotal,1,2\n", "row 3, column 'part'.*summary"),
        ("part;shape;unit_cost\nA;1;2\nTotal;1,5;2\n", "row 3, column 'part'.*summary"),
        ("A,1,2\n" + HEAD + "B,1,2\n", "row 1: there are data above the header"),
        ("part,shape,Shape,unit_cost\nA,1,1,2\n", "could both be shape"),
        ("part,shape,unit_cost,spare_cots\nA,1,2,3\n", "did you mean 'spare_cost'"),
        ("part,shape\nA,1\n", "no column for unit_cost"),
        ("A,1,2\n", "no header row"),
        (HEAD, "no rows"),
        ("", "is empty"),
        (CLEAN.encode() + b"Caf\xe9s,1,2\n", "row 4, column 'part'.*not valid UTF-8"),
        (b"PK\x03\x04junk", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        ({"S": [[*TOP, "spare_cost"], ["A", 1, 2, "=C2"]]}, "row 2.*no stored value"),
        ({"S": [TOP, ["A", date(2025, 2, 1), 2]]}, "sheet 'S', row 2, column 'shape'.*a date"),
        ({"Old": ROWS, "New": ROWS}, "'Old', 'New' could each be the table"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"^parts\.csv.*{message}"):
        read(content)


def test_a_sheet_can_be_chosen(read):
    assert_frame_equal(read({"Old": ROWS[:2], "New": ROWS}, sheet="New"), EXPECTED)


def test_a_path_that_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        tables.read(tmp_path / "absent.csv", COLUMNS)
    with pytest.raises(InputError, match="cannot be read"):
        tables.read(tmp_path, COLUMNS)


@pytest.mark.parametrize("limit", ["BYTES", "UNPACKED_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(grid, f"MAX_{limit}", 1)
    with pytest.raises(InputError, match="the limit of"):
        read({"S": ROWS} if limit == "UNPACKED_BYTES" else CLEAN)


def test_the_header_does_not_count_towards_the_limit_of_rows(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", len(CLEAN.splitlines()) - 1)
    assert len(read(CLEAN)) == grid.MAX_ROWS


def test_damaged_files_are_read_or_refused_without_a_crash(read):
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(200):
        data = bytearray(CLEAN.encode())
        for at in rng.integers(len(data), size=2):
            data[at] = rng.choice([*b',;"\n\r\0-.( ', rng.integers(256)])
        try:
            assert (read(bytes(data))["shape"] >= 0).all()
        except InputError:
            refused += 1
    assert 100 < refused < 200


def test_exported_text_stays_text_and_reads_back(tmp_path):
    names = [
        "=1+1",
        "+A1",
        "-2",
        "@x",
        "'=1",
        "'a",
        "<b>x</b>",
        "$a_b$",
        'a,"b"\nc',
        "007",
        "Ω",
        "-",
    ]
    values = np.random.default_rng(0).lognormal(0, 9, (2, len(names)))
    table = pd.DataFrame({"part": names, "shape": values[0], "unit_cost": values[1]})
    tables.write_csv(table, path := tmp_path / "out.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:6] == ["'=1+1", "'+A1", "'-2", "'@x", "''=1"]
    assert_frame_equal(tables.read(path, COLUMNS), table, check_exact=True)


def test_exported_headings_and_index_stay_text(tmp_path):
    table = pd.DataFrame({"=a": [-1, 2], "b": pd.Categorical(["=c", None])})
    table.index = pd.MultiIndex.from_tuples([("=i", 1), ("j", 2)], names=["=n", "m"])
    tables.write_csv(table, path := tmp_path / "out.csv", index=True)
    assert path.read_text().split() == ["'=n,m,'=a,b", "'=i,1,-1,'=c", "j,2,2,"]
    tables.write_csv(table[:0], path, index=True)
    assert path.read_text().split() == ["'=n,m,'=a,b"]


def test_a_bad_case_does_not_stop_the_others(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text("Tag;Lead time;Level;Kind\n007;1,5;95%;gamma\n008;soon;;\n=1+1;-2;0,9;\n")
    kinds = {"lead_time": "number", "level": "number", "kind": "text", "unused": "number"}
    cases, others, problems = tables.read_cases(path, kinds)
    assert cases.to_dict("list") == {
        "Tag": ["007", "008", "=1+1"],
        "lead_time": [1.5, None, -2],
        "level": [0.95, None, 0.9],
        "kind": ["gamma", None, None],
    }
    assert others == ["Tag"]
    assert problems == {1: "cases.csv, row 3, column 'Lead time': 'soon' is not a number"}


def test_a_case_that_names_a_unit_is_not_a_row_of_units(tmp_path):
    (path := tmp_path / "cases.csv").write_text("time_unit\nhours\ndays\n")
    assert tables.read_cases(path, {"time_unit": "text"})[0].size == 2


def test_a_misspelt_parameter_is_not_taken_for_a_label(tmp_path):
    (path := tmp_path / "cases.csv").write_text("scale,shpae\n1,2\n")
    with pytest.raises(InputError, match="did you mean 'shape'"):
        tables.read_cases(path, {"scale": "number", "shape": "number"})
