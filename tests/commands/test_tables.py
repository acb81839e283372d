"""Keys, long and wide tables, levels, dates and gaps: from the files to a fit, a simulation and a saved run."""

import datetime
import json

import pytest

HOMES = "county,y\nCook,6\nAnoka,2\nCook,6.5\nBecker,4\n"
COUNTIES = "county,u\nCook,3\nBecker,2\nAnoka,1\n"
BY_KEY = """\
data y: real[N]
data county: label[N] of J
data u: real[J] by county
param b ~ normal(0, 10)
y ~ normal(b * u[county], 1)
"""
LONG = "rat,week,weight\nb,10,4\na,2,1\nb,2,3\na,10,2\n"
GAPS = "x,z,y\n1,1,2\nNA,1,100\n2,1,4.5\n3,1,6\n"


def slope(xs, ys):
    """The posterior mean of b, where b ~ normal(0, 10) and y ~ normal(b * x, 1)."""
    return pytest.approx(sum(x * y for x, y in zip(xs, ys, strict=True)) / (0.01 + sum(x * x for x in xs)))


HOMES_SLOPE = slope([3, 1, 3, 2], [6, 2, 6.5, 4])


def operands(reckon, model, files):
    return [reckon.write("m.model", model), *(reckon.write(f"{stem}.csv", text) for stem, text in files.items())]


def fit(reckon, model, *options, **files):
    return reckon.json("run", *operands(reckon, model, files), "--seed", 1, *options)


def refusal(reckon, model, **files):
    return reckon.error("run", *operands(reckon, model, files))


def shown(reckon, declarations, expression, **files):
    """The elements of an expression of the data, by the names that a summary prints."""
    result = fit(reckon, f"{declarations}\nparam p ~ normal(0, 1)\noutput o = {expression}", "--draws", 8, **files)
    return {each["label"]: each["mean"] for name, each in result["variables"].items() if name != "p"}


def warnings_of(reckon, model, **files):
    return reckon.json("check", *operands(reckon, model, files))["warnings"]


@pytest.mark.parametrize(
    "files",
    [
        {"homes": HOMES, "counties": COUNTIES},
        {"counties": COUNTIES + "Dakota,9\n", "homes": HOMES},
        {"joined": "county,y,u\nCook,6,3\nAnoka,2,1\nCook,6.5,3\nBecker,4,2\n"},
        {"joined": "county,y,u\nCook,6,\nAnoka,2,1\nCook,6.5,3\nBecker,4,2\n"},
    ],
)
def test_groups_are_matched_by_key(reckon, files):
    result = fit(reckon, BY_KEY, **files)
    assert result["variables"]["b"]["mean"] == HOMES_SLOPE
    assert result["warnings"] == []


def test_keys_may_come_first_and_have_another_name(reckon):
    declared = 'data u: real[J] by "County name"\ndata county: label[N] of J'
    counties = COUNTIES.replace("county", "County name")
    assert list(shown(reckon, declared, "u[county]", homes=HOMES, counties=counties).values()) == [3, 1, 3, 2]


def test_errors_name_the_key(reckon):
    assert 'no row for county "Anoka"' in refusal(reckon, BY_KEY, homes=HOMES, c=COUNTIES.replace("Anoka,1\n", ""))
    assert 'two values for county "Cook"' in refusal(reckon, BY_KEY, homes=HOMES, c=COUNTIES + "Cook,5\n")


@pytest.mark.parametrize("size", ["J", "M"])
def test_rows_in_another_order_need_a_key(reckon, size):
    model = BY_KEY.replace("[J] by county", f"[{size}]")
    assert "add 'by name'" in refusal(reckon, model, homes=HOMES, c=COUNTIES.replace("county", "name"))
    in_order = "name,u\nAnoka,1\nBecker,2\nCook,3\n"
    assert fit(reckon, model, homes=HOMES, c=in_order)["variables"]["b"]["mean"] == HOMES_SLOPE


@pytest.mark.parametrize(
    "use", ["let v = 2 * log(u)", "param v[M] ~ normal(u, 1)", "param v[3] ~ normal(u, 1)", "let v[m in 1:M] = u[m]"]
)
def test_an_array_made_from_a_table_of_groups_has_its_order(reckon, use):
    model = "data y: real[N]\ndata county: label[N] of J\ndata u: real[M]{}\n" + use + "\ny ~ normal(v[county], 1)"
    in_capitals = COUNTIES.replace("county", "name").replace("Cook", "COOK").replace("Anoka", "ANOKA")
    assert "add 'by name'" in refusal(reckon, model.format(""), homes=HOMES, c=in_capitals)
    message = refusal(reckon, model.format(" by county"), homes=HOMES, c=COUNTIES + "Aitkin,9\n")
    assert '"Anoka" is label 1 of county, but label 2' in message


