"""read and observe see a frame or an array as the command sees the same file."""

import datetime
import decimal
from pathlib import Path

import epikernel
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import CAMP, CONTROLLED, assert_same_table, command, ignore_warnings

DATED = {
    "path": lambda _: CONTROLLED,
    "text path": lambda _: str(CONTROLLED),
    "list of paths": lambda _: [CONTROLLED],
    "pandas": lambda f: f,
    "filtered and shuffled": lambda f: f.set_axis(f.index * 3 + 5).sample(
        frac=1, random_state=1
    ),
    "index": lambda f: f.set_index("date"),
    "index and column": lambda f: f.set_index("date", drop=False),
    "unnamed index": lambda f: f.set_index("date").rename_axis(None),
    "periods": lambda f: f.set_index("date").to_period("D"),
    "time zone": lambda f: f.assign(date=f.date.dt.tz_localize("Pacific/Auckland")),
    "date objects": lambda f: f.assign(date=f.date.dt.date),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow types": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda f: f.astype("category"),
    "float32": lambda f: f.astype({"cases": "float32"}),
    "decimals": lambda f: f.assign(cases=f.cases.map(decimal.Decimal)),
    "awkward text": lambda f: f.assign(comment='a; "b",\tc\n#d'),
    "series": lambda f: f.set_index("date").cases,
    "unnamed series": lambda f: pd.Series(f.cases.to_numpy(), f.date.to_numpy()),
    "polars": pl.from_pandas,
    "polars lazy dates": lambda f: pl.from_pandas(f).lazy().cast({"date": pl.Date}),
    "polars time zone": lambda f: pl.from_pandas(
        f.assign(date=f.date.dt.tz_localize("Asia/Tokyo"))
    ),
    "arrow": pa.Table.from_pandas,
    "columns": lambda f: f.to_dict("list"),
    "rows": lambda f: f.to_dict("records"),
    "counts by date": lambda f: dict(zip(f.date, f.cases, strict=True)),
    "record array": lambda f: f.to_records(index=False),
    "counts": epikernel.read,
    "dict of series": lambda f: {"cases": f.set_index("date").cases[::-1]},
    "list of series": lambda f: [f.set_index("date").cases],
}


@pytest.mark.parametrize("form", DATED)
def test_every_form_of_a_table_reads_as_its_file(form, cases):
    counts = epikernel.read(DATED[form](cases))
    assert_same_table(counts.to_frame(), command("read", CONTROLLED))
    assert counts.time[0] == np.datetime64("2025-03-03")
    assert counts.infections.tolist() == [cases.cases.tolist()]
    assert counts.recoveries is None


GAPPED = [3, 5, None, 4, 2, 1]


@pytest.mark.parametrize(
    "data",
    [
        GAPPED,
        np.array(GAPPED, dtype=float),
        np.ma.masked_equal([3, 5, -9, 4, 2, 1], -9),
        pd.Series(GAPPED, dtype="Int64", index=range(10, 16)),
        pl.Series(GAPPED),
        pd.DataFrame({"cases": GAPPED}),
        pl.DataFrame({"cases": GAPPED}),
    ],
)
def test_a_missing_count_is_not_a_zero(data):
    with pytest.warns(
        epikernel.EpikernelWarning, match=r"missing_steps.* (step|row) 2\b"
    ):
        counts = epikernel.read(data, dt=7)
    np.testing.assert_array_equal(counts.infections, [[3, 5, np.nan, 4, 2, 1]])
    assert counts.time.tolist() == [0, 7, 14, 21, 28, 35]


def test_three_decimals_are_not_thousands():
    values = [1.234, 5.678, 2.345, 1.111]
    assert epikernel.read(values).infections.tolist() == [values]


def test_hours_keep_their_time_of_day():
    time = pd.date_range("2024-01-01", periods=6, freq="8h")
    counts = epikernel.read([3, 5, 6, 4, 2, 1], time=time)
    np.testing.assert_array_equal(counts.time, time.to_numpy())
    np.testing.assert_array_equal(epikernel.read(counts).time, counts.time)


