"""fit and forecast give the command's results, and its doubts as warnings."""

import warnings
from pathlib import Path

import epikernel
import numpy as np
import pandas as pd
import pytest
from conftest import (
    CONTROLLED,
    GENERATION,
    assert_mirrors,
    assert_same_table,
    command,
    command_json,
    ignore_warnings,
)


def test_a_fit_of_runs_is_the_commands():
    runs = epikernel.simulate(case="N1B", count=200, seed=1, out="runs.parquet")
    fit = epikernel.fit(runs)
    (sent,) = command_json("fit runs.parquet --out results")
    assert fit.json == sent
    assert_mirrors(fit, sent, 7)
    assert_mirrors(fit.kernels["D"], sent["kernels"]["D"], 10)
    assert fit.r0 == epikernel.Estimate(**sent["r0"])
    assert fit.r0.low < 2.559 < fit.r0.high
    assert fit.mean_duration.estimate == sent["mean_duration"]["estimate"]
    assert fit.kernels["A"].values.tolist() == sent["kernels"]["A"]["values"]
    assert_same_table(fit.to_frame(), Path("results/kernels.csv"))
    assert (fit.transmission, len(fit.rt)) == ("constant", 0)
    assert str(fit).startswith(command("fit runs.parquet").rstrip())

    keywords = {"recoveries": runs.recoveries, "dt": runs.dt, "population": 256}
    of_arrays = epikernel.fit(runs.infections, **keywords)
    assert of_arrays.r0.estimate == pytest.approx(fit.r0.estimate, rel=1e-6)


def test_options_reach_the_fit():
    runs = epikernel.simulate(count=20, major_only=True, out="runs.csv")
    fit = epikernel.fit(
        runs, kernels=["A", "D"], lags=150, smoothing=300.0, intervals="none"
    )
    line = "fit runs.csv --kernels A,D --lags 150 --smoothing 300 --intervals none --out results"
    assert [fit.json] == command_json(line)
    assert fit.r0.low is fit.kernels["D"].high is None
    assert_same_table(fit.to_frame(), Path("results/kernels.csv"))


@ignore_warnings
def test_rt_of_a_frame_is_the_commands(regions):
    regions.to_csv("regions.csv", index=False)
    fit = epikernel.fit(regions, generation_time={3: 0.25, 5: 0.5, 7: 0.25})
    line = "fit regions.csv --generation-time table:3=0.25,5=0.5,7=0.25 --out results"
    (sent,) = command_json(line)
    assert fit.json | {"warnings": 0} == sent | {"warnings": 0}
    assert [w.code for w in fit.warnings] == [w["code"] for w in sent["warnings"]]
    assert_same_table(fit.rt.to_frame(), Path("results/rt.csv"))
    assert_mirrors(fit.rt[1], sent["rt"][1], 7)
    assert fit.rt["Süd"] is fit.rt[1]
    assert fit.rt[1].time[0] == np.datetime64("2025-02-28")
    assert fit.share.names == ["North, upper", "Süd"]
    with pytest.raises(KeyError, match="Süd"):
        fit.rt["South"]


def test_each_fit_is_the_commands_and_a_failure_keeps_its_place(regions):
    table = pd.concat(
        [regions, regions[:20].assign(region="spared", cases=0, deaths=0)]
    )
    table.to_csv("regions.csv", index=False)
    with pytest.warns(epikernel.EpikernelWarning) as caught:
        fits = epikernel.fit(table, generation_time=GENERATION, each=True)
    assert "failed_fits" in [w.message.code for w in caught]
    sent = command_json(
        f"fit regions.csv --generation-time {GENERATION} --each --out results"
    )
    assert [fit.json.get("r0") for fit in fits] == [line.get("r0") for line in sent]
    assert fits["spared"].r0 is None
    assert "no cases" in fits["spared"].error
    written = pd.read_csv("results/fits.csv")
    latest = written.filter(like="latest_r").map(
        lambda r: float(f"{r:.6g}")
    )  # as in JSON
    assert_same_table(fits.to_frame(), written.assign(**latest).to_csv(index=False))
    assert_same_table(fits.rt.to_frame(), Path("results/rt.csv"))
    with pytest.raises(ValueError, match="pick it"):
        epikernel.simulate(from_fit=fits)


def test_doubts_are_warnings_at_the_callers_line(cases):
    with pytest.warns(epikernel.EpikernelWarning) as caught:
        fit = epikernel.fit(cases, quiet=True)
    assert [w.message for w in caught] == fit.warnings
    assert {w.filename for w in caught} == {__file__}
    (changing,) = (w for w in fit.warnings if w.code == "changing_transmission")
    assert changing.message.endswith('give transmission="constant".')
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", message="changing_transmission")
        with pytest.raises(epikernel.EpikernelWarning):
            epikernel.fit(cases)


@ignore_warnings
def test_a_line_list_gives_its_records_only_to_a_fit_of_the_list(cases):
    onset = cases.date.repeat(cases.cases).reset_index(drop=True)
    people = pd.DataFrame(
        {"onset": onset, "recovery": onset + pd.to_timedelta(onset.index % 5 + 3, "D")}
    )
    fit = epikernel.fit(people, kernels="D")
    assert fit.json["duration_source"] == "records"
    assert fit.mean_duration.estimate == pytest.approx(5, abs=0.01)
    assert "records_lost" not in [w.code for w in fit.warnings]
    assert (
        epikernel.fit(epikernel.read(people), kernels="D").warnings[0].code
        == "records_lost"
    )
    assert epikernel.read(
        onset.rename("onset"), line_list=True
    ).infections.sum() == len(onset)


