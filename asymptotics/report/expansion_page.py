"""The page that `asymptotics report` writes."""

import warnings

import pandas as pd
import sympy

from asymptotics.credit.counts.beta_identity import G, U, coefficient_formula, explicit_formula
from asymptotics.credit.counts.paper_route import derivation_steps
from asymptotics.credit.laws.form import X
from asymptotics.credit.laws.law import MixingLaw
from asymptotics.credit.laws.vasicek import Vasicek
from asymptotics.credit.studies import verification
from asymptotics.credit.studies.coefficients import averaged, coefficient_row
from asymptotics.credit.studies.window import Window
from asymptotics.errors import AccuracyWarning
from asymptotics.numeric.rounding import significant
from asymptotics.printing.display import equation
from asymptotics.printing.printer import show
from asymptotics.printing.steps import Passage, Steps
from asymptotics.report import expansion_figures as draw
from asymptotics.report.page import render_page

FORMULAS_SHOWN = 2  # the third coefficient alone would fill a screen
TABLE_DIGITS = 7


def beta_steps(model: MixingLaw) -> Steps:
    """The route through the Beta identity, which needs nothing of a law but G."""
    form = model.form
    N, m, k, B = sympy.symbols("N m k B")
    mean, g = sympy.Function("E"), sympy.Function("g")
    moment, below, above = (sympy.Symbol(f"M_{{{i}}}") for i in ("m", "m-1", "m+1"))
    values = ", ".join(
        f"{name} = {float(value):.6g}"
        for name, value in zip(form.parameters, model.values, strict=True)
    )
    return Steps(
        [
            Passage(
                "Given Q, loans default independently with probability Q. The limit of the loss "
                f"is Q itself, with distribution function G and density g. Here {values}. "
                + (form.latent_note if form.latent is not None else ""),
                (
                    equation(G(X), averaged(form, form.cdf)),
                    equation(g(X), averaged(form, form.density)),
                ),
            ),
            Passage(
                "Give each loan a uniform number, and let it default if that is below Q. At most k "
                "default just when Q is below B, the (k + 1)-th smallest number, whose law is "
                "Beta(k + 1, N − k). This is the Beta identity.",
                (equation(k, N * X - U), equation(sympy.Function("F_N")(X), mean(G(B)))),
            ),
            Passage(
                "B gathers around x. Integration by parts gives a recurrence for its moments "
                "about x, and so each of them as a series in 1/N.",
                (
                    equation(moment, mean((B - X) ** m)),
                    equation(
                        (N + 1 + m) * above,
                        (1 - U - X + m * (1 - 2 * X)) * moment + m * X * (1 - X) * below,
                    ),
                ),
            ),
            Passage(
                "Put the moments into Taylor’s series of G about x, and collect the powers of "
                "1/N. Only the first two moments reach the first power. For this law they give:",
                (equation("c_1", averaged(form, explicit_formula(form, 1))),),
            ),
        ]
    )


def expansion_page(study: verification.Study) -> str:
    """The checks, the derivation, the coefficients and the figures, as HTML."""
    model, order = study.model, study.order
    near = (verification.central_fraction(model, shift) for shift in (-2, -1, 0, 1, 2))
    coefficients = pd.DataFrame(
        {"x": x} | coefficient_row(model, x, order=order, digits=TABLE_DIGITS)
        for x in sorted({study.x, *near})
    )
    window = Window.around_mean(model)
    with warnings.catch_warnings():
        # The portfolio is small on purpose, and the figure shows each error beside the curve.
        warnings.simplefilter("ignore", AccuracyWarning)
        staircase, parts = draw.staircase(window, order), draw.parts(window)
    coefficients.columns = [show(sympy.Symbol(name)) for name in coefficients.columns]
    return render_page(
        "expansion.html",
        study=study,
        settings=verification,
        reference=significant(study.reference, study.digits),
        vasicek=isinstance(model, Vasicek),
        steps=derivation_steps(model) if isinstance(model, Vasicek) else beta_steps(model),
        formulas=[
            sympy.Eq(sympy.Symbol(f"c_{j}"), coefficient_formula(j), evaluate=False)
            for j in range(1, min(order, FORMULAS_SHOWN) + 1)
        ],
        coefficients=coefficients,
        window=window,
        staircase=staircase,
        convergence=draw.convergence(study),
        parts=parts,
    )
