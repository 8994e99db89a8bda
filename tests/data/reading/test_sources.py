"""Frames, packed and binary files, dates and workbooks."""

import datetime
import gzip
import io
import pickle
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mixzoo as mz
from tests.cases import refuses
from tests.files import DATA, read, rewritten, xlsx

TEXT, MEANT = b"time,event\n5,1\n9,0\n", mz.LifeData([5, 9], event=[1, 0])
ROWS = [["time", "event"], [5, 1], [9, 0]]


def zipped(method=zipfile.ZIP_DEFLATED, **files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def test_named_index_levels_are_columns():
    frame = pd.DataFrame({"time": [5, 5, 9, 5], "event": [1, 1, 0, 1]})
    counted = mz.LifeData([5, 9], event=[1, 0], count=[3, 1])
    for each in frame.value_counts(), frame.value_counts().to_frame():
        assert mz.read(each, quiet=True) == counted
    lives = pd.Series([5, 9], pd.Index(["a", "b"], name="serial"), name="zeta")
    assert mz.read(lives, quiet=True) == mz.LifeData([5, 9])
    stamped = pd.DataFrame({"hours": [5, 9]}, pd.date_range("2020-01-01", periods=2, name="time"))
    assert mz.read(stamped, quiet=True) == mz.LifeData([5, 9])


def test_a_categorical_column_is_cleaned_as_text_is_and_keeps_its_order():
    cells = ["wear", "Wear ", "seal", "n/a", "censored"]
    frame = pd.DataFrame(
        {"time": range(1, 6), "mode": cells, "plant": ["b", "B", " a", "a", "n/a"]}
    )
    as_text = mz.read(frame, quiet=True)
    data = mz.read(
        frame.astype({x: pd.CategoricalDtype(frame[x].unique()) for x in ("mode", "plant")}),
        quiet=True,
    )
    assert (
        data.component.tolist()
        == as_text.component.tolist()
        == ["wear", "wear", "seal", None, None]
    )
    assert data.components == ("wear", "seal") and data.censored == 1
    assert data.covariates["plant"].cat.codes.tolist() == [0, 0, 1, 1, -1]


def test_durations_beside_plain_numbers_are_put_in_one_unit_or_refused():
    days = pd.to_timedelta([5, 9], "D")
    meant = mz.LifeData([120, 216], entry=[0, 48])
    assert mz.read(pd.DataFrame({"time": days, "entry (days)": [0, 2]}), quiet=True) == meant
    assert read("time (h),entry (days)\n120,0\n216,2") == meant
    for columns in {"time": days, "entry": [0, 2]}, {"time": [500, 900], "entry": days}:
        with refuses("bad_value", "not in one unit", mz.DataError):
            mz.read(pd.DataFrame(columns))


@pytest.mark.parametrize(
    "table",
    [
        pa.table,
        pa.record_batch,
        pl.DataFrame,
        lambda x: pl.DataFrame(x).with_columns(pl.col(pl.String).cast(pl.Categorical)),
        lambda x: pa.table(x).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
def test_other_libraries_tables_serve_wherever_a_dataframe_does(table):
    time = mz.Weibull(shape=2, scale=9).simulate(80, seed=1).time
    columns = {"time": time, "status": ["F", "F", "F", "S "] * 20, "plant": ["a", "b"] * 40}
    model, given = mz.Weibull(scale=mz.Linear("plant")), {"plant": ["a", "b"]}
    ours, theirs = (mz.fit(model, make(columns), "mle") for make in (table, pd.DataFrame))
    assert ours.data == theirs.data
    pd.testing.assert_frame_equal(
        ours.survival(5, given=table(given)), theirs.survival(5, given=pd.DataFrame(given))
    )
    assert mz.LifeData([1, 2], covariates=table(given)).covariates["plant"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT),
        gzip.compress(TEXT[:13]) + gzip.compress(TEXT[13:]),
        zipped(**{"data/a.csv": TEXT, "__MACOSX/._a.csv": b"\0", ".DS_Store": b"\0"}),
        zipped(**{"a.xlsx": xlsx(ROWS)}),
        written(MEANT.to_frame().set_index("time").to_parquet),
        written(
            pl.DataFrame({"time": ["5", "9"], "event": [True, False], "x": [[1], []]}).write_parquet
        ),
    ],
    ids=range(6),
)
def test_one_table_in_any_wrapping(content):
    assert read(content) == MEANT


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


STRICT = rewritten(
    xlsx(ROWS),
    lambda _, xml: xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    ),
)
UNREADABLE = {
    "a saved fit": (DATA.parent / "fixtures" / "format1-mle.nc").read_bytes(),
    "Strict Open XML": STRICT,
    "Feather": written(MEANT.to_frame().to_feather),
    "Stata": written(MEANT.to_frame()[["time"]].to_stata),
    "pickle": pickle.dumps(ROWS),
    "NumPy": written(lambda file: np.save(file, [1.0])),
    "R data": gzip.compress(b"X\n\0\0\0\x03" + bytes(40)),
    "tar archive": written(tarred),
    "OpenDocument": zipped(**{"META-INF/manifest.xml": b""}),
    "2 files": zipped(a=TEXT, b=TEXT),
    "unusual compression": zipped(zipfile.ZIP_BZIP2, a=TEXT),
    "archive within": gzip.compress(gzip.compress(TEXT)),
    "a binary file": np.random.default_rng(1).bytes(3000),
    "incomplete archive": gzip.compress(TEXT)[:-9],
    "incomplete Parquet": (DATA / "lives.parquet").read_bytes()[:-20],
}


