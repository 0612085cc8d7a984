"""Every mixing law at one default probability and default correlation: how far do tails differ?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from asymptotics.credit.exact.counts import DefaultCount
from asymptotics.credit.laws.calibration import FAMILIES, calibrate
from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.inputs import Number


@dataclass(frozen=True)
class ModelRisk:
    """The default count under each law that could be calibrated, and why the others could not."""

    pd: Fraction
    default_correlation: Fraction
    n: int
    levels: Sequence[Fraction]
    counts: Mapping[str, DefaultCount]
    measures: Mapping[str, dict[Fraction, tuple[int, float]]]  # VaR and ES at each level
    refusals: Mapping[str, str]

    @classmethod
    def of(
        cls,
        *,
        pd: Fraction,
        default_correlation: Fraction,
        n: int,
        levels: Sequence[Fraction],
        df: Number | None = None,
    ) -> "ModelRisk":
        counts, measures, refusals = {}, {}, {}
        for name in FAMILIES:
            try:
                own = df if name == "student-t" else None
                law = calibrate(name, pd=pd, default_correlation=default_correlation, df=own)
                count = law.defaults(n)
                measures[name] = {
                    q: (int(count.ppf(float(q))), float(count.expected_shortfall(float(q))))
                    for q in levels
                }
                counts[name] = count
            except AsymptoticsError as refusal:
                refusals[name] = str(refusal)
        if not counts:
            reasons = "; ".join(f"{name}: {why}" for name, why in refusals.items())
            raise InputError(f"no law can be calibrated. {reasons}")
        return cls(pd, default_correlation, n, levels, counts, measures, refusals)
