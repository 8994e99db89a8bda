"""No row is lost, invented or misnumbered: totals, quotes, workbooks and limits."""

import csv
import datetime
import io
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import mixzoo as mz
from mixzoo.data.reading.table import MAX_CELL
from tests.cases import refuses, warns
from tests.files import read, rewritten, with_stored_values, xlsx


@pytest.mark.parametrize(
    ("content", "row"),
    [
        ("id,time\nA1,12\nA2,30\n,42", 4),
        ("id,time\nA1,12\nA2,30\nA3,47\nSumme,89", 5),
        ("id,time\nA,12\nB,30\nYhteensä,42", 4),
        ("plant,time\nNorth,12\nNorth,30\nSouth,47\nSouth,5\nKaikki,94", 6),
        ("time\n12\n30\n47\n5\n8\n102", 7),
        ("time\n12.25\n30.5\n47.13\n89.88", 5),
        ("time,count\n12,2\n30,1\n47,4\n89,7", 5),
        ("time,event\n12,1\n30,1\n47,0\n89,2", 5),
        ("time,status\n12,F\n30,F\n47,S\n89,", 5),
        ("id,time\nA1,12\nA2,30\nSubtotal,42\nA3,47\nA4,5\nSubtotal,52", 4),
        ("id,time\nA1,12\nA2,30\nA3,47\nA4,5\nSubtotal,52\n" + "B,9\n" * 6, 6),
        ("id,time\n1,12\n2,30\n,42\n3,47\n4,5\n,52\n5,9\n6,14", 4),
        ("id,time\n,89\nA1,12\nA2,30\nA3,47", 2),
        ("id,time,count\n1,12,2\n2,30,1\n3,47,4\n,47,7", 5),
        ("failures,suspensions\n1,20\n3,20\n5,20\n7,20\n9,20\n25,100", 7),
    ],
)
def test_a_totals_row_is_caught_whatever_its_label(content, row):
    with refuses("totals", f"row {row} ", kind=mz.DataError):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "time\n100\n200\n300",
        "id,time\nA,100\nB,200\nC,300",
        "time,status\n10,F\n20,F\n30,F\n15,F\n25,F\n100,S",
        "time,count\n10,1\n20,1\n35,1\n40,1\n45,1\n50+,5",
        "time,event,count,mode\n10,1,1,a\n20,1,2,b\n35,1,2,a\n50,0,5,",
        "time,notes\n10,leak\n20,leak\n30,",
        "time,mode\n10,partial\n25,partial\n30,total",
    ],
)
def test_a_unit_is_not_taken_for_a_total(content):
    assert len(read(content)) == content.count("\n")


def test_a_sum_that_may_be_chance_is_a_doubt():
    with warns("possible_total", "row 5 "):
        assert read("time\n10\n20\n30\n60").n == 4
    assert read("time\n10\n20\n60\n30").n == 4


@pytest.mark.parametrize(
    "notes",
    [
        ['"seal cracked,\nreplaced, retested, ok"', "", "x"],
        ['"seal\n12, 13 and 14, leaked"', '"5"" pipe"', '3" pipe'],
        ["leak", '"', '"'],
        ['"', '"', "leak"],
        ["leak", '"', ""],
        ['"\nbegins on a new line"', '","', '""'],
    ],
)
@pytest.mark.parametrize("position", [0, 1, 2])
def test_quotes_and_ditto_marks_lose_no_row(notes, position):
    rows = [["time", "event"], ["10", "1"], ["25", "0"], ["40", "1"]]
    for row, note in zip(rows, ["notes", *notes], strict=True):
        row.insert(position, note)
    data = read("\n".join(map(",".join, rows)) + "\n")
    assert data == mz.LifeData([10, 25, 40], event=[1, 0, 1])


def test_a_ditto_mark_is_no_label():
    with refuses("bad_value", r"row 3 .*ditto", kind=mz.DataError):
        read('time,mode\n10,seal\n25,"\n40,"\n')


@given(
    st.lists(st.text("ab ,;\"\n'é", max_size=8), min_size=1, max_size=6),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(",;\t"),
)
def test_labels_come_back_as_the_csv_module_wrote_them(labels, quoting, separator):
    labels = [f"k{label}k" for label in labels]
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([["time", "mode", "event"], *([7, label, 1] for label in labels)])
    assert read(text.getvalue()).component.tolist() == labels


