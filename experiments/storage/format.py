"""The version of the stored format, and the columns of a stored fit."""

import pyarrow as pa

FORMAT_VERSION = 1

FITS = pa.schema(
    [
        ("replication", pa.int64()),
        ("estimate", pa.float64()),
        ("se", pa.float64()),
        ("df", pa.float64()),  # infinite for the normal; NaN for fixed-b, which `bandwidth` settles
        ("long_run_variance", pa.float64()),
        ("bandwidth", pa.float64()),
        ("selected", pa.string()),
        ("at_bound", pa.bool_()),
        ("converged", pa.bool_()),
        ("error", pa.string()),
    ]
)
