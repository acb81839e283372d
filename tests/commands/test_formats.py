"""Each format gives the values that were written to it, or a message that names the cause."""

import datetime
import gzip
import io
import json
import struct
import zipfile

import numpy as np
import openpyxl
import pexpect
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

TABLE = "data g: label[N]\ndata x: real[N]\ndata y: real[N]\n"
COLUMNS = "data x: real[N]\ndata y: real[N]\n"
MATRIX = "data X: real[N, K]\n"
VALUES = {"g": ["süd", "ost 2", "süd"], "x": [5, 6, 7], "y": [120, -0.0015, 3e9]}
NUMBERS = {"x": VALUES["x"], "y": VALUES["y"]}
ROWS = [list(VALUES), *map(list, zip(*VALUES.values()))]
CSV = "g,x,y\nsüd,5,120\nost 2,6,-0.0015\nsüd,7,3e9\n"
GRID = [[5, 120, 300], [6, 140, 250]]


def write_model(reckon, inputs):
    return reckon.write("read.model", "param p ~ normal(0, 1)\n" + inputs)


def read(reckon, inputs, *files, warning=None, **options):
    """The inputs, as a saved run holds them."""
    words = ["--method", "prior", "--draws", 1000, "--chains", 1, "--seed", 1, "--out", "fit", "--force"]
    done = reckon("run", write_model(reckon, inputs), *files, *words, **options)
    assert warning in done.stderr if warning else "warning" not in done.stderr, done.stderr
    return json.loads(reckon.read("fit/data.json"))


def refusal(reckon, inputs, file):
    return reckon.error("check", write_model(reckon, inputs), file)


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


TEXTS = {
    "aligned": 'g        x        y\nsüd      5      120\n"ost 2"  6  -0.0015\nsüd      7      3e9\n',
    "write.table": '"g" "x" "y"\n"1" "süd" 5 120\n"2" "ost 2" 6 -0.0015\n"3" "süd" 7 3e+09\n',
    "fortran": '# run 4\n#  g  x  y\n süd\t5.0 1.2D+02\n\n "ost 2"  6. -1.5d-3 # odd\n süd 7 3.0D9\n',
    "dump": 'g <-\nc("süd", "ost 2", "s\\u00fcd")\nx <-\n5:7\n`y` <-\nc(120, -0.0015, \n3e+09)\n',
    "dput": 'structure(list(g = structure(c(2L, 1L, 2L), levels = c("ost 2", \n"süd"), class = "factor"), '
    'x = 5:7, y = c(120, -0.0015, 3e+09)), class = "data.frame", row.names = c(NA, \n-3L))\n',
    "list": 'list(N = 3, g = c("süd", "ost 2", "süd"),\n  x = c(5, 6, 7), y = c(120, -1.5E-3, 3.0E+9))\n',
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_text_reads_alike_in_each_encoding(reckon, name, encoding, line_end):
    file = reckon.write("d.txt", TEXTS[name].replace("\n", line_end).encode(encoding))
    values = read(reckon, TABLE, file, warning="Windows-1252" if encoding == "cp1252" else None)
    assert {key: values[key] for key in VALUES} == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "x y\n5 120\n6 -0,0015\n7 3000000000\n",
        "Trial 4, second visit\n\nx y\n5 120\n6 -0.0015\n\n\n7 3e9\n",
        "   x       y\n0  5     120\n1  6 -0.0015\n2  7     3e9\n",
        "x    y\n---  -------\n5    120\n6    -0.0015\n7    3e9\n",
        "trial = 4\nx = c(5, 6, 7)\ny = c(120, -0.0015, 3e9)\n",
        "x[] y[]\n5 120\n6 -1.5E-3\n7 3.0E+9\nEND\n",
        "x,y\n5,120\n\n,\n6,-0.0015\n\n7,3e9\n",
    ],
)
def test_layouts_of_two_columns(reckon, text):
    assert read(reckon, COLUMNS, reckon.write("d.txt", text)) == NUMBERS


def test_thousands_in_one_column_are_no_row_names(reckon):
    inputs = "data y: real[N]\n"
    assert read(reckon, inputs, reckon.write("d.txt", "y\n1 234\n12\n")) == {"y": [1234, 12]}
    file = reckon.write("d.txt", "y\n1 234\n2 345\n")
    assert read(reckon, inputs, file, warning="as the one number 1234") == {"y": [1234, 2345]}


