"""A table of loans, and the correlation matrix of its factors."""

import re
from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from asymptotics.credit.portfolio.basel import ASSET_CLASSES, irb_correlation, irb_risk_weight
from asymptotics.credit.portfolio.loans import MAX_COUNT, Portfolio
from asymptotics.errors import InputError, UnsupportedError, warn
from asymptotics.files.fields import PERCENT, Field, key
from asymptotics.files.table import Columns, Table, open_table
from asymptotics.inputs import Array, Number, Values, reals

Path: TypeAlias = str | PathLike[str]


def _field(name: str, synonyms: str, kind: Any, *limits: float, blank: bool = False) -> Field:
    low, high = limits or (0, np.inf)
    return Field(
        name, tuple(synonyms.split(",")), kind, low, high, name in ("exposure", "pd"), blank
    )


FIELDS = (
    _field("exposure", "ead,exposure at default,exposures,amount,loan amount,exposure amount,"
           "balance,outstanding,notional,principal", "number"),
    _field("pd", "probability of default,default probability,default prob,prob default,pd 1y,"
           "1y pd,one year pd", "probability"),
    _field("lgd", "loss given default,severity,loss severity", "probability"),
    _field("recovery", "recovery rate", "probability"),
    _field("rho", "ρ,asset correlation,correlation,asset corr,corr,r2,r squared", "probability"),
    _field("loading", "factor loading", "probability"),
    _field("count", "n,loans,number of loans,n loans,no of loans,num loans,loan count,obligors,"
           "number of obligors", "whole", 0, MAX_COUNT),
    _field("name", "obligor,borrower,counterparty,obligor name,borrower name,counterparty name",
           "label", blank=True),
    _field("id", "loan,loan id,loan number,loan no", "label", blank=True),
    _field("maturity", "m,maturity years,maturity in years,maturity yrs,maturity y,"
           "effective maturity,remaining maturity,residual maturity", "number", 0, 100, blank=True),
    _field("asset_class", "exposure class,basel class,irb class,basel asset class", "label"),
    _field("turnover", "sales,annual sales,annual turnover,turnover m,turnover millions,sales m",
           "number", blank=True),
    _field("sector", "industry,factor", "label"),
)  # fmt: skip
_SPELLINGS = (
    "corp,corporates,large corporate,sme,corporate sme,sme corporate,bank,banks,institution,"
    "institutions,sovereign,sovereigns",
    "mortgages,residential mortgage,residential mortgages,retail mortgage,residential,rre,"
    "residential real estate",
    "qrre,qualifying revolving,qualifying revolving retail,revolving retail,retail revolving,"
    "credit card,credit cards",
    "retail,retail other,consumer,retail sme,sme retail",
)
_CLASSES = {
    key(word): name
    for name, words in zip(ASSET_CLASSES, _SPELLINGS, strict=True)
    for word in (name, *words.split(","))
}
# A column that is left out changes the answer, so one that looks like these is pointed out.
_LOOKS_LIKE = {
    "lgd": "lgd|lossgiven|recover",
    "count": "^count$|numberof",
    "maturity": "maturity|tenor",
    "asset_class": "assetclass|assettype|exposuretype|^class$",
    "turnover": "turnover|revenue",
}
_WEIGHT = re.compile(
    r"(?P<kind>factor[ _]?(?:weight|loading)|weight|loading|factor|w|f)"
    r"(?:[\s_.:(\[-]+|(?=\d))(?P<factor>[^\W_].*?)[)\]]?",
    re.IGNORECASE,
)
_MILLIONS = 1e6  # no firm's turnover is this many millions


def _weight(header: str) -> re.Match[str] | None:
    return _WEIGHT.fullmatch(re.sub(r"[(\[]\s*[)\]]", "", PERCENT.sub("", header)).strip())


def _factor(label: object) -> str:
    """One key for "US", "us" and "w_US"."""
    found = _weight(str(label))
    return "".join((found["factor"] if found else str(label)).casefold().replace("_", " ").split())


def _square(path: Path, names: list[str], **options: Any) -> tuple[list[str], list[str], Array]:
    """The row labels, column labels and numbers of a table with labels on its top and left."""
    known = set(map(_factor, names))
    table = open_table(path, [], recognise=lambda cell: _factor(cell) in known, **options)
    places = range(1, len(table.header))
    fields = {i: Field(f"correlation {i}", low=-1, high=1) for i in places}
    read = table.read({0: Field("factor", kind="label"), **fields})
    return (
        list(read["factor"]),
        table.header[1:],
        np.transpose([read[f.name] for f in fields.values()]),
    )