@pytest.mark.parametrize("kind", UNREADABLE)
def test_another_format_is_named_and_the_encoding_is_not_blamed(kind):
    with pytest.raises(mz.DataError, match=kind) as error:
        read(UNREADABLE[kind])
    assert "encoding" not in str(error.value)


UNDER_A_CAP = """
import resource, sys, mixzoo as mz
read = mz.read
with open("/proc/self/statm") as file:
    used = int(file.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
for path in sys.argv[1:]:
    try:
        read(path)
    except mz.DataError as error:
        print(error.code)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it caps memory as Linux does")
def test_a_small_file_that_unpacks_past_the_limit_is_refused_under_a_cap_on_memory(tmp_path):
    blocks = {
        "lines": b"1,1\n" * 2**22,
        "line": b"1" * 2**24,
        "wide": (b"1" * 4095 + b"\n") * 2**12,
    }
    for name, block in blocks.items():
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(block) * 200)
    notes = pa.DictionaryArray.from_arrays(np.zeros(10**5, np.int32), ["x" * 10**5])
    pq.write_table(pa.table({"time": notes}), tmp_path / "a.parquet", store_schema=False)
    files = list(map(str, tmp_path.iterdir()))
    run = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *files], capture_output=True, text=True
    )
    assert run.stdout.split() == ["too_large"] * 4, run.stderr


@pytest.mark.parametrize(
    ("installed", "failed", "days"),
    [
        ("Jan-20", "Mar-21", 425),
        ("January 2020", "2021-03", 425),
        ("20-Jan-20", "21 Jan 2020", 1),
        ("2020-01-01 12:00 GMT+0200", "2020-01-02T10:00:00Z", 1),
        ("Wed Jan 01 2020 12:00:00 GMT-0600 (Central Standard Time)", "2020-01-02 18:00 UTC", 1),
        ("2020-01-01 7:00 AM EST", "Thu Jan 02 05:00:00 PDT 2020", 1),
        ("13/01/2020 12:00 +05:30", "14/01/2020 06:30 +00:00", 1),
    ],
)
def test_dates_mean_what_they_say(installed, failed, days):
    assert read(f"installed,failure date\n{installed},{failed}").time == pytest.approx([days])


@pytest.mark.parametrize("never", ["9999-12-31", "31/12/9999", "2099-12-31", "4712-12-31"])
def test_a_date_that_stands_for_never_is_a_survivors(never):
    content = f"installed,failure date\n2020-01-01,2020-01-06\n2020-01-01,{never}"
    assert read(content, as_of="2020-01-10") == MEANT


@pytest.mark.parametrize(
    "row",
    [
        "20-Jan,2020-03-01",
        "Jan 20,2020-03-01",
        "2020-01-01 10:00 XYZ,2020-03-01",
        "1900-01-01,2020-03-01",
        "0001-01-01,2020-03-01",
        "9999-12-31,9999-12-31",
        "2020-01-01,2202-03-05",
    ],
)
def test_other_odd_dates_are_refused(row):
    with refuses("bad_value", "row 3", mz.DataError):
        read(f"installed,failure date\n2020-01-01,2020-01-06\n{row}")


def hide(sheet):
    sheet.sheet_state = "hidden"


def test_a_hidden_sheet_is_read_only_by_name():
    book = xlsx([["Standzeit"], [3], [4]], ROWS, edit=hide)
    assert read(book) == mz.LifeData([3, 4]) and read(book, sheet="S2") == MEANT
    with refuses("ambiguous_column", "hidden one .'S2'", mz.DataError):
        read(xlsx([["A title"]], ROWS, edit=hide))


def test_a_workbooks_escaped_line_ends_are_decoded():
    book = xlsx([["time_x000D_", "mode"], [5, "seal_x000D_\n"], [9, "seal"]])
    assert read(book) == mz.LifeData([5, 9], component="seal")


@pytest.mark.parametrize("style", ["h:mm", "hh:mm:ss", "[h]:mm"])
def test_clock_cells_are_durations(style):
    def styled(sheet):
        for (cell,) in sheet.iter_rows(min_row=2):
            cell.number_format = style

    data = read(xlsx([["time"], [0.0625], [1.25]], edit=styled))
    assert (data.time.tolist(), data.unit) == ([1.5, 30], "hours")
    assert mz.read(pd.DataFrame({"time": [datetime.time(1, 30)]})).time.tolist() == [1.5]
