"""The expansions of named functions. Importing a family's module fills the table."""

from asymptotics.methods.functions import (  # noqa: F401
    bessel,
    circular,
    gamma,
    hypergeometric,
    incomplete,
    lambert,
    normal,
    primitive,
    zeta,
)
from asymptotics.methods.functions.composition import KNOWN_FUNCTIONS
from asymptotics.methods.functions.jumps import JUMPS

FUNCTION_METHODS = (JUMPS, KNOWN_FUNCTIONS)
