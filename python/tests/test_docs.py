"""The worked example and the package's page run, and give what is true."""

import re
import runpy

from conftest import ROOT, ignore_warnings


@ignore_warnings
def test_the_worked_example_finds_the_truth(monkeypatch):
    monkeypatch.chdir(ROOT)
    made = runpy.run_path("python/examples/outbreak.py")
    rt = made["rt"].set_index("time")
    for day, truth in (("2025-03-20", 2.5), ("2025-04-10", 0.7)):
        assert 0.7 * truth < rt.low[day] < truth < rt.high[day] < 1.4 * truth
    weeks = made["weeks"]
    assert weeks.observed.between(weeks[0.025], weeks[0.975]).tolist() == [True] * 4
    sizes = made["sizes"]
    assert sizes.quantile(0.025)["day 28"] < 4343 < sizes.quantile(0.975)["day 28"]
    assert (sizes.median().pct_change().dropna() > 2).tolist() == [True] * 3


@ignore_warnings
def test_the_pages_code_prints_what_it_shows(tmp_path, capsys):
    (tmp_path / "testdata").symlink_to(ROOT / "testdata")
    for page in ("README.md", "docs/python.md"):
        text = (ROOT / page).read_text("utf-8")
        blocks = re.findall(r"(?ms)^```python\n(.*?)^```", text)
        assert blocks
        (tmp_path / "page.py").write_text("\n".join(blocks), "utf-8")
        runpy.run_path("page.py")
        printed = capsys.readouterr().out
        for shown in re.findall(r"(?ms)^```text\n(.*?)^```", text):
            assert shown in printed
