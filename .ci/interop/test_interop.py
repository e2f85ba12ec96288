"""Exchanges tables with other tools, and runs the snippets in formats.md and r.md. See `make test-interop`."""

import contextlib
import io
import json
import re
import runpy
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

ROOT = Path(__file__).resolve().parents[2]
ENDINGS = (".csv", ".csv.gz", ".csv.zst", ".parquet")

# Between them, these use every encoding that epikernel writes.
SIMULATIONS = (
    "--case N1B --count 6000",  # two row groups
    "--case DC --count 1 --r0 0.01",
    "--case EC --count 3 --major-only --dt 0.0001",  # more than 65,536 times
    "--case EC --count 3 --major-only --population 1e10",
    "--count 700 --shard 1/3",
)

SURVEY = """\
outbreak,time,infections,recoveries,population,imported
"Côte, Nord",2020-02-22,3,,1200,1
"Côte, Nord",2020-02-29,,,1200,0
"Côte, Nord",2020-03-07,400,,1200,0
'=1+1,2020-02-29,4,0,,
'=1+1,2020-03-07,2,3,,
"""


def run(*command: str) -> str:
    done = subprocess.run(command, check=False, capture_output=True, encoding="utf-8")
    if done.returncode != 0:
        raise AssertionError(f"{command} failed:\n{done.stderr}")
    return done.stdout


def epikernel(arguments: str) -> str:
    return run("epikernel", "--quiet", *arguments.split())


def read_back(path: str) -> str:
    """Returns the table that epikernel sees in a file."""
    return epikernel(f"observe {path} --true-positive 1 --out -")


def query(sql: str) -> Any:
    relation: Any = duckdb.sql(sql)
    return relation.to_arrow_table()


def snippets(page: str, language: str) -> str:
    return "".join(
        re.findall(
            rf"(?ms)^```{language}\n(.*?)^```",
            (ROOT / "docs" / page).read_text(encoding="utf-8"),
        )
    )


