"""The package's functions, one for each command."""

from __future__ import annotations

import difflib
import functools
import inspect
import json
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast, overload

from . import _csv, _keywords
from ._call import Call, as_switch, calling, is_file
from ._counts import Counts, received_counts
from ._fits import Fit, Fits
from ._forecasts import Forecasts
from ._inputs import add_inputs
from ._keywords import Data
from ._result import Remarks, Result
from ._runs import MemoryWatch, Runs
from ._scenarios import add_scenarios
from ._solution import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack

RESHAPING = {"dt", "coarsen", "from_", "until"}

Function = TypeVar("Function", bound=Callable[..., Result])


def _command(options: type) -> Callable[[Function], Function]:
    """List a function's keywords for help and completion, check them, and raise its warnings."""
    known = {k: hint.__forward_arg__ for k, hint in options.__annotations__.items()}

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def run(*data: Any, **given: Any) -> Result:
            if "from" in given and "from_" in known.keys() - given.keys():
                given["from_"] = given.pop("from")
            for keyword in given.keys() - known.keys():
                near = difflib.get_close_matches(keyword.lower(), known, n=1)
                hint = f". Did you mean {near[0]!r}?" if near else ""
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {keyword!r}{hint}"
                )
            result = function(*data, **given)
            for warning in result.warnings:
                warnings.warn(warning, stacklevel=2)
            return result

        signature, named = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        parameters = list(signature.parameters.values())[:-1] + [
            inspect.Parameter(keyword, named, default=None, annotation=hint)
            for keyword, hint in known.items()
        ]
        run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return cast("Function", run)

    return decorate


@_command(_keywords.Simulate)
def simulate(**options: Unpack[_keywords.Simulate]) -> Runs:
    """Simulate outbreaks in a closed, well-mixed population.

        runs = simulate(case="N1B", count=1000)
        runs = simulate(duration="gamma:mean=6,sd=2", r0=[1.5, 2, 2.5], dt=1, horizon=120)

    case, or duration and profile, or from_fit
        The disease: one of "EC", "N1C", "N1B", "N2H", "DC" and "DB"; or laws such as
        "gamma:mean=6,sd=2" and "beta:2,5"; or a Fit.
    r0, population, initial, dt, horizon, count
        By default 2.559, 256, 1, 0.05, the outbreak's end, and 100 for each scenario.
    latent, superspreading, schedule, time_scale
        A law, the dispersion k, {time: factor on transmission}, and a factor on time.
    name, scenarios, paired
        An array for r0, population, initial, duration, profile, latent, superspreading,
        schedule or time_scale makes a scenario of each item, which `name` can name.
        `scenarios` takes the same as a frame. paired=True gives all the same luck.
    seed
        1 by default, so that a call repeats itself. A NumPy Generator gives each call
        a new one, as a sampler needs.
    series, outcomes, summaries, bands
        Which results to keep: by default the first two. series=False saves most of the
        memory. A path for one of the last three writes its file, as `out` does.

    `python -m epikernel simulate --help` describes the other keywords.
    """
    with calling("simulate", options) as call:
        _add_fit(call)
        add_scenarios(call)
        parts = [part for part in ("series", "outcomes") if _keeps(call, part, True)]
        files = {
            name: call.temporary(name + ".csv")
            for name in ("summaries", "bands")
            if not is_file(call.options.get(name)) and _keeps(call, name, False)
        }
        if "bands" in files and "shard" in call.options:
            raise ValueError("the bands of a shard are for merging: give bands a path")
        call.options |= files
        call.watchers.append(MemoryWatch(parts))
        reply = call.run(parts)
        ran = "plan" in reply.messages
        tables = {name: _csv.read(path) for name, path in files.items() if ran}
        threads = int(float(call.options.get("threads", 0)))
        return Runs(Remarks.of(call, reply), reply, tables, threads)


def _keeps(call: Call, keyword: str, default: bool) -> bool:
    """Take out a keyword that is True or False. A path stays, for the command."""
    if keyword != "series" and is_file(call.options.get(keyword)):
        return default
    return as_switch(keyword, call.options.pop(keyword, default))


def _add_fit(call: Call) -> None:
    given = call.options.get("from_fit")
    if isinstance(given, Fits):
        raise ValueError("from_fit takes one fit: pick it, as in fits[0]")  # noqa: TRY004
    if isinstance(given, Fit):
        if given.error:
            raise ValueError(f"from_fit is a fit that failed: {given.error}")
        call.options["from_fit"] = call.stand_in_json("fit", "the fit", given.json)


@_command(_keywords.Solve)
def solve(**options: Unpack[_keywords.Solve]) -> Solution:
    """Solve the deterministic Kermack-McKendrick model, and the SIR with the same R0 and mean duration.

        solve(case="N2H", population=1e6).kermack_mckendrick.final_size

    It takes simulate's keywords for the disease, with one value each.
    """
    with calling("solve", options) as call:
        _add_fit(call)
        reply = call.run()
        counts = received_counts(Remarks(), reply)
        return Solution(Remarks.of(call, reply), json.loads(reply.text("json")), counts)