def test_an_effect_for_each_row_may_be_picked_by_its_label(reckon):
    model = "data y: real[N]\ndata area: label[N]\nparam e[N] ~ normal(0, sd(y))\ny ~ normal(e[area], 1)"
    assert warnings_of(reckon, model, t="area,y\nc,1\na,2\nb,4\n") == []


def test_labels_cannot_pick_the_elements_of_other_labels(reckon):
    model = "data home: label[N] of H\ndata away: label[N] of A\nparam skill[H] ~ normal(0, 1)\noutput o = skill[away]"
    assert "number their labels differently" in refusal(reckon, model, t="home,away\na,b\nb,c\nc,b\n")


def test_a_key_in_two_files_suggests_by(reckon):
    assert "with: by county" in refusal(reckon, BY_KEY.replace(" by county", ""), homes=HOMES, c=COUNTIES)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("u.json", '{"u": {"Cook": 3, "Becker": 2, "Anoka": 1}}'),
        ("u.json", '{"columns": ["u"], "index": ["Cook", "Becker", "Anoka"], "data": [[3], [2], [1]]}'),
        ("u.R", 'structure(list(u = 3:1), class = "data.frame", row.names = c("Cook", "Becker", "Anoka"))'),
    ],
)
def test_row_names_are_a_key(reckon, name, text):
    files = [reckon.write("homes.csv", HOMES), reckon.write(name, text)]
    unkeyed = reckon.write("m.model", BY_KEY.replace(" by county", ""))
    assert 'by "row names"' in reckon.error("run", unkeyed, *files)
    keyed = reckon.write("m.model", BY_KEY.replace("by county", 'by "row names"'))
    assert reckon.json("run", keyed, *files)["variables"]["b"]["mean"] == HOMES_SLOPE


@pytest.mark.parametrize(
    "vector",
    ["c(Cook = 3, Becker = 2, Anoka = 1)", 'structure(3:1, dim = 3L, dimnames = list(c("Cook", "Becker", "Anoka")))'],
)
def test_the_names_of_an_r_vector_are_matched(reckon, vector):
    files = [reckon.write("homes.csv", HOMES), reckon.write("u.R", f"u <- {vector}\n")]
    model = reckon.write("m.model", BY_KEY.replace(" by county", ""))
    assert reckon.json("run", model, *files, "--out", "saved")["variables"]["b"]["mean"] == HOMES_SLOPE
    assert reckon.json("run", model, "saved/data.json")["variables"]["b"]["mean"] == HOMES_SLOPE
    other_size = reckon.write("m.model", BY_KEY.replace("[J] by county", "[M]"))
    assert "number their labels differently" in reckon.error("run", other_size, *files)


def test_row_names_and_headers_of_a_matrix_are_not_taken_by_position(reckon):
    files = {"homes": HOMES, "X": ",Cook,Anoka,Becker\nCook,33,31,32\nAnoka,13,11,12\nBecker,23,21,22\n"}
    declared = "data county: label[N] of J\ndata X: real[J, J]"
    assert """add 'by "row names"'""" in refusal(reckon, declared, **files)
    assert list(shown(reckon, declared + ' from "*" by "row names"', "X[2]", **files).values()) == [21, 22, 23]
    assert list(shown(reckon, declared.replace("J, J", "M, J"), "X[1]", **files).values()) == [31, 32, 33]


def test_a_long_table_becomes_a_matrix(reckon):
    cells = shown(reckon, "data weight: real[R, T] by rat, week", "weight", long=LONG)
    assert list(cells.items()) == [("o[a,2]", 1), ("o[a,10]", 2), ("o[b,2]", 3), ("o[b,10]", 4)]


def test_an_absent_row_of_an_observed_table_is_an_unknown(reckon):
    model = "data weight: real[R, T] by rat, week\nweight ~ normal(7, 0.01)"
    [(name, cell)] = fit(reckon, model, long=LONG.replace("b,2,3\n", ""))["variables"].items()
    assert (name, cell["label"], cell["mean"]) == ("weight[2,1]", "weight[b,2]", pytest.approx(7, abs=0.01))


