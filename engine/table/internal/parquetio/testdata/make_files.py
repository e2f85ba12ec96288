"""Writes the Parquet files beside this script, whose values reader_test.go knows.

Run it with the Python that `make test-interop` installs.
"""

import datetime
import decimal
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 140  # more than a block of deltas
START = datetime.datetime(1969, 12, 1)


def column(value: Callable[[int], object], kind: Any) -> Any:
    return pa.array([None if i % 7 == 3 else value(i) for i in range(ROWS)], kind)


def every_type() -> Any:
    columns = {
        "list": column(lambda i: [i % 2], pa.list_(pa.int8())),
        "int8": column(lambda i: i - 70, pa.int8()),
        "struct": column(lambda i: {"a": 1, "b": {"c": 2}}, None),
        "uint32": column(lambda i: 4_000_000_000 * (i % 2), pa.uint32()),
        "int64": column(lambda i: (-i) ** 7, pa.int64()),
        "uint64": column(lambda i: 2**64 - 1 - i % 3, pa.uint64()),
        "float": column(lambda i: i % 9 / 20, pa.float32()),
        "double": column(lambda i: i % 9 / 20, pa.float64()),
        "decimal": column(
            lambda i: decimal.Decimal(i % 9 - 4) / 20, pa.decimal128(9, 2)
        ),
        "wide_decimal": column(
            lambda i: decimal.Decimal(i % 9 - 4) / 20, pa.decimal128(30, 2)
        ),
        "bool": column(lambda i: i % 3 == 0, pa.bool_()),
        "text": column(lambda i: "é" * (i % 5), pa.string()),
        "date": column(
            lambda i: START.date() + datetime.timedelta(days=i), pa.date32()
        ),
        "timestamp": column(
            lambda i: START + datetime.timedelta(hours=i % 5), pa.timestamp("ns")
        ),
        "nothing": pa.nulls(ROWS),
        "required": pa.array(range(ROWS), pa.int32()),
    }
    fields = [
        pa.field(name, c.type, nullable=name != "required")
        for name, c in columns.items()
    ]
    return pa.table(columns, schema=pa.schema(fields))


def main() -> None:
    folder, table = Path(__file__).parent, every_type()
    deltas = dict.fromkeys(
        ["int8", "uint32", "int64", "uint64", "date"], "DELTA_BINARY_PACKED"
    )
    deltas |= dict.fromkeys(["text", "wide_decimal"], "DELTA_BYTE_ARRAY")
    split = dict.fromkeys(["float", "double", "int64", "decimal"], "BYTE_STREAM_SPLIT")
    split |= {"text": "DELTA_LENGTH_BYTE_ARRAY"}
    variants: dict[str, dict[str, object]] = {
        "snappy": {"row_group_size": 100},
        "gzip": {
            "use_deprecated_int96_timestamps": True,
            "store_decimal_as_integer": True,
        },
        "none": {
            "use_dictionary": False,
            "column_encoding": deltas,
            "data_page_version": "2.0",
        },
        "lz4": {
            "use_dictionary": False,
            "column_encoding": split,
            "data_page_version": "2.0",
        },
        "brotli": {
            "dictionary_pagesize_limit": 16,
            "data_page_size": 16,
            "write_batch_size": 50,
        },
    }
    for codec, options in variants.items():
        path = folder / f"pyarrow-{codec}.parquet"
        pq.write_table(
            table,
            path,
            compression=codec,
            store_schema=False,
            write_statistics=False,
            **options,
        )
    for version in ("V1", "V2"):
        target = str(folder / f"duckdb-{version.lower()}.parquet")
        relation = duckdb.from_arrow(table)
        relation.query(
            "t", f"COPY t TO '{target}' (COMPRESSION zstd, PARQUET_VERSION {version})"
        )


if __name__ == "__main__":
    main()
