"""Make the inputs, run gridrf and the baselines in turn, check that they agree, and print a table."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import psutil

import gridrf
from benchmarks import (
    atmosphere,
    everyday,
    growth,
    kernels,
    maps,
    projects,
    ranges,
    regional,
    report_page,
    start_up,
    tables,
    whole_runs,
)

CASES = {
    case.__name__: case
    for case in (
        start_up.first_run,
        start_up.commands,
        everyday.half_degree,
        everyday.labels,
        everyday.polygons,
        everyday.projected,
        everyday.months,
        regional.totals,
        whole_runs.maps,
        kernels.impulse,
        regional.series,
        kernels.sequestration,
        kernels.uncertainty,
        projects.start_years,
        atmosphere.atmosphere,
        tables.sums,
        tables.large_tables,
        report_page.report,
        ranges.correlation_length,
        ranges.cell_ranges,
        maps.tiles,
        maps.mesh,
        maps.many_bands,
        growth.tenfold,
        whole_runs.scale,
        whole_runs.local_cluster,
        whole_runs.peatland_map,
        whole_runs.graph,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--quick", action="store_true", help="small inputs, for which the targets do not hold")
    parser.add_argument("--folder", type=Path, help="keep the inputs (about 3 GB) here, for the next run")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {min(unknown)}")
    compileall.compile_dir(Path(gridrf.__file__).parent, quiet=1)  # as pip does, but not for an editable install
    memory = psutil.virtual_memory().total / 2**30
    print(f"{os.cpu_count()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}\n")
    print("| work | result | target | best time and peak memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.cases or CASES:
            for row in CASES[name](folder, options.quick):
                outcome = (
                    "" if options.quick or row.met is None else f"{row.target}: {'met' if row.met else '**missed**'}"
                )
                print(f"| {row.work} | {row.result} | {outcome} | {row.detail} |", flush=True)


if __name__ == "__main__":
    main()