def test_columns_become_a_matrix(reckon):
    wide = "visit2,age,visit1\n1,2,3\n"
    by_pattern = shown(reckon, 'data X: real[N, K] from "visit*"', "X[1]", wide=wide)
    assert list(by_pattern.items()) == [("o[visit2]", 1), ("o[visit1]", 3)]
    by_list = shown(reckon, 'data X: real[N, K] from ["visit1", "age"]', "X[1]", wide=wide)
    assert list(by_list.items()) == [("o[visit1]", 3), ("o[age]", 2)]
    assert 'but not "dose"' in refusal(reckon, 'data X: real[N, K] from ["age", "dose"]', wide=wide)


def test_columns_that_are_labels_are_matched_by_name(reckon):
    declared = 'data mode: label[N] of K\ndata price: real[N, K] from ["car", "bus"]'
    paid = shown(reckon, declared, "[price[i, mode[i]] for i in 1:N]", t="mode,car,bus\ncar,9,2\nbus,8,3\n")
    assert list(paid.values()) == [9, 3]


def test_a_file_is_chosen_by_its_stem(reckon):
    files = {"old": "x\n1\n2\n", "new": "x\n10\n"}
    assert shown(reckon, 'data x: real[N]\ndata z: real[M] from "x" in "new"', "sum(x) + z[1]", **files) == {"o": 13}
    assert 'in "old"' in refusal(reckon, "data x: real[N]", **files)


def test_stated_levels_keep_their_order_and_their_gaps(reckon):
    declared = 'data g: label[N] of K in ["none", "low", "high"]'
    assert list(shown(reckon, declared, "10 * K + g", t="g\nhigh\nlow\n").values()) == [33, 32]
    assert list(shown(reckon, "data g: label[N] of K in 1:5", "g", t="g\n4\n1\n2\n").values()) == [4, 1, 2]
    message = refusal(reckon, declared, t="g\nlow\nhihg\n")
    assert "line 3" in message
    assert 'did you mean "high"' in message


ORDER_MATTERS = [
    "param c[K - 1] ~ ordered(normal(0, 3))\ng ~ ordered_logistic(0, c)",
    "param b ~ normal(0, 1)\ny ~ normal(b * g, 1)",
    "param b ~ normal(0, 1)\ny ~ normal(b * (g < 2), 1)",
    "param m[k in 1:K] ~ normal(if k == 1 then 0 else m[k - 1], 1)\ny ~ normal(m[g], 1)",
]
GRADES = "g,y\nlow,1\nhigh,3\nmedium,2\n"


@pytest.mark.parametrize("use", ORDER_MATTERS)
def test_an_alphabetical_order_that_matters_gives_a_warning(reckon, use):
    model = "data y: real[N]\ndata g: label[N] of K{}\n" + use
    assert [each["code"] for each in warnings_of(reckon, model.format(""), t=GRADES)] == ["label_order"]
    assert warnings_of(reckon, model.format(' in ["low", "medium", "high"]'), t=GRADES) == []


def test_groups_need_no_order(reckon):
    model = 'data y: real[N]\ndata g: label[N] of K\nparam m[K] ~ normal(0, 1)\ny ~ normal(m[g] + 2 * (g == "low"), 1)'
    assert warnings_of(reckon, model, t=GRADES) == []


def test_a_rating_that_nobody_chose_gives_a_warning(reckon):
    model = "data g: label[N] of K\n" + ORDER_MATTERS[0]
    [warning] = warnings_of(reckon, model, t="g\n1\n2\n4\n")
    assert warning["code"] == "label_order"
    assert '"4" for rank 3' in warning["message"]
    assert warnings_of(reckon, model, t="g\n1\n2\n3\n") == []


def test_labels_are_text(reckon):
    groups = shown(reckon, "data g: label[N] of J", "[j for j in 1:J]", t="g\n1.10\n007\n1.1\n7\n")
    assert list(groups) == ["o[1.1]", "o[1.10]", "o[7]", "o[007]"]


def test_a_whole_number_with_decimals_in_another_file_is_the_same_label(reckon):
    result = fit(reckon, BY_KEY, homes="county,y\n2,4\n1,2\n", counties="county,u\n2.0,5\n1.0,3\n")
    assert result["variables"]["b"]["mean"] == slope([5, 3], [4, 2])
    assert "count as one" in result["warnings"][0]["message"]