def test_a_remark_that_looks_like_a_row_gives_a_warning(reckon):
    file = reckon.write("d.txt", "g x y\nash 1 2\n#12 3 4\nelm 5 6\n")
    assert read(reckon, COLUMNS, file, warning="line 3: skipped this line") == {"x": [1, 5], "y": [2, 6]}


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("gap", ["", "\n"])
def test_blocks_under_one_header_are_joined(reckon, separator, gap):
    file = reckon.write("d.txt", f"x,y\n5,120\n{gap}x,y\n6,-0.0015\n7,3e9\n".replace(",", separator))
    assert read(reckon, COLUMNS, file, warning="the header comes again") == NUMBERS


@pytest.mark.parametrize("second", ["x,y,z\n6,1,2\n7,3,4\n", "y,x\n1,6\n3,7\n"])
def test_a_second_table_is_refused(reckon, second):
    file = reckon.write("d.csv", "x,y\n5,120\n4,110\n\n" + second)
    assert "d.csv, line 5: a second table" in refusal(reckon, COLUMNS, file)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("X.txt", "5 120 300\n6 140 250\n"),
        ("X.txt", "# two plots\n  5  120\t300\n\n  6  140\t250\n"),
        ("X.txt", saved(np.savetxt, GRID, header="a b c")),
        ("X.txt", '"V1" "V2" "V3"\n"1" 5 120 300\n"2" 6 140 250\n'),
        ("X.txt", '"1" 5 120 300\n"2" 6 140 250\n'),
        ("X.txt", "   0    1    2\n0  5  120  300\n1  6  140  250\n"),
        ("X.txt", "2001 2002 2003\nnorth 5 120 300\nsouth 6 140 250\n"),
        ("X.csv", "\uff15,\uff11\uff12\uff10\uff0e\uff10,300\n6,140,250\n"),
        ("X.csv", "a,b,c\n5,120,300\n6,140,250\n"),
        ("X.csv", ",0,1,2\n0,5,120,300\n1,6,140,250\n"),
        ("X.csv", '"","V1","V2","V3"\n"1",5,120,300\n"2",6,140,250\n'),
        ("X.csv", "site,a,b,c\nnorth,5,120,300\nsouth,6,140,250\n"),
        ("X.csv.gz", gzip.compress(b"5,120,300\n") + gzip.compress(b"6,140,250\n")),
        ("X.xlsx", saved(workbook(first=GRID).save)),
        ("d.R", "X <-\nstructure(c(5, 6, 120, 140, 300, 250), dim = 2:3)\n"),
        ("d.R", "X <- structure(c(5, 6, 120, 140, 300, 250), .Dim = c(2, 3))\n"),
        ("d.R", "X <- matrix(c(5, 120, 300, 6, 140, 250), nrow = 2, byrow = TRUE)\n"),
        ("d.txt", "list(X = structure(c(5, 6, 120, 140, 300, 250), .Dim = 2:3))\n"),
        ("d.txt", "list(X = structure(.Data = c(5, 120, 300, 6, 140, 250), .Dim = c(2, 3)))\n"),
        ("d.txt", "X[,1] X[,3] X[,2]\n5 300 120\n6 250 140\nEND\n"),
        ("X.npy", saved(np.save, np.array(GRID, dtype=">i2"))),
        ("X.npy", saved(np.save, np.asfortranarray(GRID, dtype=np.float16))),
        ("d.npz", saved(np.savez_compressed, X=np.array(GRID, dtype=np.float32), other=np.array([{}]))),
    ],
    ids=lambda value: value if len(value) < 9 else "",
)
def test_a_matrix(reckon, name, content):
    assert read(reckon, MATRIX, reckon.write(name, content))["X"] == GRID


@pytest.mark.parametrize("separator", [",", " "])
def test_the_header_of_pandas_is_no_row(reckon, separator):
    file = reckon.write("X.txt", "0,1,2\n5,120,300\n6,140,250\n".replace(",", separator))
    assert read(reckon, MATRIX, file, warning="as the header that pandas writes") == {"X": GRID}


@pytest.mark.parametrize("grid", [[[0, 1, 2], [1, 0, 1], [2, 1, 0]], [[0, 1], [1, 2.7], [2, 7.4]]])
def test_distances_and_series_keep_their_first_row(reckon, grid):
    file = reckon.write("X.csv", saved(np.savetxt, grid, fmt="%g", delimiter=","))
    assert read(reckon, MATRIX, file, warning="as data") == {"X": grid}


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("row", ["5,12O,300", "five,120,300", "5,120,#DIV/0!"])
def test_a_spoilt_first_row_is_no_header(reckon, separator, row):
    file = reckon.write("X.txt", f"{row}\n6,140,250\n7,150,200\n".replace(",", separator))
    assert "X.txt, line 1" in refusal(reckon, MATRIX, file)