def _correlation(given: Any, names: list[str], ordered: bool, **options: Any) -> Array:
    """The correlation matrix of the named factors, in their order."""
    source = "factor_correlation"
    if isinstance(given, str | PathLike):
        source, (rows, columns, matrix) = str(given), _square(given, names, **options)
    elif hasattr(given, "columns"):
        rows, columns, matrix = list(given.index), list(given.columns), reals(source, given)
    else:
        matrix = reals(source, given)
        if matrix.shape != (len(names),) * 2:
            raise InputError(f"{source} needs a row and a column for each of {names[:30]}")
        if not ordered and len(np.unique(matrix[~np.eye(len(names), dtype=bool)])) > 1:
            warn(f"{source} has no labels, so its rows are taken to be {names[:30]}")
        return matrix
    places = []
    for side, labels in (("row", rows), ("column", columns)):
        keys = list(map(_factor, labels))
        for name in names:
            if (times := keys.count(_factor(name))) != 1:
                raise InputError(f"{source}: needs one {side} labelled {name!r}, but has {times}")
        places.append([keys.index(_factor(name)) for name in names])
    return matrix[np.ix_(*places)]


def _sectors(labels: Array) -> tuple[list[str], Array]:
    """The sectors in order, with 2 before 10, and a weight of 1 on each loan's own."""
    spelt = {label: _factor(label) for label in dict.fromkeys(labels)}
    names = {code: label for label, code in spelt.items()}
    codes = sorted(names, key=lambda code: re.sub(r"\d+", lambda m: m[0].zfill(20), code))
    own = np.array([spelt[label] for label in labels])
    return [names[code] for code in codes], (own[:, None] == np.array(codes)).astype(float)


def _basel_terms(table: Table, read: Columns) -> dict[str, Values]:
    """Each loan's asset class and turnover."""
    labels = read.get("asset_class", np.full(len(table.rows), "corporate", dtype=object))
    spelt = {label: key(label) for label in dict.fromkeys(labels)}
    for label, code in spelt.items():
        if code not in _CLASSES:
            cause = f"{label!r} is not an asset class; use {', '.join(ASSET_CLASSES)}"
            raise table.error(list(labels).index(label), table.matched["asset_class"], cause)
    turnover = read.get("turnover", np.full(len(labels), np.nan))
    if (huge := turnover >= _MILLIONS).any():
        cause = "the turnover must be in millions of euros"
        raise table.error(int(huge.argmax()), table.matched["turnover"], cause)
    classes = np.array([_CLASSES[spelt[label]] for label in labels])
    small = np.array(["sme" in spelt[label] for label in labels]) & (classes == "corporate")
    if (unsized := small & np.isnan(turnover)).any():
        row = table.rows[unsized.argmax()]
        warn(f"{table.path}, row {row}: an SME with no turnover is treated as a large firm")
    return {"asset_class": classes, "turnover": np.where(np.isnan(turnover), np.inf, turnover)}


def _risk_weights(table: Table, read: Columns, terms: dict[str, Values]) -> Array | None:
    maturity = read.get("maturity", np.full(len(table.rows), 2.5))
    if (absent := np.isnan(maturity) & (terms["asset_class"] == "corporate")).any():
        row = table.rows[absent.argmax()]
        warn(f"{table.path}, row {row}: a corporate loan with no maturity is given 2.5 years")
    try:
        maturity = np.nan_to_num(maturity, nan=2.5)
        return irb_risk_weight(read["pd"], read["lgd"], maturity=maturity, **terms)
    except UnsupportedError as error:  # the loans themselves are still good
        cause = re.sub(
            r"at position (\d+)", lambda m: f"in row {table.rows[int(m[1])]}", str(error)
        )
        warn(f"{table.path}: no risk weights, as {cause}")
        return None


