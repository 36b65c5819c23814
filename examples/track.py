"""Tracks a clock that is 20 ppm fast, one sample at a time, through `tckf track`."""

import csv
from subprocess import PIPE, Popen

with Popen(["tckf", "track", "-"], stdin=PIPE, stdout=PIPE, text=True) as tckf:
    assert tckf.stdin and tckf.stdout
    estimates = csv.DictReader(tckf.stdout)
    print("time,offset", file=tckf.stdin)
    for second in range(60):
        print(f"{second},{20e-6 * second:.9f}", file=tckf.stdin, flush=True)
        estimate: dict[str, str] = next(estimates)
        if estimate["status"] == "locked":
            print(f"{second} s: {float(estimate['skew']) * 1e6:.3f} ppm")
raise SystemExit(tckf.returncode)
