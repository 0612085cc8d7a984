"""Forms in which several methods need a formula."""

import sympy as sp


def with_plain_kinks(f: sp.Expr) -> sp.Expr:
    """Rewrite max, min and Heaviside's step by Abs and sign, and sinc as a quotient."""
    f = f.rewrite([sp.Max, sp.Min], sp.Abs).replace(sp.sinc, lambda y: sp.sin(y) / y)
    return f.replace(sp.Heaviside, lambda y, *_: (1 + sp.sign(y)) / 2)


def slope_of(f: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative, away from jumps."""
    return f.diff(t).replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def log_of_product(f: sp.Expr) -> sp.Expr:
    """The logarithm, factor by factor, with log Γ as one function."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    return sp.Add(
        *(p * (sp.loggamma(*g.args) if g.func is sp.gamma else sp.log(g)) for g, p in powers)
    )


def vanishing_factors(f: sp.Expr, t: sp.Symbol) -> list[sp.Expr]:
    """The factors of f's numerator that may be zero for some t, each without its power."""
    hidden = {g: sp.Dummy() for g in f.atoms(sp.Function)}  # keeps `together` out of functions
    top = sp.factor_terms(sp.numer(sp.together(f.xreplace(hidden))))
    factors = sp.Mul.make_args(top.xreplace({name: g for g, name in hidden.items()}))
    bases = (g.base if g.is_Pow else g for g in factors)
    return [g for g in bases if g.has(t) and not isinstance(g, sp.exp)]
