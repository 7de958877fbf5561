"""Marginals from the parameters that an engineer knows, checked.

Parameters always describe the variable itself, never its logarithm. A distribution of scipy.stats
or of chaospy may stand wherever a marginal is asked for.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from distributions.chaospy_inputs import FromChaospy, is_chaospy, parts
from distributions.chaospy_inputs import from_chaospy as from_chaospy
from distributions.discrete import Discrete, discrete
from distributions.errors import InputError, located
from distributions.families import (
    Beta,
    Constant,
    Gumbel,
    Lognormal,
    Marginal,
    Normal,
    Truncated,
    Uniform,
    Weibull,
)
from distributions.families import Noise as Noise
from distributions.foreign import from_scipy, is_scipy
from distributions.kernel import kernel_density as kernel_density
from distributions.kernel import reflected


def _above_zero(family: str, **parameters: float) -> None:
    for name, value in parameters.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}; a {family} distribution needs it above 0.")


def _ordered(lower: float, upper: float) -> None:
    if not lower < upper:
        raise InputError(f"lower is {lower:g} and upper is {upper:g}; lower must be the smaller.")


def _deviation(family: str, mean: float, std: float | None, cov: float | None) -> float:
    """The standard deviation, from whichever of `std` and `cov` is given."""
    if not math.isfinite(mean):
        raise InputError(f"mean is {mean:g}; a {family} distribution needs a finite one.")
    if (std is None) == (cov is None):
        raise InputError(f"a {family} distribution needs either std or cov, and not both.")
    name, value = ("std", std) if cov is None else ("cov", cov)
    assert value is not None
    if not 0 <= value < math.inf:
        raise InputError(f"{name} is {value:g}; it must be finite and cannot be negative.")
    if cov is not None and mean == 0:
        raise InputError("cov means nothing when the mean is 0; give std.")
    return value if cov is None else value * abs(mean)


def constant(value: float) -> Marginal:
    """A value with no uncertainty."""
    if not math.isfinite(value):
        raise InputError(f"value is {value:g}; a constant must be finite.")
    return Constant(float(value))


def normal(mean: float, std: float | None = None, *, cov: float | None = None) -> Marginal:
    """A normal variable, by its standard deviation or its coefficient of variation."""
    std = _deviation("normal", mean, std, cov)
    return Normal(float(mean), float(std)) if std > 0 else constant(mean)


def lognormal(
    mean: float | None = None,
    std: float | None = None,
    *,
    median: float | None = None,
    cov: float | None = None,
) -> Marginal:
    """A lognormal variable, by its own mean or median and its own std or cov."""
    centre = mean if median is None else median
    if centre is None or None not in (mean, median):
        raise InputError("a lognormal distribution needs either mean or median, and not both.")
    _above_zero("lognormal", **{"mean" if median is None else "median": centre})
    ratio = _deviation("lognormal", centre, std, cov) / centre
    if ratio > 1e6:
        raise InputError(f"the scatter is {ratio:g} times the value itself; check std or cov.")
    if median is not None and std is not None:
        # (std / median)^2 = w (w - 1), where w = 1 + cov^2.
        variance = math.log1p(2 * ratio**2 / (1 + math.sqrt(1 + 4 * ratio**2)))
    else:
        variance = math.log1p(ratio**2)
    if variance == 0:
        return constant(centre)
    return Lognormal(math.log(centre) - (variance / 2 if median is None else 0), variance**0.5)


def truncated_normal(
    mean: float,
    std: float | None = None,
    *,
    cov: float | None = None,
    lower: float = -math.inf,
    upper: float = math.inf,
) -> Marginal:
    """A normal variable kept between bounds; `mean` and `std` are those before the cut."""
    if math.isinf(lower) and math.isinf(upper):
        raise InputError("a truncated normal distribution needs lower, upper or both.")
    return truncated(normal(mean, std, cov=cov), lower, upper)


def uniform(lower: float, upper: float) -> Marginal:
    """A variable equally likely anywhere between two bounds."""
    _ordered(lower, upper)
    _above_zero("uniform", width=upper - lower)
    return Uniform(float(lower), float(upper))


def beta(
    mean: float | None = None,
    std: float | None = None,
    *,
    cov: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    lower: float = 0.0,
    upper: float = 1.0,
) -> Marginal:
    """A beta variable between two bounds, by its moments or by its two shapes."""
    _ordered(lower, upper)
    width = upper - lower
    if mean is not None and alpha is None and beta is None:
        std = _deviation("beta", mean, std, cov)
        if not lower < mean < upper:
            raise InputError(f"mean is {mean:g}; set lower and upper to either side of it.")
        widest = math.sqrt((mean - lower) * (upper - mean))
        if std >= widest:
            raise InputError(f"std is {std:g}; between these bounds it must be under {widest:.4g}.")
        if std < 1e-9 * widest:
            return constant(mean)
        total = (widest / std) ** 2 - 1
        alpha, beta = total * (mean - lower) / width, total * (upper - mean) / width
    elif alpha is None or beta is None or (mean, std, cov) != (None, None, None):
        raise InputError("a beta distribution needs mean with std or cov, or else alpha and beta.")
    _above_zero("beta", alpha=alpha, beta=beta, width=width)
    return Beta(float(alpha), float(beta), float(lower), float(upper))


def weibull(
    mean: float | None = None,
    std: float | None = None,
    *,
    cov: float | None = None,
    shape: float | None = None,
    scale: float | None = None,
) -> Marginal:
    """A two-parameter Weibull variable, by its moments or by its shape and scale."""
    if mean is not None and shape is None and scale is None:
        from scipy.optimize import brentq

        _above_zero("Weibull", mean=mean)
        ratio = _deviation("Weibull", mean, std, cov) / mean
        if ratio == 0:
            return constant(mean)
        if not 1e-4 <= ratio <= 100:
            raise InputError(f"cov is {ratio:g}; a Weibull distribution takes 0.0001 to 100.")
        target = math.log1p(ratio**2)
        power = brentq(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - target, 1e-5, 20)
        shape, scale = 1 / power, mean / math.gamma(1 + power)
    elif shape is None or scale is None or (mean, std, cov) != (None, None, None):
        raise InputError(
            "a Weibull distribution needs mean with std or cov, or else shape and scale."
        )
    _above_zero("Weibull", shape=shape, scale=scale)
    return Weibull(float(shape), float(scale))


def gumbel(
    mean: float | None = None,
    std: float | None = None,
    *,
    cov: float | None = None,
    location: float | None = None,
    scale: float | None = None,
) -> Marginal:
    """A Gumbel variable (of maxima), by its moments or by its location and scale."""
    if mean is not None and location is None and scale is None:
        scale = _deviation("Gumbel", mean, std, cov) * math.sqrt(6) / math.pi
        if scale == 0:
            return constant(mean)
        location = mean - np.euler_gamma * scale
    elif location is None or scale is None or (mean, std, cov) != (None, None, None):
        raise InputError(
            "a Gumbel distribution needs mean with std or cov, or else location and scale."
        )
    _above_zero("Gumbel", scale=scale)
    return Gumbel(float(location), float(scale))


def as_marginal(thing: Any) -> Marginal:
    """One of our marginals, or a distribution of scipy.stats or of chaospy, as a marginal."""
    if isinstance(thing, Marginal):
        return thing
    if is_scipy(thing):
        return from_scipy(thing)
    if is_chaospy(thing):
        return from_chaospy(thing)
    raise InputError(
        f"{thing!r} is not a marginal, nor a distribution of one variable from scipy.stats or "
        "chaospy. For a fixed number, write constant(value)."
    )


def as_marginals(named: Mapping[str, Any]) -> dict[str, Marginal]:
    """Each as a marginal. They must be independent, but for the copula that joins them."""
    sources = {name: found for name in named if is_chaospy(found := _source(named[name]))}
    nested = {name: set(map(id, parts(source))) for name, source in sources.items()}
    for first, second in combinations(sources, 2):
        # One distribution under two names is two like variables, as it is for any marginal.
        if sources[first] is not sources[second] and nested[first] & nested[second]:
            raise InputError(
                f"{first} and {second} are made from the same chaospy variable, so they depend on "
                "each other. Make the inputs independent and derive the rest in the model, or "
                "give them distributions of their own and a correlation."
            )
    marginals = {}
    for name, thing in named.items():
        with located(f"input {name}:"):
            marginals[name] = as_marginal(thing)
    return marginals


def _source(thing: Any) -> Any:
    while isinstance(thing, Truncated):
        thing = thing.base
    return thing.distribution if isinstance(thing, FromChaospy) else thing


def truncated(
    marginal: Marginal, lower: float = -math.inf, upper: float = math.inf, *, imposed: bool = False
) -> Marginal:
    """`marginal` kept between two bounds; itself if it already lies between them.

    A discrete one keeps a value on a bound, unless the bounds are `imposed`.
    """
    _ordered(lower, upper)
    marginal = as_marginal(marginal)
    least, greatest = marginal.support
    if isinstance(marginal, Discrete):
        values = marginal.values
        inside = (values >= lower) & (values <= upper)
        shares = marginal.probabilities * (inside & ~(imposed & np.isin(values, [lower, upper])))
        if shares.all():
            return marginal
        _check_kept(shares.sum(), imposed, (lower, upper), (lower >= least, upper <= greatest))
        note = f"truncated, which removes {100 * (1 - shares.sum()):.2g} % of its probability"
        return discrete(values, shares, f"truncated {marginal.family}", note if imposed else None)
    if lower <= least and greatest <= upper:
        return marginal
    result = Truncated(marginal, float(lower), float(upper), imposed)
    _check_kept(result.kept, imposed, (lower, upper), (lower > least, upper < greatest))
    return reflected(result)


def _check_kept(
    kept: float, imposed: bool, bounds: tuple[float, float], cuts: tuple[bool, bool]
) -> None:
    if kept < (0.5 if imposed else 1e-12):
        limits = [f"above {bounds[0]:g}"] * cuts[0] + [f"below {bounds[1]:g}"] * cuts[1]
        raise InputError(
            f"it must be {' and '.join(limits)}, but {100 * (1 - kept):.3g} % of this "
            "distribution is not. Check its parameters and their units."
        )


def positive(marginal: Marginal, upper: float = math.inf) -> Marginal:
    """`marginal` kept above 0 and below `upper`; its `bounded_note` says what that changed."""
    if isinstance(marginal, Constant) and not 0 < marginal.value < upper:
        limit = "" if math.isinf(upper) else f" and below {upper:g}"
        raise InputError(f"it is {marginal.value:g}, and must be above 0{limit}.")
    return truncated(marginal, 0.0, upper, imposed=True)
