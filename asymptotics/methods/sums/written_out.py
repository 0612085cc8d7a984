"""A sum or a product with a fixed number of terms."""

import sympy as sp

from asymptotics.methods.sums.summand import MOST_WRITTEN, with_inner_sums_done
from asymptotics.printing.display import equation
from asymptotics.printing.steps import Passage
from asymptotics.series.expander import Expander, Method, NotMine
from asymptotics.series.series import Series


def _expand(part: sp.Expr, expander: Expander) -> Series:
    *inner, (k, a, b) = part.limits
    term = part.func(part.function, *inner) if inner else part.function
    join = sp.Add if isinstance(part, sp.Sum) else sp.Mul
    if (b - a).is_Integer and -1 <= b - a < MOST_WRITTEN:
        same = join(*(term.subs(k, a + j) for j in range(b - a + 1)))
    elif (
        join is sp.Add and (b - a).is_finite and (g := with_inner_sums_done(term)).is_polynomial(k)
    ):
        same = sp.Sum(g, (k, a, b)).doit(deep=False)
    else:
        raise NotMine
    step = Passage("Write it out.", (equation(part, same),))
    return expander.through(part, same, WRITTEN_OUT.name, lambda: [step])


WRITTEN_OUT = Method("writing it out", (sp.Sum, sp.Product), _expand)
