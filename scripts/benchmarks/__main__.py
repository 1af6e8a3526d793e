"""Runs phasetrack and its peers on the same work, and prints time, memory and error side by side."""

import argparse
import os
import platform
import re
import subprocess
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info

from . import measure, rows
from .problems import ROOT
from .rows import RACE, ROWS, SCALING, Row

PAGE = ROOT / "docs" / "performance.md"
SECTION = re.compile(r"(<!-- benchmark -->\n).*?(<!-- /benchmark -->)", re.DOTALL)
PEERS = {"Stone Soup": "stonesoup", "SciPy": "scipy", "NumPy": "numpy"}
PEERS |= {"Qulacs": "qulacs", "qsim": "qsimcirq", "Qiskit Aer": "qiskit-aer"}
EXAMPLES = """examples:
  scripts/benchmark                     everything, in about five minutes
  scripts/benchmark step exact-64       the rows whose names start so
  scripts/benchmark --write             everything, and put the tables in docs/performance.md"""


def table(head: Row, body: list[Row]) -> str:
    widths = [max(map(len, column)) for column in zip(head, *body, strict=True)]
    lines = [head, tuple("-" * width for width in widths), *body]
    return "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)


def machine(load: float) -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = "AVX-512" if "avx512f" in text else "AVX2" if "avx2" in text else platform.machine()
    rust = subprocess.run(["rustc", "--version"], capture_output=True, text=True, check=True).stdout.split()[
        1
    ]
    blas = "/".join(sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool}))
    peers = ", ".join(f"{name} {version(package)}" for name, package in PEERS.items())
    return (
        f"{model[1] if model else platform.processor()} ({vectors}), {os.cpu_count()} cores, "
        f"load {load:.1f} at the start. Rust {rust}, Python {platform.python_version()}.\n"
        f"{peers}{f'; OpenBLAS on its {blas} kernels' if blas else ''}.\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        "scripts/benchmark",
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "rows", nargs="*", metavar="ROW", help=f"the start of a name: {', '.join(ROWS)}, file"
    )
    parser.add_argument(
        "--track", type=Path, metavar="FILE", help="also time `track` on this file (the row `file`)"
    )
    parser.add_argument("--write", action="store_true", help="put the tables in docs/performance.md")
    options = parser.parse_args()
    known = dict(ROWS)
    if options.track:
        known["file"] = partial(rows.file, options.track)
    for start in options.rows:
        if not any(name.startswith(start) for name in known):
            parser.error(f"no row starts with {start!r}; choose from {', '.join(known)}")
    if options.track and not options.track.is_file():
        parser.error(f"there is no file {options.track}")
    if options.write and options.rows:
        parser.error("--write replaces the page's tables, so it needs every row")

    load, results = os.getloadavg()[0], []
    measure.programs()
    for name, run in known.items():
        if name.startswith(tuple(options.rows) or ""):
            for row in run():
                print(f"{name}: {' | '.join(row)}", file=sys.stderr)
                results.append(row)
    bodies = {head: [row for row in results if len(row) == len(head)] for head in (RACE, SCALING)}
    report = "\n".join([*(table(head, body) for head, body in bodies.items() if body), machine(load)])
    print(report, end="")
    if options.write:
        page = SECTION.sub(
            lambda marks: f"{marks[1]}\n{report}\n{marks[2]}", PAGE.read_text(encoding="utf-8")
        )
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