def test_a_label_may_be_na(reckon):
    stated = 'data g: label[N] of J in ["ZA", "NA"]'
    assert list(shown(reckon, stated, "g", t="g,y\nNA,1\nZA,2\n").values()) == [2, 1]
    assert "really NA" in refusal(reckon, "data g: label[N] of J\noutput o = g", t="g,y\nNA,1\nZA,2\n")
    counts = ("data g: label[N] of J", "[J, sum(missing(g))]")
    assert list(shown(reckon, *counts, t='"g","y"\n"NA",1\n"ZA",2\nNA,3\n').values()) == [2, 1]
    assert list(shown(reckon, *counts, t='"g" "y"\n"NA" 1\n"ZA" 2\nNA 3\n').values()) == [2, 1]
    assert list(shown(reckon, *counts, t='"g","y"\n"NA","1"\n"ZA","2"\n').values()) == [1, 1]
    reckon.write("t.json", '{"g": ["NA", "ZA", null, NA]}')
    reckon.write("m.model", "data g: label[N] of J\nparam p ~ normal(0, 1)\noutput o = 10 * J + sum(missing(g))")
    assert reckon.json("run", "m.model", "t.json")["variables"]["o"]["mean"] == 22


@pytest.mark.parametrize(
    "cells",
    [
        ("2021-03-01", "2021-03-13 18:00"),
        ("1.3.2021", "13.3.2021 18:00:00"),
        ("3/1/2021", "3/13/2021 6:00 PM"),
        ("1 Mar 2021", '"March 13, 2021 18:00"'),
        ("2021-03-01T01:00:00+01:00", "2021-03-13T18:00:00Z"),
    ],
)
def test_dates_count_days(reckon, cells):
    first = (datetime.date(2021, 3, 1) - datetime.date(1970, 1, 1)).days
    table = "y,day\n" + "".join(f"0,{cell}\n" for cell in cells)
    days = shown(reckon, "data day: date[N]", '[day[1], day[2] - date("2021-03-01")]', t=table)
    assert list(days.values()) == pytest.approx([first, 12.75], rel=1e-12)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("3/2/2021\n4/2/2021", "may be 2021-02-03 or 2021-03-02"),
        ("13/2/2021\n2/13/2021", "has the month first"),
        ("2021-02-30", "is not a date"),
        ("44256", "is not a date"),
    ],
)
def test_doubtful_dates_are_errors(reckon, cells, cause):
    assert cause in refusal(reckon, "data day: date[N]", t=f"day\n{cells}\n")


@pytest.mark.parametrize(
    "likelihood",
    [
        "y[rows] ~ normal(b * x[rows], 1)",
        "let m = b * x\ny[rows] ~ normal(m[rows], 1)",
        "let m = X @ [b, 0]\ny[rows] ~ normal(m[rows], 1)",
        "let r = y + 0 * x\nr[rows] ~ normal(b * x[rows], 1)",
        "function filled(v) = if missing(v) then 0 else v\ny ~ normal(b * filled(x), 1)",
    ],
)
def test_rows_that_are_not_read_may_have_gaps(reckon, likelihood):
    model = 'data x: real[N]\ndata y: real[N]\ndata X: real[N, 2] from ["x", "z"]\nlet rows = which(not missing(x))\n'
    result = fit(reckon, f"{model}param b ~ normal(0, 10)\n{likelihood}", t=GAPS)
    assert result["variables"]["b"]["mean"] == slope([1, 2, 3], [2, 4.5, 6])


@pytest.mark.parametrize(
    "use",
    [
        "y ~ normal(b * x, 1)",
        "let m = b * x\ny ~ normal(m, 1)",
        "y ~ normal(b + mean(x), 1)",
        "y ~ normal(if b > 0 then x else 0, 1)",
        "param k ~ discrete_uniform(1, N)\ny ~ normal(b * x[k], 1)",
        "output o = b * sort(x)",
    ],
)
def test_reading_a_gap_is_an_error(reckon, use):
    message = refusal(reckon, f"data x: real[N]\ndata y: real[N]\nparam b ~ normal(0, 10)\n{use}", t=GAPS)
    assert "x[2] is missing" in message
    assert "t.csv, line 3" in message


def test_a_file_that_supplies_nothing_is_reported(reckon):
    assert "other.csv supplies nothing" in refusal(reckon, reckon.read("coin.model"), other="a,b\n1,2\n")
    [warning] = fit(reckon, BY_KEY, homes=HOMES, counties=COUNTIES, other="a,b\n1,2\n")["warnings"]
    assert "other.csv supplies nothing" in warning["message"]