def test_keywords_beside_an_array_hold_values():
    counts = epikernel.read(
        infections=[[3, 5, 4, 2, 1], [1, 4, 2, 0]],
        recoveries=[[0, 1, 4, 2, 1], [0, 3, 2, 2]],
        time=np.arange(5) * 2 + 10,
        outbreak=["a", "b"],
        population=[100, 200],
    )
    assert counts.outbreak.tolist() == ["a", "b"]
    assert counts.population.tolist() == [100, 200]
    assert counts.time.tolist() == [10, 12, 14, 16, 18]
    assert counts["b"].recoveries.tolist() == [[0, 3, 2, 2, 0]]  # it has ended


def test_a_series_keeps_its_name(cases):
    totals = cases.cases.cumsum().rename("total_cases")
    assert epikernel.read(totals).infections.tolist() == [cases.cases.tolist()]


def test_regions_keep_their_own_times(regions):
    people = {"North, upper": 1e5, "Süd": 2e5}
    counts = epikernel.read(regions, population=people)
    regions.assign(population=regions.region.map(people)).to_csv(
        "regions.csv", index=False
    )
    assert_same_table(counts.to_frame(), command("read regions.csv"))
    assert counts.deaths_only
    assert counts.time[:, 0].astype(str).tolist() == ["2025-03-03", "2025-02-28"]
    assert np.isnan(counts.infections).sum(axis=1).tolist() == [0, 10]
    again = epikernel.read(counts)
    assert again.deaths_only
    assert again.to_frame().equals(counts.to_frame())


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"keep": ["North, upper"]}, ["--keep", "North, upper"]),
        (
            {"exclude": {"Süd"}, "recoveries": "none"},
            ["--exclude", "Süd", "--recoveries", "none"],
        ),
        ({"infections": ["cases", "deaths"]}, ["--infections", "cases,deaths"]),
        ({"from_": datetime.date(2025, 3, 9)}, ["--from", "2025-03-09"]),
        (
            {"from": np.datetime64("2025-03-09"), "until": pd.Timestamp("2025-04-01")},
            ["--from=2025-03-09", "--until=2025-04-01"],
        ),
        ({"dt": datetime.timedelta(weeks=1)}, ["--dt", "1w"]),
        ({"dt": pd.Timedelta(days=2), "sheet": None}, ["--dt", "2"]),
    ],
)
@ignore_warnings
def test_keywords_take_values_of_python(keywords, flags, regions):
    regions.to_csv("regions.csv", index=False)
    want = command("read regions.csv", *flags)
    assert want != command("read regions.csv")
    assert_same_table(epikernel.read(regions, **keywords).to_frame(), want)


def test_a_file_keeps_its_line_numbers():
    with pytest.warns(epikernel.EpikernelWarning, match="between lines 36 and 37"):
        counts = epikernel.read(CAMP, out="clean.csv")
    assert_same_table(counts.to_frame(), Path("clean.csv"))
    assert 'from "Total recovered" (cumulative)' in counts.notes[0]


def test_a_path_may_look_like_a_flag(cases):
    cases.to_csv("--each.csv", index=False)
    assert len(epikernel.read("--each.csv")) == 1


def test_reports_are_the_commands():
    runs = epikernel.simulate(count=30, dt=1, time_scale=4, out="runs.csv")
    keywords = {
        "true_positive": 0.8,
        "delay": "gamma:2,1",
        "weekdays": [2, 1, 1, 1, 1, 0.5, 0.5],
    }
    reports = epikernel.observe(runs, **keywords, seed=3)
    line = "observe runs.csv --true-positive 0.8 --delay gamma:2,1 --weekdays 2,1,1,1,1,0.5,0.5 --seed 3"
    assert_same_table(reports.to_frame(), command(line + " --out -"))
    assert reports.infections.sum() == pytest.approx(
        0.8 * runs.infections.sum(), rel=0.05
    )


