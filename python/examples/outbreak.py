"""From a DataFrame to R(t) and a forecast, and then a sweep over scenarios.

Run it from the repository's root, with pandas installed. Each `# %%` starts a cell,
so VS Code and Jupytext open it as a notebook, where a result also shows its plots.
"""

# %% Daily cases, as known on 13 April. They are simulated: R fell from 2.5 to 0.7 on 31 March.
import epikernel
import pandas as pd

everything = pd.read_csv("testdata/sample/controlled.csv", parse_dates=["date"])
cases = everything[everything["date"] <= "2025-04-13"]
generation_time = "gamma:mean=5,sd=2"

# %% R(t), with its 95% band
fit = epikernel.fit(cases, generation_time=generation_time, population=1e6)
rt = fit.rt.to_frame()
print(rt.iloc[6::7].round({"estimate": 2, "low": 2, "high": 2}).to_string(index=False))

# %% The next four weeks, beside what happened
forecast = epikernel.forecast(
    cases, generation_time=generation_time, horizon=28, sum_over=7
)
weeks = forecast.to_frame().pivot(
    index="target_end", columns="quantile", values="value"
)
weeks = weeks[[0.025, 0.5, 0.975]]
weeks["observed"] = everything.set_index("date")["cases"].resample("W").sum()
print(weeks)

# %% The fitted disease, had control come on another day. It began on day 28.
days = [14, 21, 28, 35]
runs = epikernel.simulate(
    from_fit=fit,
    schedule=[{day: 0.28} for day in days],
    name=[f"day {day}" for day in days],
    horizon=180,
    count=500,
    paired=True,
)
sizes = runs.outcomes.to_frame().groupby("scenario")["final_size"]
print(sizes.quantile(pd.Series([0.025, 0.5, 0.975])).unstack().round())