@_command(_keywords.Reading)
def read(*data: Data, **options: Unpack[_keywords.Reading]) -> Counts:
    """Return data as counts per step, exactly as fit and forecast will see them.

        read(frame, time="onset_date", infections="cases", outbreak="region")
        read(infections, recoveries=recoveries, dt=1)

    data
        Paths (CSV, Parquet or .xlsx), a pandas or polars frame or Series, the result of
        simulate, read or observe, or an array of infections: [step] or [outbreak, step].
    time, outbreak, infections, recoveries, prevalence, imported
        The names of columns, where they cannot be told. Beside an array, they hold
        the values themselves.
    population
        A number, a dict from each outbreak's name, or beside an array one for each row.
    cumulative, line_list
        The counts are running totals; or each row is a person, with columns of dates.
    dt, from_, until, keep, exclude
        The length of a step, the first and last times, and which outbreaks to read.

    The result's notes say how the data were understood.
    `python -m epikernel read --help` describes the other keywords.
    """
    return _counts("read", data, options)


@_command(_keywords.Observe)
def observe(*data: Data, **options: Unpack[_keywords.Observe]) -> Counts:
    """Add reporting error to counts.

        observe(runs, true_positive=0.85, delay="gamma:mean=4,sd=2")

    true_positive, false_positive
        The chance that an event is reported, and the rate of false reports per person.
    delay, weekdays
        The law of the time to a report, and seven factors from Monday to Sunday.

    The data and the other keywords are those of read.
    """
    # Reports keep the width that a horizon gave the runs.
    widths = [item.infections.shape[1] for item in data if isinstance(item, Counts)]
    reshaped = any(options.get(keyword) is not None for keyword in RESHAPING)
    return _counts("observe", data, options, 0 if reshaped else max(widths, default=0))


def _counts(command: str, data: Any, options: Any, least_width: int = 0) -> Counts:
    with calling(command, options) as call:
        add_inputs(call, data)
        reply = call.run()
        return received_counts(Remarks.of(call, reply), reply, least_width)


@overload
def fit(
    *data: Data, each: Literal[True], **options: Unpack[_keywords.Pooled]
) -> Fits: ...
@overload
def fit(
    *data: Data, each: Literal[False] | None = None, **options: Unpack[_keywords.Pooled]
) -> Fit: ...
@overload
def fit(*data: Data, each: bool, **options: Unpack[_keywords.Pooled]) -> Fit | Fits: ...
@_command(_keywords.Fitting)
def fit(*data: Data, **options: Any) -> Fit | Fits:
    """Recover R0, R(t), the generation time and the kernels A, D, B and I from counts.

        fit(runs).r0.estimate
        fit(frame, generation_time="gamma:mean=5,sd=2").rt.to_frame()

    generation_time
        The known law, in the unit of the data's times (days, for dates), or a dict from
        each lag to its weight. One outbreak says little about it: give it if you can.
    transmission
        "constant", "changing", or by default whichever the counts show.
    each
        True fits each outbreak alone, and returns Fits. Otherwise they are pooled.
    kernels, lags, smoothing, intervals
        Which of "A,D,B,I" to fit, the last lag in steps, the penalty, and "none" for speed.
    out
        A folder for the tables and report.html.

    The data, and the keywords on how to read them, are those of read.
    `python -m epikernel fit --help` describes the others.
    """
    with calling("fit", options) as call:
        add_inputs(call, data)
        reply = call.run()
        remarks, sent = Remarks.of(call, reply), map(json.loads, reply.lines("json"))
        if options.get("each"):
            return Fits(remarks, sent, call.translator)
        return Fit(remarks, next(sent))


@_command(_keywords.Forecasting)
def forecast(*data: Data, **options: Unpack[_keywords.Forecasting]) -> Forecasts:
    """Forecast each outbreak from its own last step.

        forecast(frame, generation_time="gamma:mean=5,sd=2", horizon=28, sum_over=7).to_frame()

    generation_time
        As for fit.
    horizon, sum_over
        How far to look ahead, and the length of the periods whose totals are forecast.
    schedule
        {time from the last step: factor on transmission}, to ask what a change would do.
    backtest
        True also forecasts from earlier steps, and scores those forecasts.
    out
        A folder for the tables and report.html.

    The data, and the keywords on how to read them, are those of read.
    `python -m epikernel forecast --help` describes the others.
    """
    with calling("forecast", options) as call:
        add_inputs(call, data)
        reply = call.run()
        (deaths_only,) = reply.values("deaths_only")
        sent = map(json.loads, reply.lines("json"))
        return Forecasts(Remarks.of(call, reply), sent, call.translator, deaths_only)
