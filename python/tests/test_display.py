"""Results show their plots, survive a pickle, and become either kind of frame."""

import html
import pickle
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import epikernel
import polars as pl
import pytest
from conftest import GENERATION, command, ignore_warnings
from IPython.core.formatters import DisplayFormatter

pytestmark = ignore_warnings

NAME = "<b>&$x$"
RESULTS = {
    "runs": (lambda _: epikernel.simulate(), ["curves"]),
    "scenarios": (
        lambda _: epikernel.simulate(r0=[2, 3], name=[NAME, "b"]),
        ["curves"],
    ),
    "batch": (lambda _: epikernel.simulate(r0=[2] * 50, count=1), ["curves"]),
    "solution": (lambda _: epikernel.solve(), ["curves"]),
    "counts": (epikernel.read, ["curves"]),
    "fit": (
        lambda r: epikernel.fit(r, generation_time=GENERATION),
        ["rt", "share", "kernels"],
    ),
    "fits": (
        lambda r: epikernel.fit(r, generation_time=GENERATION, each=True, kernels="A"),
        ["rt", "estimates", "kernels"],
    ),
    "forecasts": (
        lambda r: epikernel.forecast(r, generation_time=GENERATION, horizon=2),
        ["forecast"],
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_is_shown_copied_and_tabled(kind, regions):
    make, names = RESULTS[kind]
    result = make(regions.replace({"Süd": NAME}).assign(**{NAME: 7.5 + regions.index}))
    plots = result.plots()
    assert list(plots) == names
    for svg in plots.values():
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    shown, _ = DisplayFormatter().format(result)
    assert shown["text/plain"] == str(result)
    assert all(
        svg[svg.index("<svg ") + 5 :] in shown["text/html"] for svg in plots.values()
    )
    assert NAME not in shown["text/html"]
    if kind not in ("runs", "batch", "solution"):
        assert html.escape(NAME) in shown["text/html"]
    assert all(html.escape(w.message) in shown["text/html"] for w in result.warnings)
    assert not re.search(r"--[a-z]|epikernel-", str(result))

    frame, copy = result.to_frame(), pickle.loads(pickle.dumps(result))
    assert copy.to_frame().equals(frame)
    assert str(copy) == str(result)
    theirs = result.to_frame("polars")
    assert theirs.equals(pl.from_pandas(frame).cast(dict(theirs.schema)))


def test_plots_are_those_of_the_report(regions):
    regions.to_csv("regions.csv", index=False)
    keywords = {"schedule": {3: 0.5}, "backtest": True, "origins": 2, "horizon": 7}
    plots = epikernel.forecast(
        regions, generation_time=GENERATION, **keywords, out="next"
    ).plots()
    for name in ("forecast", "backtest"):
        assert plots[name] == Path(f"next/{name}.svg").read_text("utf-8")
    command(f"fit regions.csv --generation-time {GENERATION} --out fit")
    plots = epikernel.fit(regions, generation_time=GENERATION).plots()
    assert plots["kernels"] == Path("fit/kernels.svg").read_text("utf-8")


def test_each_scenario_is_drawn_as_its_own_mean():
    runs = epikernel.simulate(r0=[0, 3], name=["none", "many"], count=50)
    lines = runs._plot_request()["Lines"][0]["Lines"]
    sizes = {line["Label"]: sum(line["Y"]) for line in lines}
    assert sizes == pytest.approx(
        {"none, mean": 1, "many, mean": runs.outcomes.final_size[50:].mean()}
    )


def test_a_run_without_counts_shows_what_it_has():
    assert "Final sizes" in epikernel.simulate(series=False)._repr_html_()
    for keywords in ({"series": False, "outcomes": False}, {"dry_run": True}):
        assert epikernel.simulate(**keywords).plots() == {}


def test_a_frame_comes_from_whichever_library_is_installed(monkeypatch):
    runs = epikernel.simulate(count=2)
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert isinstance(runs.to_frame(), pl.DataFrame)
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="to_table"):
        runs.to_frame()
    assert runs.to_table()["infections"].sum() == runs.infections.sum()