@ignore_warnings
def test_forecasts_are_the_commands(regions):
    regions.to_csv("regions.csv", index=False)
    forecasts = epikernel.forecast(
        regions,
        generation_time=GENERATION,
        horizon=14,
        sum_over="1w",
        schedule={3: 0.5},
        backtest=True,
        origins=2,
        seed=4,
    )
    line = (
        f"forecast regions.csv --generation-time {GENERATION} --horizon 14 --sum-over 7"
    )
    sent = command_json(
        line + " --schedule 3=0.5 --backtest --origins 2 --seed 4 --out next"
    )
    assert_same_table(forecasts.to_frame(), Path("next/forecast.csv"))
    assert_same_table(forecasts.unscheduled.to_frame(), Path("next/unscheduled.csv"))
    assert_same_table(forecasts.backtest.to_frame(), Path("next/backtest.csv"))
    scores = Path("next/scores.csv").read_text().replace(",all,", ",0,")
    assert_same_table(forecasts.scores.to_frame(), scores)
    south = forecasts["Süd"]
    assert_mirrors(
        south, sent[1] | {m["name"]: m["quantiles"] for m in sent[1]["measures"]}, 9
    )
    with pytest.raises(AttributeError, match="there are 2: pick one"):
        forecasts.infections.sum()
    assert south.infections.tolist() == sent[1]["measures"][0]["quantiles"]
    assert south.recoveries.shape == (2, 23)
    assert south.r.estimate == sent[1]["r"]["estimate"]
    assert south.target_end[0] - south.origin == np.timedelta64(7, "D")


@ignore_warnings
def test_a_forecast_of_arrays_reports_each_failure(cases):
    counts = np.array([cases.cases[:40], np.zeros(40)])
    forecasts = epikernel.forecast(counts, generation_time=GENERATION, horizon=3)
    assert forecasts[0].target_end.tolist() == [40, 41, 42]
    assert forecasts[1].error
    assert set(forecasts.to_frame().outbreak) == {0}
    with pytest.raises(ValueError, match="backtest=True"):
        forecasts.scores.to_frame()
    with pytest.raises(ValueError, match="no schedule"):
        forecasts.unscheduled.to_frame()


@ignore_warnings
def test_one_outbreak_needs_no_index_and_a_result_is_no_data(cases):
    weights = pd.Series([0.25, 0.5, 0.25], index=pd.Index([3, 5, 7], name="lag"))
    fit = epikernel.fit(cases, generation_time=weights)
    assert fit.mean_generation_time.estimate == 5
    assert fit.rt.estimate is fit.rt[0].estimate
    for result in (fit, fit.rt, fit.to_table(), epikernel.simulate().outcomes):
        with pytest.raises(ValueError, match="forecast takes counts"):
            epikernel.forecast(result, generation_time=GENERATION)
    with pytest.raises(ValueError, match="not a Fit"):
        epikernel.forecast(cases, generation_time=fit)
    with pytest.raises(ValueError, match="may be row numbers"):
        epikernel.fit(cases, generation_time=weights.rename_axis(None))
    for undated in (cases.cases, cases[["cases"]]):
        with pytest.raises(ValueError, match="give dt"):
            epikernel.forecast(undated, horizon=pd.Timedelta(weeks=2))


@ignore_warnings
def test_a_number_that_is_a_name_is_not_taken_for_a_place():
    runs = epikernel.simulate(count=4, major_only=True)[1:]
    fits = epikernel.fit(runs, each=True, kernels="A")
    assert (fits[0].outbreak, fits["2"].outbreak, fits[-1].outbreak) == ("1", "2", "3")
    assert [one.outbreak[0] for one in runs] == [runs["1"].outbreak[0], 2, 3]
    for result in (runs, fits):
        with pytest.raises(KeyError, match="also the name"):
            result[2]


@ignore_warnings
def test_names_in_a_summary_stay_as_they_are(cases):
    names = ["line 3000", "--dt 5"]
    fits = epikernel.fit(
        [cases.cases, cases.cases * 2 + 1],
        outbreak=names,
        generation_time=GENERATION,
        each=True,
    )
    assert [line[:9].strip() for line in str(fits).splitlines()[1:3]] == names
    assert "summaries=True" in str(epikernel.simulate(r0=[2] * 41, count=1))


@pytest.mark.parametrize(
    ("function", "keywords", "message"),
    [
        (epikernel.fit, {"lags": 0}, '`lags` is "0"'),
        (
            epikernel.fit,
            {"generation_time": [0.2, 0.8]},
            "a dict from each time to its weight",
        ),
        (epikernel.fit, {"generation_time": "gama:1,2"}, "^`generation_time`: "),
        (epikernel.fit, {"each": "false"}, "True or False"),
        (epikernel.forecast, {"origins": 3}, "`origins` belongs to backtest=True"),
        (epikernel.forecast, {"sum_over": 0}, "`sum_over` is 0"),
    ],
)
def test_bad_options_are_refused(function, keywords, message):
    with pytest.raises(ValueError, match=message):
        function(CONTROLLED, **keywords)