def test_picked_and_edited_counts_are_what_is_read():
    runs = epikernel.simulate(r0=[2, 3], count=10)
    major = runs[runs.outcomes.major]
    major.infections[:, 0] += 5
    back = epikernel.read(major)
    assert back.outbreak.tolist() == np.flatnonzero(runs.outcomes.major).tolist()
    assert back.scenario.tolist() == major.scenario.tolist()
    np.testing.assert_array_equal(
        back.infections[:, 0], runs.infections[runs.outcomes.major, 0] + 5
    )


def test_an_uneven_index_is_read_once_it_is_explained():
    series = pd.Series([5, 3, 1, 2], index=[0, 7, 14, 21])
    assert epikernel.read(series.rename_axis("day"), time="day").time.tolist() == [
        0,
        7,
        14,
        21,
    ]
    assert epikernel.read(series.reset_index(drop=True)).time.tolist() == [0, 1, 2, 3]


def test_populations_follow_their_labels():
    counts, places = (
        [[3, 5, 4, 2], [1, 4, 2, 0]],
        pd.DataFrame({"code": [1, 2], "size": [100, 200]}, index=[8, 3]),
    )
    for given in (
        places.set_index("code")["size"][::-1],
        {2: 200, 1: 100},
        places["size"],
    ):
        assert epikernel.read(
            counts, outbreak=places.code, population=given
        ).population.tolist() == [100, 200]


def test_an_array_on_its_side_is_doubted(cases):
    wide = np.random.default_rng(1).poisson(
        np.outer(cases.cases[:60], [9, 1, 5, 2, 14, 3, 1, 8])
    )
    with pytest.warns(epikernel.EpikernelWarning) as caught:
        epikernel.read(wide, incident=True)
    assert caught[0].message.code == "transposed_array"
    for keywords in (
        {"dt": 1},
        {"dt": 0.5, "initial": 1000, "population": 1e6},
        {"dt": 1, "r0": 0.3},
    ):
        assert (
            epikernel.read(
                epikernel.simulate(**keywords, count=300).infections
            ).warnings
            == []
        )


def test_resampled_weeks_are_doubted(cases):
    weeks = cases.set_index("date").cases.resample("W").sum()
    with pytest.warns(epikernel.EpikernelWarning, match="resampled_weeks"):
        epikernel.read(weeks)
    assert epikernel.read(weeks.reset_index()).dt == 7


def test_wide_frames_are_paired_by_keyword():
    dates = pd.date_range("2024-01-01", periods=5)
    cases = pd.DataFrame([[3, 5, 4, 2, 1], [1, 4, 2, 0, 1]], ["a", "b"], dates)
    counts = epikernel.read(
        cases, recoveries=cases.shift(1, axis=1, fill_value=0)[::-1], incident=True
    )
    assert counts.infections.tolist() == cases.to_numpy().tolist()
    assert counts["b"].recoveries.tolist() == [[0, 1, 4, 2, 0]]


def test_months_are_read_again():
    counts = epikernel.read(
        [3, 9, 4, 6, 2, 1], time=pd.date_range("2024-01-01", periods=6, freq="MS")
    )
    assert epikernel.read(counts).dt == counts.dt == 30.436875


def test_a_long_table_arrives_whole():
    runs = epikernel.simulate(count=2500)
    assert runs.steps.sum() > 2 * epikernel._csv.ROWS_AT_ONCE
    np.testing.assert_array_equal(epikernel.read(runs).recoveries, runs.recoveries)


@pytest.mark.parametrize("name", ["a;b;c;d", "a|b|c|d", "#a", 'a "b"', "=a"])
def test_names_arrive_whole(name):
    frame = pd.DataFrame({"region": name, "day": range(4), "cases": [3, 5, 2, 1]})
    assert epikernel.read(frame).outbreak.tolist() == [name]
    alone = pd.DataFrame({name: frame.cases})
    assert epikernel.read(alone, infections=name).infections.tolist() == [[3, 5, 2, 1]]


def test_imported_cases_must_recover_too_before_an_outbreak_has_ended():
    counts = epikernel.read(
        [[3, 5, 4, 2, 1], [1, 4, 2, 0], [1, 4, 2, 0]],
        recoveries=[[0, 1, 4, 2, 1], [0, 3, 2, 4], [0, 3, 2, 2]],
        imported=[[0] * 5, [2, 0, 0, 0], [2, 0, 0, 0]],
    )
    np.testing.assert_array_equal(counts.infections[1:, -1], [0, np.nan])