EVERYTHING = """\
data weight: real[R, T] by rat, week
data X: real[R, K] from ["age", "dose"] by rat
data born: date[R] by rat
data pen: label[R] of P by rat
data home: label[R] of H in ["ZA", "NA"] by rat
data age_new: real[M] from "age" in "new"
param b[K] ~ normal(0, 1)
param a[P] ~ normal(0, 1)
weight[r in 1:R, t in 1:T] ~ normal(X[r] @ b + a[pen[r]] + home[r] + born[r] - date("2021-03-01"), 1)
output next = b[1] * age_new[which(not missing(age_new))]
"""
EVERYTHING_FILES = {
    "long": LONG.replace("b,2,3\n", ""),
    "rats": "rat,dose,age,born,pen,home\nb,1,2,28.2.2021,007,NA\na,0,1,2.3.2021,7,ZA\n",
    "new": "age\n5\nNA\n",
}


def test_a_saved_run_keeps_its_tables(reckon):
    options = ["--method", "nuts", "--chains", 2]
    whole = fit(reckon, EVERYTHING, *options, "--draws", 200, **EVERYTHING_FILES)
    fit(reckon, EVERYTHING, *options, "--draws", 100, "--out", "saved", **EVERYTHING_FILES)
    for stem in EVERYTHING_FILES:
        (reckon.folder / f"{stem}.csv").unlink()
    assert reckon.json("resume", "saved", "--draws", 200)["variables"] == whole["variables"]
    assert reckon.json("summary", "saved")["variables"]["a[2]"]["label"] == "a[007]"
    reckon("report", "saved")
    assert "b[dose]" in reckon.read("saved/report.html")


def test_simulated_tables_can_be_fitted(reckon):
    model = BY_KEY.replace("y: real[N]", "y: real[N]\ndata weight: real[R, T] by rat, week") + "weight ~ normal(b, 1)"
    files = {"homes": "county\nCook\nAnoka\n", "counties": COUNTIES, "long": "rat,week\nb,10\na,2\n"}
    reckon("simulate", *operands(reckon, model, files), "--seed", 1, "--at", "b=50", "-o", "drawn.json")
    drawn = json.loads(reckon.read("drawn.json"))
    assert drawn["y"] == pytest.approx([150, 50], abs=5)
    weights = [cell for row in drawn["weight by rat, week"] for cell in row]
    fitted = reckon.json("run", "m.model", "drawn.json")
    assert fitted["variables"]["b"]["mean"] == slope([3, 1, 1, 1, 1, 1], drawn["y"] + weights)
    assert fitted["warnings"] == []


def test_simulation_writes_stated_levels_and_dates(reckon):
    model = """
        data g: label[N] of K in ["low", "high"]; data day: date[N]
        g ~ categorical([0, 1]); day ~ discrete_uniform(date("2021-03-01"), date("2021-03-01"))"""
    done = reckon("simulate", reckon.write("m.model", model), "--set", "N=2", "--seed", 1)
    drawn = json.loads(done.stdout)
    assert (drawn["g"], drawn["day"], done.stderr) == (["high"] * 2, ["2021-03-01"] * 2, "")


def test_the_prompt_keeps_tables_that_share_a_key(reckon):
    operands(reckon, BY_KEY, {"homes": HOMES, "counties": COUNTIES})
    done = reckon("prompt", input=f"{BY_KEY}:data homes.csv\n:data counties.csv\nu[county]\n:run --json\n")
    assert "[3, 1, 3, 2]" in done.stdout
    assert json.loads(done.stdout[done.stdout.index("{") :])["variables"]["b"]["mean"] == HOMES_SLOPE


def test_the_prompt_takes_a_table_of_groups_before_its_statement(reckon):
    operands(reckon, "data y: real[N]\ndata county: label[N] of J", {"homes": HOMES, "counties": COUNTIES})
    typed = ":data counties.csv\ndata u: real[J] by county\nu[county] + y\n"
    assert "[9, 3, 9.5, 6]" in reckon("prompt", "m.model", "homes.csv", input=typed).stdout


def test_the_prompt_shows_gaps(reckon):
    assert reckon("prompt", input="data x: int[N] = [1, NA]\nx\n").stdout == "[1, NA]\n"


def test_the_prompt_does_not_renumber_labels_under_old_draws(reckon):
    typed = ':run --seed 1\ndata other: label[M] of J = ["alder"]\neffect[other]\n'
    done = reckon("prompt", "groups.model", "groups.csv", input=typed)
    assert 'no draws for "alder"' in done.stderr
