"""simulate and solve give the command's results."""

import io
from pathlib import Path

import epikernel
import numpy as np
import pandas as pd
import polars as pl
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


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"case": "N1B", "count": 1500, "seed": 7}, "--case N1B --count 1500 --seed 7"),
        (
            {"population": 1e7, "dt": 0.5, "count": 9},
            "--population 1e7 --dt 0.5 --count 9",
        ),
        (
            {"population": 3000, "dt": 1, "major_only": True},
            "--population 3000 --dt 1 --major-only",
        ),
        (
            {"horizon": 0.35, "initial": np.int64(3), "major_only": False},
            "--horizon 0.35 --initial 3",
        ),
        (
            {"count": 10, "shard": (1, 3), "seed": 2**64 - 1},
            f"--count 10 --shard 1/3 --seed {2**64 - 1}",
        ),
        (
            {
                "duration": {1: 0.25, 2.5: 0.75},
                "profile": [0, 1, 3],
                "schedule": {3: 0.2, 5: 1},
                "r0": np.float32(2.1),
            },
            "--duration table:1=0.25,2.5=0.75 --profile table:0,1,3 --schedule 3=0.2,5=1 --r0 2.1",
        ),
        (
            {
                "schedule": pd.DataFrame({"time": [3, 5], "factor": [0.234, 1.125]}),
                "latent": "fixed:1",
                "backend": "reference",
            },
            "--schedule 3=0.234,5=1.125 --latent fixed:1 --backend reference",
        ),
    ],
)
def test_runs_are_the_commands(keywords, flags):
    runs = epikernel.simulate(**keywords)
    (summary,) = command_json(f"simulate {flags} --out o.csv --outcomes e.csv")
    assert runs.summary == summary
    for name, frame in (
        ("o.csv", runs.to_frame()),
        ("e.csv", runs.outcomes.to_frame()),
    ):
        written = pd.read_csv(name).filter(regex="^(?!shard:)")
        assert_same_table(
            frame.drop(columns="major", errors="ignore"), written.to_csv(index=False)
        )
    np.testing.assert_array_equal(runs.infections.sum(axis=1), runs.outcomes.final_size)
    infected = (runs.infections - runs.recoveries).cumsum(axis=1)
    np.testing.assert_array_equal(infected.max(axis=1), runs.outcomes["peak_infected"])
    assert runs.outcomes.major.sum() == summary["major"]
    assert runs.time.shape == runs.infections.shape[1:]


def test_threads_lay_out_the_same_arrays():
    one, many = (epikernel.simulate(count=30_000, threads=n) for n in (1, 3))
    assert one.infections.size > 3 << 22
    np.testing.assert_array_equal(one.infections, many.infections)
    np.testing.assert_array_equal(many.recoveries.sum(axis=1), many.outcomes.final_size)


def test_arrays_reach_the_horizon_though_every_outbreak_has_ended():
    runs = epikernel.simulate(r0=0, duration="fixed:1", dt=0.1, horizon=7, count=3)
    assert runs.infections.shape == runs.recoveries.shape == (3, 70)
    assert runs.steps.tolist() == [11, 11, 11]
    assert runs.time[3] == 0.3


@pytest.mark.parametrize("population", [46_340, 46_341, 10_000_000_000])
def test_a_product_of_counts_does_not_overflow(population):
    runs = epikernel.simulate(
        population=population, initial=min(population, 3e9), r0=0, dt=1, count=1
    )
    first = min(population, 3_000_000_000)
    assert (runs.infections * runs.infections).max() == first * first


SCENARIOS = """name,r0,duration,superspreading,schedule
low,1.234,exponential:1,none,none
"=b, ""c\"\"",2.5,"gamma:2,1",0.5,"3=0.2,5=1"
high,4,table:1=1,2,none
"""
COLUMNS = {
    "name": ["low", '=b, "c"', "high"],
    "r0": np.array([1.234, 2.5, 4]),
    "duration": ["exponential:1", "gamma:2,1", {1: 1}],
    "superspreading": [None, 0.5, 2],
    "schedule": [None, {3: 0.2, 5: 1}, None],
}


