"""The symbolic form of a mixing law: the law of the conditional default probability Q."""

from dataclasses import dataclass

import sympy as sp

from asymptotics.errors import UnsupportedError

X = sp.Symbol("x", positive=True)


@dataclass(frozen=True)
class Form:
    """Density and distribution function of Q, in `X` and the law's parameter symbols.

    Where there is a `latent` symbol they are conditional on it, and `latent_note` gives its law.
    """

    density: sp.Expr
    cdf: sp.Expr
    parameters: tuple[sp.Symbol, ...]
    latent: sp.Symbol | None = None
    latent_note: str = ""


def solve_link(link: sp.Expr, factor: sp.Symbol) -> sp.Expr:
    """The value of the factor at which the link equals X."""
    roots = sp.solve(link - X, factor, check=False, simplify=False)
    if len(roots) != 1:
        raise UnsupportedError(f"cannot invert the link {link}; give the law as a density")
    return sp.together(roots[0])
