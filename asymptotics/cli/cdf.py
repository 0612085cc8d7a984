"""`asymptotics cdf`."""

from typing import Annotated

from asymptotics.cli import options, parallel
from asymptotics.cli.options import option


@options.with_model
def cdf(
    model: options.Model,
    n: Annotated[str, option("N", "Number of loans.", "--n", "-n")],
    x: options.Fractions,
    method: Annotated[
        str,
        option(
            "NAMES",
            "reference, exact, limit, expansion, edgeworth or simulation; "
            "several with commas between; or all.",
        ),
    ] = "all",
    order: options.Order = "1",
    digits: Annotated[str, option("D", "Correct significant digits of the reference.")] = "15",
    trials: Annotated[str, option("M", "Portfolios to simulate.")] = "100000",
    seed: Annotated[str, option("S", "Seed of the simulation.")] = "0",
    level: Annotated[str, option("L", "Confidence level of the simulation's band.")] = "0.95",
    draw: Annotated[str, option("NAME", "Simulate by binomial or assets.")] = "binomial",
    jobs: parallel.Jobs = None,
    scheduler: parallel.Scheduler = None,
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Give P(loss <= x) by one method, or by several side by side.

    The loss is the fraction of the N loans that default.
    """
    from asymptotics.credit.counts.coefficients import MAX_ORDER
    from asymptotics.credit.counts.simulation import MAX_TRIALS
    from asymptotics.credit.studies.comparison import METHODS, Comparison
    from asymptotics.inputs import MAX_DIGITS, choice, exact, integer

    show = options.printer(form, out)
    names = [choice("method", name.strip(), (*METHODS, "all")) for name in method.split(",")]
    comparison = Comparison(
        model=model.law(),
        n=integer("n", n, 1),
        order=integer("order", order, 0, MAX_ORDER),
        digits=integer("digits", digits, 1, MAX_DIGITS),
        trials=integer("trials", trials, 1, MAX_TRIALS),
        seed=integer("seed", seed, 0, 2**64 - 1),
        level=float(exact("level", level, 0, 1, "()")),
        draw=choice("draw", draw, ("binomial", "assets")),
    )
    fractions = options.grid("x", x or "")
    for fraction in fractions:
        exact("x", fraction if fraction.denominator == 1 else float(fraction), 0, 1)
    methods = METHODS if "all" in names else tuple(dict.fromkeys(names))
    with parallel.workers(jobs, scheduler, "Computing") as executor:
        table = comparison.table(fractions, methods, executor)
    show(table)