def test_three_dimensions_in_each_order(reckon):
    array = np.arange(24).reshape(2, 3, 4)
    by_columns, by_rows = (", ".join(map(str, array.ravel(order))) for order in "FC")
    for name, content in {
        "A.npy": saved(np.save, np.asfortranarray(array)),
        "r.R": f"A <- structure(c({by_columns}), dim = 2:4)",
        "bugs.txt": f"list(A = structure(.Data = c({by_rows}), .Dim = c(2, 3, 4)))",
    }.items():
        assert read(reckon, "data A: int[I, J, K]\n", reckon.write(name, content)) == {"A": array.tolist()}


def test_an_array_of_doubtful_order_gives_a_warning(reckon):
    file = reckon.write("d.txt", "list(X = structure(c(5, 120, 300, 6, 140, 250), .Dim = c(2, 3)))")
    assert read(reckon, MATRIX, file, warning="filled the array by rows") == {"X": GRID}


def test_spellings_of_numbers(reckon):
    file = reckon.write("d.csv", "x,y\n12%,1.0D-3\n0.7 %,.\n")
    assert read(reckon, COLUMNS + "y ~ normal(p, 1)\n", file) == {"x": [0.12, 0.007], "y": [0.001, None]}


def test_decimals_are_rounded_correctly(reckon):
    random = np.random.default_rng(1)
    cells = [f"{random.normal() * 10.0 ** random.integers(8):.{random.integers(18)}f}" for _ in range(2000)]
    file = reckon.write("d.csv", "y\n" + "\n".join(cells))
    assert read(reckon, "data y: real[N]\n", file) == {"y": [float(cell) for cell in cells]}


RECORDS = np.array(list(zip(*VALUES.values())), dtype=[("g", "U8"), ("x", "u1"), ("y", "f8")])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.csv.gz", gzip.compress(CSV.encode("utf-16"))),
        ("d.json.gz", gzip.compress(json.dumps(VALUES).encode())),
        ("d.zip", zipped({"d.csv": CSV, "__MACOSX/._d.csv": "\0"})),
        ("d.npy", saved(np.save, RECORDS)),
        ("d.npz", saved(np.savez, **VALUES)),
        ("d.xlsx", saved(workbook(notes=[["About"], ["x is the dose"]], trial=ROWS).save)),
        ("d.xlsx", saved(workbook(trial=[["Trial 4"], [], *([None, *row] for row in ROWS)]).save)),
        ("d.xlsx", saved(workbook(trial=[*ROWS[:2], [], [], *ROWS[2:]]).save)),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_binary_files(reckon, name, content):
    assert read(reckon, TABLE, reckon.write(name, content)) == VALUES


def test_sheets_with_the_same_columns_give_a_warning(reckon):
    file = reckon.write("d.xlsx", saved(workbook(spring=ROWS, autumn=ROWS[:2]).save))
    assert read(reckon, TABLE, file, warning='"autumn" has these columns too') == VALUES
    assert list(read(reckon, 'data y: real[N] in "autumn"\n', file).values()) == [[120]]


def test_a_merged_cell_belongs_to_each_of_its_rows(reckon):
    book = workbook(trial=[["g", "x"], ["ash", 1], [None, 2], ["elm", 3]])
    book["trial"].merge_cells("A2:A3")
    file = reckon.write("d.xlsx", saved(book.save))
    assert read(reckon, "data g: label[N]\n", file) == {"g": ["ash", "ash", "elm"]}


def test_stored_dates(reckon):
    days = ["2021-03-01", "1999-12-31 12:30:00"]
    files = {
        "day.npy": saved(np.save, np.array(days, dtype="datetime64[ns]")),
        "d.R": 'day <- structure(c(1614556800, 946643400), class = c("POSIXct", "POSIXt"), tzone = "UTC")',
    }
    for epoch in CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904:
        book = workbook(trial=[["day"], *([datetime.datetime.fromisoformat(day)] for day in days)])
        book.epoch = epoch
        files[f"{epoch.year}.xlsx"] = saved(book.save)
    for name, content in files.items():
        assert read(reckon, "data day: label[N]\n", reckon.write(name, content)) == {"day": days}
        model = reckon.write("day.model", "data day: date[N]\nparam p ~ normal(day[2], 1)\n")
        density = reckon.json("eval", model, name, "--at", f"p={946643400 / 86400}")["log_density"]
        assert density == pytest.approx(-0.5 * np.log(2 * np.pi))


def test_standard_input(reckon):
    assert read(reckon, TABLE, "-", input=CSV) == VALUES
    assert read(reckon, MATRIX, "-", input="5 120 300\n6 140 250\n") == {"X": GRID}
    assert "stdin is empty" in refusal(reckon, TABLE, "-")