def _read(
    path: Path, rho: Values, correlation: Any, df: Number | None, weigh: bool, **options: Any
) -> tuple[Portfolio, Array | None]:
    table = open_table(path, FIELDS, recognise=_weight, **options)
    has = table.matched
    blend = {i: found for i, header in table.unmatched.items() if (found := _weight(header))}
    factors = [found["factor"] for found in blend.values()]
    if len(set(map(_factor, factors))) < len(factors):
        raise InputError(f"{table.path}: two columns give the weight of one factor, in {factors}")
    sources = [f"column {table.header[has[n]]!r}" for n in ("rho", "loading") if n in has]
    sources += ["rho= (--rho)"] * (rho is not None)
    if len(sources) > 1:
        raise InputError(f"{table.path}: {' and '.join(sources)} each give rho; keep one")
    if correlation is not None and not blend and "sector" not in has:
        raise InputError(f"{table.path}: factor_correlation needs weights, as w_US, or a sector")
    loadings = (
        not sources and bool(blend) and all("load" in m["kind"].lower() for m in blend.values())
    )
    basel = not sources and not loadings
    weigh = weigh and ("maturity" in has or "asset_class" in has)
    needed = {
        "maturity": weigh,
        "asset_class": weigh or basel,
        "turnover": weigh or basel,
        "sector": correlation is not None and not blend,
        "recovery": "lgd" not in has,
    }
    for name, pattern in _LOOKS_LIKE.items():
        matters = name == "maturity" or needed.get(name, name != "lgd" or "recovery" not in has)
        if name not in has and matters:
            for header in (h for h in table.unmatched.values() if re.search(pattern, key(h))):
                warn(
                    f"{table.path}: column {header!r} is not read; if it is the {name}, give "
                    f"columns={{{name!r}: {header!r}}} (--column)"
                )
    for name in [name for name, wanted in needed.items() if not wanted]:
        has.pop(name, None)  # what is not used cannot be an error

    read = table.read({i: Field(f"weight {i}", blank=True) for i in blend})
    read.setdefault("lgd", 1 - read.get("recovery", np.zeros(len(table.rows))))
    weights = np.nan_to_num([read[f"weight {i}"] for i in blend]).T if blend else None
    if "sector" in read:
        factors, weights = _sectors(read["sector"])
    if correlation is not None:
        marks = {name: options[name] for name in ("decimal", "encoding")}
        correlation = _correlation(correlation, factors, bool(blend), **marks)
    terms = _basel_terms(table, read) if weigh or basel else {}
    if basel:
        warn(f"{table.path}: no rho is given, so Basel's correlation is used; or give rho= (--rho)")
        rho = irb_correlation(read["pd"], **terms)
    elif loadings and weights is not None:
        rho = np.sum(weights * (weights if correlation is None else weights @ correlation), axis=1)
        if (over := rho > 1 + 1e-12).any():
            raise table.error(int(over.argmax()), None, "the loadings give a rho above 1")
        rho = np.clip(rho, 0, 1)
    elif rho is None:
        rho = read["rho"] if "rho" in read else read["loading"] ** 2
    labels = [" ".join(x.split()) for x in read.get("name", read.get("id", [""] * len(table.rows)))]
    try:
        portfolio = Portfolio(
            exposure=read["exposure"],
            pd=read["pd"],
            lgd=read["lgd"],
            rho=rho,
            count=read.get("count", 1),
            weights=weights,
            factor_correlation=correlation,
            df=df,
            names=[label or f"row {row}" for label, row in zip(labels, table.rows, strict=True)],
        )
    except InputError as error:
        if found := re.match(r"the loan at position (\d+) (.*)", str(error)):
            raise table.error(int(found[1]), None, f"the loan {found[2]}") from None
        raise
    return portfolio, _risk_weights(table, read, terms) if weigh else None


def read_portfolio(
    path: Path,
    *,
    rho: Values = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    factor_correlation: Any = None,
    df: Number | None = None,
) -> Portfolio:
    """Read loans from CSV, TSV, xlsx or JSON records: exposure, PD and, if present, LGD and more.

    `rho` is for a file that has none. `columns` maps a field to the file's own header.
    `factor_correlation` is a matrix, or the path of a square table labelled with the factors.
    """
    options = {"columns": columns, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    return _read(path, rho, factor_correlation, df, False, **options)[0]


def read_loans(
    path: Path,
    *,
    rho: Values = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    factor_correlation: Any = None,
    df: Number | None = None,
) -> tuple[Portfolio, Array | None]:
    """`read_portfolio`, and each row's IRB risk weight if the file has maturity or asset class."""
    options = {"columns": columns, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    return _read(path, rho, factor_correlation, df, True, **options)
