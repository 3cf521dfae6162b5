"""What spreadsheets do to a table: merged cells, summaries, formulas, durations."""

import re
import zipfile
from datetime import time, timedelta
from importlib.resources import files

import pytest
from openpyxl import Workbook
from pytest import approx

from mtlib import InputError, tables

COSTS = "maintenance_cost,replacement_cost,failure_cost"


def workbook(path, rows, merged=(), stored=None):
    """Save rows. With `stored`, each formula gets that value, as XlsxWriter gives it."""
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for block in merged:
        book.active.merge_cells(block)
    book.save(path)
    if stored is not None:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % stored, data))
    return path


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    rows = [["Repairs"], ["unit", "age"], ["A", 5], [None, 9], ["B", 4]]
    path = workbook(tmp_path / "a.xlsx", rows, ["A1:B1", "A3:A4"])
    assert tables.read_repairs(path)["unit"].tolist() == ["A", "A", "B"]
    path = workbook(tmp_path / "b.xlsx", [["shape", "scale"], [2, 7], [3], [4]], ["B2:B3"])
    cases = tables.read_cases(path, {"shape": "number", "scale": "number"})[0]
    assert cases["scale"].tolist() == [7, 7, None]


def test_each_sheet_has_its_own_merged_cells_whatever_its_file_is_called(tmp_path):
    book = Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("A & B")
    for row in [["unit", "age"], ["A", 5], [None, 9]]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    book.save(path := tmp_path / "a.xlsx")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():  # with relative links, as Excel writes them
            data = data.replace(b'Target="/xl/worksheets', b'Target="worksheets')
            archive.writestr(name.replace("sheet2", "data"), data.replace(b"sheet2", b"data"))
    assert tables.read_repairs(path)["unit"].tolist() == ["A", "A"]


def test_a_formula_that_was_never_calculated_is_refused(tmp_path):
    rows = [["time", "failed"], ["=2*3", 0], [4, 1]]
    with pytest.raises(InputError, match=r"row 2.*'=2\*3' has no stored value: open"):
        tables.read_lifetimes(workbook(tmp_path / "a.xlsx", rows, stored=0))
    assert tables.read_lifetimes(workbook(tmp_path / "b.xlsx", rows, stored=6))["time"][0] == 6


def test_durations_are_hours(tmp_path, read):
    cells = [time(1, 30), timedelta(hours=26), "0:45", "2h 15min"]
    rows = [["date", "machine", "repair_time"], *(["2025-01-14", "A", cell] for cell in cells)]
    faults = tables.read_faults(workbook(tmp_path / "a.xlsx", rows))
    assert faults["repair_time"].tolist() == [1.5, 26, 0.75, 2.25]
    assert faults.attrs["units"] == {"repair_time": "hours"}
    faults = read("faults", "date,machine,repair_time (mm:ss)\n2025-01-14,A,1:30")
    assert faults["repair_time"][0] == 1.5 and faults.attrs["units"]["repair_time"] == "minutes"


@pytest.mark.parametrize(
    "label",
    ["Total hours", "Avg.", "TOTAL (all units)", "P1 Total", "Σ", "Median", "Sum:", "Mean life"],
)
def test_a_summary_is_caught_by_its_label(read, label):
    with pytest.raises(InputError, match=r"row 4, column 'unit'.*summary"):
        read("lifetimes", f"unit,hours\nP1,120\nP2,340\n{label},7")


@pytest.mark.parametrize("name", ["Total loss oiler", "Sump pump", "Mean Well supply", "Max drive"])
def test_a_name_is_no_summary(read, name):
    assert len(read("lifetimes", f"unit,hours\nP1,120\nP2,340\n{name},7")) == 3


def test_a_summary_is_caught_by_being_the_sum(read):
    for text in ["unit,hours\nA,12\nB,34\nC,41\nLine 1,87", "hours\n1.2\n3.4\n4.1\n8.7"]:
        with pytest.raises(InputError, match=r"row 5, column 'hours'.*sum of the rows above"):
            read("lifetimes", text)
    assert len(read("lifetimes", "hours\n100\n200\n300")) == 3
    assert len(read("lifetimes", "hours,status\n1,F\n2,F\n3,F\n6,S")) == 4
    rows = "".join(f"{n},0.01,2,{n}00,{n}000,{n}0000\n" for n in (1, 2, 3))
    assert len(read("components", f"component,rate,shape,{COSTS}\n{rows}")) == 3


@pytest.mark.parametrize("heading", ["eta", "Characteristic life (months)", "scale", "Weibull η"])
def test_a_characteristic_life_stands_for_the_rate(read, heading):
    table = read("components", f"part,beta,{heading},{COSTS}\nA,2.2,14,1,2,3")
    assert table["rate"][0] == approx(14**-2.2) and "characteristic_life" not in table


def test_each_component_may_have_either(read):
    table = read("components", f"part,shape,rate,eta,{COSTS}\nA,2,0.5,,1,2,3\nB,2,,10,1,2,3")
    assert table["rate"].tolist() == approx([0.5, 0.01])
    assert read("components", f"part,shape,rate,ETA,{COSTS}\nA,2,0.5,soon,1,2,3")["rate"][0] == 0.5
    text = f"part,shape,scale,{COSTS}\nA,2,0.01,1,2,3"
    with pytest.raises(InputError, match='give -p columns "rate=scale"'):
        read("components", text)
    assert read("components", text, columns={"rate": "scale"})["rate"][0] == 0.01


@pytest.mark.parametrize(
    ("header", "measure"),
    [("a_cost (k$),b_cost ($)", "money"), ("scale (weeks),lead_time (days)", "time")],
)
def test_cases_in_mixed_units_are_refused(read, header, measure):
    kinds = dict.fromkeys(["a_cost", "b_cost", "scale", "lead_time"], "number")
    with pytest.raises(InputError, match=f"different units of {measure}"):
        read("cases", f"{header}\n1,2", kinds=kinds)


def test_any_reader_takes_columns(read):
    text = "When,Line,Took\n2025-01-14,A,2"
    with pytest.raises(InputError, match=r"row 1, has 'When', 'Line', 'Took'.*-p columns"):
        read("faults", text)
    columns = {"date": "When", "machine": "line", "repair_time": "Took"}
    assert read("faults", text, columns=columns)["repair_time"][0] == 2


@pytest.mark.parametrize(("table", "name"), [("components", "component"), ("spare_parts", "part")])
def test_a_table_cannot_do_without_the_names_of_its_rows(table, name):
    path = files("mtlib") / f"examples/{table}.csv"
    with pytest.raises(InputError, match=f"columns says that there is no {name}, but"):
        getattr(tables, f"read_{table}")(path, columns={name: ""})


def test_parts_may_be_named_in_a_row_that_ends_before_the_machines(read):
    table = read("spare_parts", "Spare parts,,machine\nBelt,Seal\n4,9,Mill\n2,1,holding cost")
    assert table.to_numpy().tolist() == [["Mill", "Belt", 4, 2], ["Mill", "Seal", 9, 1]]


def test_a_heading_merged_over_two_columns_goes_with_the_words_below(tmp_path):
    book = Workbook()
    for row in [("Tag", "Age (h)", None), (None, "From", "To"), ("A", 10, 20), ("B", 30, None)]:
        book.active.append(row)
    book.active.merge_cells("B1:C1")
    book.save(path := tmp_path / "lives.xlsx")
    table = tables.read_lifetimes(path)
    assert table["time"].tolist() == [20, 30] and table["failed"].tolist() == [True, False]
    assert table["lower"][0] == 10 and table.attrs["units"] == {"time": "h"}