def claiming_size(archive, size):
    """The list of contents of a zip archive holds the size of each member."""
    place = archive.index(b"PK\x01\x02") + 24
    return archive[:place] + struct.pack("<I", size) + archive[place + 4 :]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("d.parquet", b"PAR1\x15\x04\0\0PAR1", ["Parquet", "read_parquet"]),
        ("d.sav", b"$FL2@(#) IBM SPSS\0", ["SPSS", "Export"]),
        ("d.dta", b"<stata_dta><header>\0", ["Stata", "export delimited"]),
        ("d.dta", b"\x72\x02\x01\0\x02\0", ["Stata"]),
        ("d.sas7bdat", bytes(12) + bytes.fromhex("c2ea8160b31411cf"), ["SAS", "PROC EXPORT"]),
        ("d.rds", gzip.compress(b"X\n\0\0\0\3"), ["RDS", "readRDS"]),
        ("d.gz", gzip.compress(CSV.encode())[:-9], ["damaged"]),
        ("d.gz", gzip.compress(gzip.compress(CSV.encode())), ["within an archive"]),
        ("d.zip", claiming_size(zipped({"d.csv": CSV}), 3 << 30), ["limit of 2048 MB"]),
        ("d.zip", claiming_size(zipped({"d.csv": CSV}), 10), ["damaged"]),
        ("d.zip", zipped({"a.csv": CSV, "b.csv": CSV}), ["2 files", "unpack"]),
        ("d.xlsx", saved(workbook(a=ROWS).save)[:-30], ["damaged"]),
        ("d.xlsx", saved(workbook(a=[["x", "y"], [1, 2], [2, "?"]]).save), ['sheet "a", row 3', '"?"']),
        ("d.xlsx", saved(workbook(a=[["x", "y"], [1, "=A2"]]).save), ["row 2", "formula"]),
        ("x.npy", saved(np.save, np.ones(4))[:-1], ["ends too early"]),
        ("x.npy", saved(np.save, np.array([1, None])), ["Python objects", "astype"]),
        ("d.R", "y <- 1:2\nx <- c(1, 2", ["line 2", "the file ends"]),
        ("d.R", "y <- 1:2\nx <- log(y)", ["line 2", '"log"']),
        ("d.R", "x <- 1:1e12", ["more values than"]),
        ("d.R", "x <- " + "c(" * 1000, ["nested"]),
        ("d.txt", "x[] y[]\n1\n2 3\n4 5\nEND", ["line 3", "2 values"]),
        ("d.txt", "x y\n1 2\n3\n4 5\n", ["line 3", "1 field"]),
        ("d.txt", "g x y\nNew York 1 2\nLos Angeles 3 4\n", ["line 2", "double quotes"]),
        ("d.csv", "x,y\n12%,1\n15,2\n", ["line 3", "no % sign"]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 11 else "",
)
def test_refusals(reckon, name, content, said):
    message = refusal(reckon, COLUMNS, reckon.write(name, content))
    assert all(words in message for words in [name, *said]), message


@pytest.mark.parametrize("command", ["run", "check", "eval", "simulate"])
def test_escape_codes_do_not_reach_the_terminal(reckon, command):
    labels = ["\x1b]0;title\x07", "\x1b[2J", "\x9b31m", "\u202eash", "\x1b[1;31melm"]
    reckon.write("d.csv", "group,y\n" + "".join(f"{label},1.5\n{label},2.5\n" for label in labels))
    words = {"run": ["--seed", "1"], "eval": ["--at", "mu=0", "sigma=1", "effect=0"]}.get(command, [])
    shown, status = pexpect.run(
        " ".join([reckon.program, command, "groups.model", "d.csv", *words]),
        cwd=reckon.folder,
        env=reckon.environment,
        encoding="utf-8",
        withexitstatus=True,
    )
    assert status == 0, shown
    assert not any(code in shown for code in ["\x1b]", "\x07", "\x1b[2J", "\x9b", "\u202e", "\x1b[1;31melm"])


def test_an_error_shows_only_part_of_a_long_line(reckon):
    numbers = "1.5, " * 20_000
    reckon.write("long.model", f"data y: real[N] = [{numbers}oops, {numbers}1]\n")
    reckon.write("name.model", f"param p ~ {'a' * 200_000}(0, 1)\n")
    message = reckon.error("check", "long.model")
    excerpt, caret = message.splitlines()[1:3]
    assert excerpt.index("oops") == caret.index("^~~~")
    assert len(message) < 1000
    assert len(reckon.error("check", "name.model")) < 2000
    for name, text in {"d.csv": "y\n1\n" + "a" * 200_000, "d.json": f'{{"y": [{numbers}oops]}}'}.items():
        assert len(reckon.error("check", "mean.model", reckon.write(name, text))) < 1000
