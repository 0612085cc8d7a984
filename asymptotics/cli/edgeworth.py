"""`asymptotics edgeworth`."""

import sys
from typing import Annotated, Any

from asymptotics.cli import formulas, options, timeout
from asymptotics.cli.options import option
from asymptotics.errors import InputError

_RESERVED = {"z", "n", "u"}  # the expansion's own symbols


@timeout.limited("probability.saddlepoint", "report.tables")
def edgeworth(
    cumulants: Annotated[str | None, option("LIST", "Of one term, mean first: 1,1,2,6.")] = None,
    moments: Annotated[str | None, option("LIST", "Raw moments of one term.")] = None,
    cgf: Annotated[str | None, option("FORMULA", "log E[exp(uX)], as '-log(1-u)'.")] = None,
    variable: Annotated[
        str | None, option("NAME", "The CGF's variable: u, else t, else its only symbol.", "--var")
    ] = None,
    order: Annotated[str, option("K", "Keep terms through n^(-K/2).")] = "2",
    span: Annotated[str | None, option("H", "A term takes the values offset + k H.")] = None,
    offset: Annotated[str, option("A", "Offset of that lattice.")] = "0",
    n: Annotated[str | None, option("GRID", "Numbers of terms in the sum.", "--n", "-n")] = None,
    s: Annotated[str | None, option("GRID", "Values of the sum.", "--s", "-s")] = None,
    q: Annotated[str | None, option("GRID", "Levels of quantiles.", "--q", "-q")] = None,
    assume: formulas.Assume = None,
    form: formulas.Format = "table",
    seconds: timeout.Timeout = timeout.DEFAULT,
) -> None:
    """Expand the law of a sum of n independent terms.

    Prints the formulas or, with --n and either --s or --q, numbers. With --cgf and --s the
    saddlepoint approximation stands beside them.
    """
    import numpy as np
    from pandas import DataFrame

    from asymptotics.inputs import integer, one_of
    from asymptotics.probability import edgeworth as method
    from asymptotics.probability.cumulants import cumulants as cumulants_of
    from asymptotics.probability.edgeworth_terms import MAX_ORDER
    from asymptotics.probability.saddlepoint import saddlepoint
    from asymptotics.report import tables
    from asymptotics.semantics.formulas.assumptions import declared
    from asymptotics.semantics.formulas.parser import parse_list, read_formula
    from asymptotics.semantics.subject import assumed, gamma_as_a_symbol, symbol_name

    formulas.require_format(form)
    one_of(**{"--cumulants": cumulants, "--moments": moments, "--cgf": cgf})
    last = integer("order", order, 0, MAX_ORDER)
    if (n, s, q) != (None, None, None) and (n is None or (s is None) == (q is None)):
        raise InputError("for numbers give --n and one of --s or --q")
    if span is None and offset != "0":
        raise InputError("--offset places a lattice, so it needs --span")

    name = variable and symbol_name("--var", variable)
    symbols = declared(
        [
            "i real",
            *gamma_as_a_symbol(cumulants, moments, cgf),
            *assumed(assume).facts,
            *([name] if name else []),
        ]
    )
    grid = {
        "span": span and read_formula(span, symbols),
        "offset": read_formula(offset, symbols),
    }
    rows: dict[str, Any] = {}
    if cgf is not None:
        K = read_formula(cgf, symbols)
        free = {symbol.name: symbol for symbol in K.free_symbols}
        u = free.get(name or next((v for v in "ut" if v in free), min(free, default="")))
        if u is None or (not name and len(free) > 1 and u.name not in ("u", "t")):
            raise InputError("write the CGF in u, or name its variable with --var")
        rows[f"K({u})"], kappa = K, cumulants_of(last + 2, cgf=K, u=u)
    elif moments is not None:
        kappa = cumulants_of(moments=parse_list(moments, symbols))
    else:
        kappa = parse_list(cumulants or "", symbols)
    if clash := _RESERVED & {v.name for k in kappa for v in k.free_symbols}:
        raise InputError(f"the expansion uses {min(clash)} itself; rename that parameter")
    w = method.edgeworth(kappa, order=last, **grid)
    rows["cumulants"] = ", ".join(map(str, kappa))
    if n is None:
        size = read_formula("n", declared(["n>0"]))
        rows["z"] = (read_formula("s") - size * kappa[0]) / (size * kappa[1]) ** read_formula("1/2")
        if span is not None:
            rows["u"] = "the fractional part of (s - n offset)/span"
        rows |= {"P(S <= s)": w.expr, "density of z": w.density_expr}
        print(formulas.render(rows | {"standardised quantile at Phi(z)": w.quantile_expr}, form))
        return
    print("Read as:", "; ".join(f"{k} = {v}" for k, v in rows.items()), file=sys.stderr)
    points = options.combinations(n=n, s=s, q=q)
    sizes, x = np.array([list(point.values()) for point in points], float).T
    if q is not None:
        columns = {"quantile": w.ppf(x, sizes)}
    else:
        laws: dict[str, Any] = {"": w}
        if cgf is not None:
            laws["saddlepoint_"] = saddlepoint(K, u, **grid)
        columns = {
            prefix + kind: getattr(law, kind)(x, sizes)
            for kind in ("cdf", "sf", "pdf" if span is None else "pmf")
            for prefix, law in laws.items()
        }
    print(tables.render(DataFrame(points).assign(**columns), form).rstrip("\n"))