class Interop(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(
            contextlib.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        )

    def assert_same(self, got: Any, want: Any) -> None:
        self.assertTrue(
            got.select(range(want.num_columns)).cast(want.schema).equals(want)
        )

    def test_they_read_simulations(self) -> None:
        for options in SIMULATIONS:
            for ending in ENDINGS:
                epikernel(f"simulate {options} --out t{ending}")
            want = pyarrow.csv.read_csv("t.csv").select(range(5))
            with self.subTest(options):
                table = pq.read_table("t.parquet", page_checksum_verification=True)
                self.assertEqual(
                    [str(t) for t in table.schema.types],
                    ["int64", "double"] + 3 * ["int64"],
                )
                self.assert_same(table, want)
                for ending in ENDINGS:
                    self.assert_same(query(f"FROM 't{ending}'"), want)
                for ending in (".csv.gz", ".csv.zst"):
                    self.assert_same(pyarrow.csv.read_csv(f"t{ending}"), want)

    def test_they_read_the_tables_of_scenarios(self) -> None:
        pd.DataFrame(
            {
                "name": ["Côte, Nord", "none", "long"],
                "r0": [3.0, 0.0, None],
                "duration": ["gamma:mean=1,sd=0.5", None, "fixed:9"],
            }
        ).to_parquet("rows.parquet")
        names = ("out", "outcomes", "summaries", "bands")
        for ending in (".csv", ".parquet"):
            outputs = " ".join(f"--{name} {name}{ending}" for name in names)
            epikernel(
                f"simulate --scenarios rows.parquet --paired --count 40 --horizon 8 {outputs}"
            )
        for name in names:
            with self.subTest(name):
                want = pyarrow.csv.read_csv(f"{name}.csv")
                table = pq.read_table(
                    f"{name}.parquet", page_checksum_verification=True
                )
                self.assertEqual(table.to_pylist(), want.to_pylist())
                self.assert_same(query(f"FROM '{name}.parquet'"), table)
                self.assertEqual(table.column_names[-1], "scenario")
        outcomes = pd.read_parquet("outcomes.parquet").groupby("scenario", sort=False)
        self.assertEqual(
            outcomes["final_size"].mean().to_dict(),
            pd.read_parquet("summaries.parquet")
            .set_index("scenario")["final_size_mean"]
            .to_dict(),
        )
        self.assertEqual(outcomes["end_time"].count()["long"], 0)

    def test_row_groups_can_be_skipped(self) -> None:
        epikernel(
            f"simulate {SIMULATIONS[0]} --seed 18446744073709551615 --out t.parquet"
        )
        footer, whole = pq.read_metadata("t.parquet"), pd.read_parquet("t.parquet")
        self.assertGreater(footer.num_row_groups, 1)
        self.assertEqual(footer.metadata[b"epikernel.seed"], b"18446744073709551615")
        edge = footer.row_group(0).column(0).statistics.max
        for column, value in (
            ("outbreak", edge),
            ("outbreak", edge + 1),
            ("time", 0),
            ("infections", 9),
        ):
            want = (whole[column] == value).sum()
            self.assertGreater(want, 0)
            self.assertEqual(
                pq.read_table("t.parquet", filters=[(column, "=", value)]).num_rows,
                want,
            )
            self.assertEqual(
                len(query(f"FROM 't.parquet' WHERE {column} = {value}")), want
            )

    def test_they_read_names_dates_and_gaps(self) -> None:
        Path("survey.csv").write_text(SURVEY, encoding="utf-8")
        epikernel("observe survey.csv --true-positive 1 --out t.parquet")
        want = pyarrow.csv.read_csv(
            io.BytesIO(SURVEY.replace("'", "").encode())
        ).to_pylist()
        self.assertEqual(pq.read_table("t.parquet").to_pylist(), want)
        self.assertEqual(query("FROM 't.parquet'").to_pylist(), want)

    def test_we_read_theirs(self) -> None:
        Path("survey.csv").write_text(SURVEY, encoding="utf-8")
        epikernel("observe survey.csv --true-positive 1 --out survey.parquet")
        epikernel("simulate --count 300 --out simulated.parquet")
        for source, want in (
            ("survey.parquet", SURVEY),
            ("simulated.parquet", read_back("simulated.parquet")),
        ):
            table = pq.read_table(source).replace_schema_metadata()
            pq.write_table(table, "arrow.parquet", row_group_size=10_000)
            pq.write_table(
                table,
                "arrow2.parquet",
                data_page_version="2.0",
                compression="zstd",
                use_dictionary=False,
            )
            frame = table.to_pandas(date_as_object=False).astype(
                {"outbreak": "category"}
            )
            frame.to_parquet("pandas.parquet")
            frame.set_index(["outbreak", "time"]).to_parquet("indexed.parquet")
            if source == "simulated.parquet":
                narrow = pa.schema(
                    zip(
                        table.column_names,
                        ("uint16", "float32", "uint8", "int16", "float64"),
                    )
                )
                pq.write_table(table.cast(narrow), "arrow2.parquet")
            duckdb.sql(f"COPY (FROM '{source}') TO 'duck.parquet'")
            duckdb.sql(
                f"COPY (FROM '{source}') TO 'duck2.parquet' (PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 1)"
            )
            for name in ("arrow", "arrow2", "pandas", "indexed", "duck", "duck2"):
                with self.subTest(source=source, writer=name):
                    self.assertEqual(
                        read_back(f"{name}.parquet").splitlines(), want.splitlines()
                    )

    def test_we_read_their_kinds_of_time(self) -> None:
        days = pd.date_range("2024-10-25", periods=5)  # summer time ends
        counts = pd.DataFrame({"cases": [3, 9, 4, 2, 1]})
        weeks = pd.period_range("2024-10-25", periods=5, freq="W-SAT")
        for name, times, plain in (
            ("london", days.tz_localize("Europe/London"), days),
            ("tokyo", days.tz_localize("+09:00"), days),
            ("weeks", weeks, weeks.start_time),
            ("seconds", (days - days[0]).as_unit("s"), range(5)),
            ("nanoseconds", (days - days[0]).as_unit("ns"), range(5)),
            ("range", pd.RangeIndex(0, 35, 7), range(0, 35, 7)),
        ):
            counts.assign(time=plain).to_csv("plain.csv", index=False)
            counts.set_axis(times).rename_axis("time").to_parquet("indexed.parquet")
            frame = counts.assign(time=times)
            frame.to_parquet("column.parquet")
            paths = ["indexed.parquet", "column.parquet"]
            if name != "weeks":  # Arrow cannot partition by periods
                frame.to_parquet(name, partition_cols=["time"])
                paths.append(name)
            for path in paths:
                with self.subTest(times=name, path=path):
                    self.assertEqual(read_back(path), read_back("plain.csv"))

    def test_we_read_their_folders(self) -> None:
        Path("survey.csv").write_text(SURVEY, encoding="utf-8")
        epikernel("observe survey.csv --true-positive 1 --out t.parquet")
        for i, keys in enumerate((["outbreak"], ["time"], ["time", "outbreak"])):
            pq.write_to_dataset(pq.read_table("t.parquet"), f"arrow{i}", keys)
            duckdb.sql(
                f"COPY (FROM 't.parquet') TO 'duck{i}' (FORMAT parquet, PARTITION_BY ({','.join(keys)}))"
            )
            for folder in (f"arrow{i}", f"duck{i}"):
                parts = " ".join(map(str, Path(folder).rglob("*.parquet")))
                for paths in (folder, parts):
                    with self.subTest(paths):
                        self.assertCountEqual(
                            read_back(paths).splitlines(), SURVEY.splitlines()
                        )

    def test_a_shard_that_lost_a_row_is_refused(self) -> None:
        epikernel("simulate --count 5 --shard 0/1 --out t.parquet")
        table = pq.read_table("t.parquet")
        pq.write_table(table, "same.parquet")
        pq.write_table(table.slice(0, len(table) - 1), "short.parquet")
        self.assertEqual(
            epikernel("merge same.parquet --out -"),
            epikernel("simulate --count 5 --out -"),
        )
        merge = subprocess.run(
            ["epikernel", "merge", "short.parquet", "--out", "m.csv"],
            capture_output=True,
            check=False,
        )
        self.assertEqual((merge.returncode, b"truncated" in merge.stderr), (2, True))

    def test_the_snippets(self) -> None:
        run("bash", "-euc", snippets("formats.md", "sh"))
        summary = json.loads(
            epikernel("simulate --case N1B --count 20 --major-only --json")
        )
        mean_size = summary["final_size"]["mean"]

        Path("page.py").write_text(snippets("formats.md", "python"), encoding="utf-8")
        python = runpy.run_path("page.py")
        self.assertAlmostEqual(python["table"]["infections"].sum() / 20, mean_size)
        self.assertEqual(python["settings"]["count"], 20)
        self.assertEqual(
            dict(python["peaks"]),
            python["table"].groupby("outbreak")["infections"].max().to_dict(),
        )

    def test_the_r_page(self) -> None:
        Path("testdata").symlink_to(ROOT / "testdata")
        checks = """
            stopifnot(
              fit$r0$low < 2.5, 2.5 < fit$r0$high, "no_population" %in% fit$warnings$code,
              abs(rt$estimate[rt$time == as.Date("2025-04-10")] - 0.7) < 0.1,
              abs(weeks$value / c(401, 274, 167, 87) - 1) < 0.15, nrow(weeks) == 4,
              all.equal(unname(c(sizes[plans$name])), run$scenarios$final_size$mean),
              sizes["lockdown"] < sizes["no action"],
              sum(outbreaks$infections) == sum(outcomes$final_size),
              length(epikernel("fit", "outbreaks.csv.gz", "--keep", "0,1", "--each")) == 2,
              inherits(try(epikernel("fit", "absent.csv")), "try-error")
            )
            cat("checked")
        """
        Path("page.R").write_text(snippets("r.md", "r") + checks, encoding="utf-8")
        self.assertTrue(run("Rscript", "page.R").endswith("checked"))


if __name__ == "__main__":
    unittest.main()