@pytest.mark.parametrize(
    "keywords",
    [
        COLUMNS,
        COLUMNS | {"r0": COLUMNS["r0"][:, None]},
        {"scenarios": COLUMNS},
        {"scenarios": pd.DataFrame(COLUMNS)},
        {"scenarios": pd.DataFrame(COLUMNS).set_index("name")},
        {"scenarios": pd.DataFrame(COLUMNS).set_index("name").rename_axis(None)},
        {"scenarios": pd.DataFrame(COLUMNS).rename(columns=str.title)},
        {"scenarios": pd.DataFrame(COLUMNS).to_dict("records")},
        {"scenarios": pl.read_csv(io.StringIO(SCENARIOS))},
        {"scenarios": Path("rows.csv")},
    ],
)
def test_scenarios_are_the_commands(keywords):
    Path("rows.csv").write_text(SCENARIOS)
    runs = epikernel.simulate(
        **keywords, count=20, dt=0.5, paired=True, summaries=True, bands=True
    )
    line = "simulate --scenarios rows.csv --count 20 --dt 0.5 --paired"
    assert [runs.summary] == command_json(
        line + " --out o.csv --summaries s.csv --bands b.csv"
    )
    assert runs.scenario.tolist() == np.repeat(COLUMNS["name"], 20).tolist()
    for name, table in (
        ("o.csv", runs),
        ("s.csv", runs.summaries),
        ("b.csv", runs.bands),
    ):
        assert_same_table(table.to_frame(), Path(name).read_text().replace("'=b", "=b"))


def test_a_batch_has_an_outbreak_for_each_guess():
    r0 = np.random.default_rng(1).uniform(0, 4, 5000)
    runs = epikernel.simulate(r0=r0, initial=20, count=1, dt=1, horizon=30)
    assert runs.infections.shape == (5000, 30)
    assert runs.scenario[-1] == "4999"
    assert np.corrcoef(r0, runs.outcomes.final_size)[0, 1] > 0.9


def test_a_shard_names_the_scenarios_of_its_own_outbreaks():
    runs = epikernel.simulate(r0=[1, 2, 3, 4], name=list("abcd"), count=3, shard="1/3")
    assert runs.outbreak.tolist() == [4, 5, 6, 7]
    assert runs.scenario.tolist() == list("bbcc")
    empty = epikernel.simulate(count=1, shard=(0, 3))
    assert len(empty) == len(empty.outcomes) == len(empty.to_frame()) == 0


def test_numbers_name_scenarios_as_they_print():
    values = np.array([1.125, 2])
    assert epikernel.simulate(r0=values, name=values, count=1).scenario.tolist() == [
        "1.125",
        "2",
    ]


def test_a_generator_gives_each_call_its_own_seed():
    def seeds(generator):
        return [
            epikernel.simulate(seed=generator, count=1).summary["settings"]["seed"]
            for _ in "ab"
        ]

    first = seeds(np.random.default_rng(5))
    assert first[0] != first[1]
    assert first == seeds(np.random.default_rng(5))


def test_what_was_not_kept_says_how_to_keep_it():
    runs = epikernel.simulate(series=False, out="o.csv", bands="b.csv")
    assert Path("o.csv").read_text() == command("simulate --out -")
    assert Path("b.csv").read_text() == command("simulate --bands -")
    assert len(runs) == len(runs.outcomes) == 100
    with pytest.raises(ValueError, match="leave out series=False"):
        runs.to_frame()
    with pytest.raises(ValueError, match="bands=True"):
        runs.bands.to_frame()
    with pytest.raises(ValueError, match="leave out outcomes=False"):
        epikernel.simulate(outcomes=False).outcomes.to_frame()