def test_row_numbers_are_the_files():
    with refuses("bad_value", r"row 5 \(line 6\) .*negative", kind=mz.DataError):
        read('Title\ntime,notes\n1,"two\nlines"\n\n-2,x')
    data = read("Title\n\ntime,event\n5,1\n\n0,1\n9,0")
    for sample in (data, data.censor(time=7), data.take([1, 2])):
        with refuses(
            "impossible_data", "In row 6 of the stream, a failure at time 0", mz.DataError
        ):
            mz.fit(mz.Weibull(), sample, "mle")


DATES = ["Installed", "Failure date"]
NEW_YEAR = datetime.date(2020, 1, 1)


def test_a_formula_with_no_stored_value_is_an_error_where_it_is_used():
    book = xlsx([DATES, [NEW_YEAR, datetime.date(2020, 1, 11)], [NEW_YEAR, "=A3+20"]])
    zeroed = rewritten(book, lambda _, xml: xml.replace(b"</f><v />", b"</f><v>0</v>"))
    for content in (book, zeroed):
        with refuses("unreadable_file", r"Row 3 .*formulas.*'Failure date'", kind=mz.DataError):
            read(content, as_of="2020-03-01")
    computed = read(with_stored_values(book, ("n", "43851")), as_of="2020-03-01")
    assert computed == mz.LifeData([10, 20])
    left_blank = read(with_stored_values(book, ("str", "")), as_of="2020-03-01")
    assert left_blank == mz.LifeData([10, 60], event=[1, 0])


def test_formulas_matter_only_in_columns_that_may():
    rows = [[5, "=A2*2"], [7, "=A3*2"], [None, "=A4*2"]]
    assert read(xlsx([["time", "cost"], *rows])) == mz.LifeData([5, 7])
    for name in ("count", "n failed", "censor flag", "upper", "suspensions"):
        with refuses("unreadable_file", r"Row 2 .*formulas", kind=mz.DataError):
            read(xlsx([["time", name], *rows]))
    zeros = with_stored_values(xlsx([["time", "censored"], *rows[:2]]), ("n", "0"))
    assert read(zeros) == mz.LifeData([5, 7])


def test_a_merged_cell_gives_its_value_to_all_its_rows():
    def merge(sheet):
        for area in ("A1:C1", "C3:C4", "A5:B5", "C5:C1000"):
            sheet.merge_cells(area)

    rows = [
        ["Time to failure"],
        ["start", "end", "mode"],
        [0, 5, "seal"],
        [5, 9],
        [12, None, "shaft"],
    ]
    assert read(xlsx(rows, edit=merge)) == mz.LifeData(
        [0, 5, 12], upper=[5, 9, None], component=["seal", "seal", "shaft"]
    )


def test_hidden_rows_are_read_and_counted():
    def hide(sheet):
        sheet.auto_filter.ref = "A1:A5"
        for row in (3, 4, 9):
            sheet.row_dimensions[row].hidden = True

    data = read(xlsx([["time"], [5], [7], [9], [11]], edit=hide))
    assert data.n == 4 and "2 hidden or filtered rows" in data.source


def test_plain_day_numbers_follow_the_workbooks_epoch():
    day = (NEW_YEAR - datetime.date(1904, 1, 1)).days
    rows = [DATES, [day, datetime.date(2020, 1, 11)], [day, None]]
    book = xlsx(rows, edit=lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904))
    assert read(book, as_of="2020-03-01") == mz.LifeData([10, 60], event=[1, 0])


def test_a_cell_may_be_as_long_as_the_limit():
    assert read(f"time,notes\n1,{'é' * MAX_CELL}\n2,x").n == 2
    for cell in ("é" * (MAX_CELL + 1), '"' + "a, b\n" * MAX_CELL + '"'):
        with refuses("too_large", r"row 3 .*limit of 1,000,000 characters", kind=mz.DataError):
            read(f"time,notes\n1,x\n2,{cell}\n3,x")


@pytest.mark.parametrize("form", ["plain", "lines", "workbook"])
def test_a_vast_cell_is_refused_without_copies(form):
    size = 50_000_000
    if form == "workbook":
        book = xlsx([["time", "notes"], [1, "here"]])
        content = rewritten(book, lambda _, xml: xml.replace(b"here", b"x" * size))
    else:
        cell = b"x" * size if form == "plain" else b'"' + b"abcd\n" * (size // 5) + b'"'
        content = b"time,notes\n1," + cell + b"\n2,x\n"
    tracemalloc.start()
    try:
        with refuses("too_large", r"limit .*1,000,000 characters", kind=mz.DataError):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 1.2 * size
    finally:
        tracemalloc.stop()
