"""`asymptotics coverage`."""

import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from asymptotics.cli import interval, options, parallel
from asymptotics.cli.options import option
from asymptotics.errors import InputError


def _curves(n: int, rho: Any, **settings: Any) -> Any:
    from asymptotics.credit.inference import coverage as inference

    return inference.coverage(n, rho=rho, **settings)


def coverage(
    n: Annotated[str, option("GRID", "Numbers of obligors, up to 20,000.", "--n", "-n")],
    pd: Annotated[str, option("GRID", "True default probabilities.")] = "0.005:0.5:0.005",
    rho: interval.Rho = None,
    loading: interval.Loading = None,
    level: Annotated[str, option("Q", "Confidence level.")] = "0.95",
    side: interval.Side = "two-sided",
    method: interval.Methods = "exact",
    jobs: parallel.Jobs = None,
    scheduler: parallel.Scheduler = None,
    form: options.Format = None,
    out: options.Out = None,
    plot: Annotated[Path, option("FILE", "The plot: .png, .svg or .pdf.")] = Path("coverage.png"),
) -> None:
    """Tabulate and plot the exact coverage and expected length of intervals for a PD.

    There is one curve for each combination of method, n and correlation.
    """
    from pandas import concat

    from asymptotics.credit.inference import coverage as inference
    from asymptotics.inputs import exact
    from asymptotics.numeric.workers import ordered_map
    from asymptotics.report.coverage_figure import MAX_CURVES, coverage_figure
    from asymptotics.report.figures import check_figure_path, save

    show = options.printer(form, out)
    check_figure_path(plot)
    if out is not None and out.resolve() == plot.resolve():
        raise InputError("--out and --plot must be different files")
    sizes = [inference.checked_size(size) for size in dict.fromkeys(options.grid("n", n))]
    cases = list(product(sizes, interval.correlations(rho, loading)))
    names, pds = interval.methods(method), [float(p) for p in options.grid("pd", pd)]
    if (curves := len(cases) * len(names)) > MAX_CURVES:
        raise InputError(
            f"a plot holds {MAX_CURVES} curves, and these methods, sizes and correlations make "
            f"{curves:,}; split the run"
        )
    q = float(exact("level", level, 0, 1, "()"))
    curves_of = partial(_curves, pd=pds, level=q, side=side, method=names)
    with parallel.workers(jobs, scheduler, "Summing") as executor:
        # Whole cases share out best, but a few of them would leave workers idle.
        if executor is None or len(cases) < int(getattr(executor, "_max_workers", 2)):
            tables = [curves_of(*case, executor=executor) for case in cases]
        else:
            tables = list(ordered_map(curves_of, cases, executor=executor, mpmath=True))
    table = concat(tables, ignore_index=True)
    show(table)
    sys.stdout.flush()
    save(coverage_figure(table, q), plot)
    print(f"\nWrote {plot}", file=sys.stderr)