def test_a_run_too_large_to_keep_is_refused(monkeypatch):
    with pytest.raises(MemoryError, match="series=False and outcomes=False"):
        epikernel.simulate(count=1e12)
    runs = epikernel.simulate(count=20_000)
    monkeypatch.setattr("os.sysconf", lambda _: 5000)  # pages, and their bytes
    with pytest.raises(MemoryError, match="Give series=False;"):
        epikernel.simulate(count=200_000)
    with pytest.raises(MemoryError, match="20,000 outbreaks by"):
        runs.infections.sum()


def test_an_identity_holds_a_run_to_its_settings():
    checked = epikernel.simulate(r0=2, dry_run=True)
    identity = checked.summary["identity"]
    assert identity == str(checked) == command("simulate --r0 2 --dry-run").strip()
    assert len(epikernel.simulate(r0=2, identity=identity)) == 100
    with pytest.raises(ValueError, match="has changed"):
        epikernel.simulate(r0=3, identity=identity)


@ignore_warnings
def test_a_fit_is_replayed():
    fit = epikernel.fit(CONTROLLED, generation_time=GENERATION, out="results")
    runs = epikernel.simulate(from_fit=fit, count=5)
    assert [runs.summary] == command_json("simulate --from-fit results --count 5")
    assert 'schedule="none" keeps R0' in runs.notes[0]
    assert (
        epikernel.solve(from_fit=fit).json
        == command_json("solve --from-fit results")[0]
    )


def test_solutions_are_the_commands():
    solution = epikernel.solve(case="N2H", population=1e6, dt=0.5, curve="both")
    (sent,) = command_json(
        "solve --case N2H --population 1e6 --dt 0.5 --curve both --out o.csv"
    )
    assert solution.json == sent
    assert_same_table(solution.counts.to_frame(), Path("o.csv"))
    assert_mirrors(solution.sir, sent["sir"], 9)
    frame = solution.to_frame().query("model == 'kermack-mckendrick'")
    for column in ("time", "susceptible", "infected", "recovered"):
        assert frame[column].tolist() == sent["kermack_mckendrick"][column]
    assert not np.isnan(solution.counts.infections).any()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"r0": -1}, "r0 is -1: it must be from 0"),
        ({"r0": np.nan}, "r0 is NaN"),
        ({"count": 2.5}, '`count` is "2.5": it must be a whole number'),
        (
            {"case": "EC", "duration": "fixed:1"},
            "only one of `case`, `from_fit`, and `duration`",
        ),
        ({"r0": [2, 3, -1]}, "the arrays: scenario 2: r0 is -1"),
        ({"r0": [2, np.nan]}, r"r0\[1\] is nan"),
        ({"r0": [2, None]}, r"r0\[1\] is None"),
        ({"r0": np.ma.masked_equal([2, 9], 9)}, r"r0\[1\] is None"),
        ({"r0": [2, 3], "initial": [1, 2, 3]}, "r0 has 2, initial has 3"),
        ({"r0": np.ones((2, 2))}, r"r0 has the shape \(2, 2\)"),
        (
            {"r0": pd.Series({"a": 1, "b": 2}), "initial": pd.Series({"b": 1, "a": 2})},
            "another index",
        ),
        ({"r0": []}, "no scenarios"),
        ({"r0": [2], "scenarios": "rows.csv"}, "either scenarios or an array for r0"),
        ({"scenarios": {"speed": [2]}}, 'scenarios: .*"speed"'),
        ({"dt": [0.1, 0.2]}, "dt is the same for all scenarios"),
        ({"duration": 5}, 'such as .*"fixed:5"'),
        ({"duration": ["fixed:1", ""]}, "empty text"),
        ({"schedule": [(3, 0.5)]}, "schedule must be a dict"),
        ({"out": "-"}, "must name a file"),
        ({"series": "x.csv"}, "True or False"),
        ({"summaries": True}, "give `scenarios`, or read `summary`"),
        ({"bands": True, "shard": "0/2"}, "give bands a path"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message) as refusal:
        epikernel.simulate(**keywords)
    assert "--" not in str(refusal.value)
    assert "epikernel-" not in str(refusal.value)