def test_reports_keep_the_width_of_a_horizon():
    runs = epikernel.simulate(count=5, horizon=60, dt=1)
    assert epikernel.observe(runs, true_positive=0.5, until=None).infections.shape == (
        5,
        60,
    )


def test_times_confirm_the_axes_of_a_short_array():
    runs = epikernel.simulate(count=50, dt=1, horizon=3)
    counts = epikernel.read(runs.infections, time=runs.time, line_list=False)
    np.testing.assert_array_equal(counts.infections, runs.infections)


FRAME = pd.DataFrame({"day": [0, 1, 2, 3], "cases": [3, 5, 2, 1]})


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        ("absent.csv", {}, "absent.csv: cannot open it"),
        ("-", {}, "must name a file"),
        (3, {}, "not int"),
        ([], {}, "the array is empty"),
        (np.ones((30, 2)), {}, "transpose it"),
        (np.ones((5, 5, 5)), {}, r"\[outbreak, step\]"),
        ([1, "2", 3], {}, "must hold counts"),
        ([[3, 2, 4, 1], [3, 2, np.inf, 1]], {}, "the array: step 2 of outbreak 1: "),
        ([3, 2, 4, 1], {"recoveries": [1, 2]}, "the shape of the infections"),
        ([3, 2, 4, 1], {"time": [1, 2]}, "a value for each step: 4"),
        (FRAME.cases, {"recoveries": FRAME.cases[::-1]}, "another index"),
        (FRAME, {"recoveries": FRAME.cases}, "must name a column"),
        (FRAME, {"infections": "ill"}, '^the frame: `infections` names "ill"'),
        ({"cases": FRAME.cases[[0, 1, 3]]}, {}, "index has gaps"),
        ([FRAME.cases, FRAME.cases[::-1]], {}, "row 1 has another index"),
        (
            (FRAME.day.astype("Int64"), FRAME.cases),
            {"incident": False},
            "give it as time=",
        ),
        (
            np.ones((2, 5)),
            {"population": pd.Series([30, 40], [1, 2])},
            "may be row numbers",
        ),
        (FRAME, {"cumulative": pd.NA}, "True or False"),
        (FRAME, {"infections": 1}, "give the column's name"),
        (FRAME, {"where": FRAME.day > 1}, "filter the frame"),
        (FRAME, {"cumulative": "false"}, "True or False"),
        (FRAME.cases[[0, 1, 3]], {}, "index has gaps"),
        (FRAME[["cases"]][::-1], {}, "index has gaps or is out of order"),
        (pd.Series([1, 1, 2, 2, 2, 5]).value_counts(), {}, "rename_axis"),
        ((FRAME.day, FRAME.cases), {}, "give it as time="),
        (np.ones((2, 5)), {"outbreak": ["a", "a "]}, "'a' twice"),
        (pd.Series(["2024-01-01"] * 3), {}, "line_list=True"),
        (FRAME.assign(note="a\nb", cases=[3, 5, 2, np.inf]), {}, "row 3: "),
        (FRAME, {"keep": []}, "keep is empty"),
        (FRAME, {"until": [1, 2]}, "until takes one value"),
        (FRAME, {"until": pd.NaT}, "NaT"),
        (
            FRAME.iloc[[0, 1, 2, 1]],
            {},
            'row 1 and row 3 repeat the time 1.* repeats="sum"',
        ),
        (FRAME.iloc[:0], {}, "no rows"),
        (pd.DataFrame([3, 5, 2, 1]), {}, "no column names"),
        (pd.concat({"a": FRAME}, axis=1), {}, "2 levels"),
        ({"day": [0, 1], "cases": [1]}, {}, "day has 2, cases has 1"),
    ],
)
def test_bad_data_are_refused(data, keywords, message):
    with pytest.raises(ValueError, match=message) as refusal:
        epikernel.read(data, **keywords)
    assert "--" not in str(refusal.value)
    assert "epikernel-" not in str(refusal.value)
