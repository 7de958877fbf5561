"""Sparse regression: which terms, and up to which order.

Terms enter one at a time by orthogonal least squares (Chen, Billings and Luo, 1989), and the
order is chosen by the corrected leave-one-out error (Blatman and Sudret, 2011). That error
flatters a fit whose terms were chosen on the same runs, above all when the runs are noisy. So
the number of terms, and the error that is trusted, come from folds in which the choice is made
afresh without the runs that judge it.

Terms of high order can follow every run and soar beyond them, where no run judges them but the
moments do. So the error there is estimated too, and the larger of the two counts.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from distributions.threads import one_thread
from uq.propagation.surrogates.basis import (
    Polynomial,
    raised,
    term_values,
    total_degree,
    unique_terms,
)
from uq.propagation.surrogates.polynomials import Family

FOLDS = 5
_MAX_CANDIDATES = 1200
_MAX_TERMS = 500
_MAX_CELLS = 2.5e7  # of the matrix of runs by candidates
_PATIENCE = 3  # orders without a gain; an even or odd function gains only at every second
_HIGH = 5  # the least exponent that needs a lower one beside it
_HARMLESS = 1e-3  # a share of the variance, beyond the runs, that no term is given up for
_ORDINARY = 2.0  # a magnification of a term that chance gives among few runs
_EXACT = 1e-13  # a share of the variance below which rounding decides


@dataclass(frozen=True)
class SparseFit:
    """The polynomial, its refits without each fold, and mean squared errors (outputs,)."""

    polynomial: Polynomial
    replicas: tuple[Polynomial, ...]
    leave_one_out: np.ndarray
    held_out: np.ndarray


@one_thread()
def sparse_fit(
    families: tuple[Family, ...], points: np.ndarray, values: np.ndarray, max_order: int
) -> SparseFit:
    """Fit `values` (n, outputs) at standardised `points` (n, v), with one basis for all."""
    target = _leading_components(values)
    candidates, terms, length = _choose_order(families, points, target, max_order)
    gram, moments = terms @ terms.T, terms @ target
    needs = _needs(candidates)
    # Contiguous folds: each is an evenly spread stretch of the Sobol sequence.
    folds = np.array_split(np.arange(len(points)), FOLDS)
    length = min(2 * length + 5, _most_terms(len(points) - len(folds[0])))
    paths, errors = [], []
    for fold in folds:
        held = terms[:, fold]
        path = _greedy(gram - held @ held.T, moments - held @ target[fold], needs, length)
        paths.append(path)
        errors.append(_held_out_errors(terms[path], target, fold, length))
    path = _greedy(gram, moments, needs, length)
    error = np.sum(errors, axis=0)[: len(path)] / len(points)
    unseen = _unseen(terms[path], target, error[:, None] * target.var(axis=0)).sum(axis=1)
    error = np.maximum(error, unseen * (unseen > _HARMLESS))
    size = 1 + int(np.argmin(np.maximum(error, _EXACT)))
    chosen = path[:size]

    replicas, held_out = [], []
    for path, fold in zip(paths, folds, strict=True):
        kept = np.delete(terms[path[:size]], fold, axis=1), np.delete(values, fold, axis=0)
        replicas.append(Polynomial(families, candidates[path[:size]], _regress(*kept)[0]))
        held_out.append(replicas[-1](points[fold]) - values[fold])
    coefficients, leave_one_out = _regress(terms[chosen], values)
    error = np.mean(np.concatenate(held_out) ** 2, axis=0)
    unseen = _unseen(terms[chosen], values, np.tile(error, (size, 1)))[-1]
    # Only an exact fit is believed to have twice the deviation of its runs.
    surplus = np.sum(coefficients[1:] ** 2, axis=0) - 4 * values.var(axis=0)
    unseen = np.maximum(unseen, surplus * (error > _EXACT * values.var(axis=0)))
    return SparseFit(
        Polynomial(families, candidates[chosen], coefficients),
        tuple(replicas),
        leave_one_out,
        np.maximum(error, unseen),
    )


def _unseen(terms: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The error (k, outputs) where there are no runs, with the first 1, 2, ... of `terms` (k, n).

    `errors` (k, outputs) are those at the runs. What a term adds to the fit there may be wrong by
    as much, and is magnified as its mean square over the distribution exceeds that over the runs.
    """
    count, runs = terms.shape
    q, r = linalg.qr(terms.T, mode="economic")
    magnified = runs * np.sum(linalg.solve_triangular(r, np.eye(count)) ** 2, axis=0)
    excess, added = np.maximum(magnified - _ORDINARY, 0.0), (q.T @ values) ** 2 / runs
    return np.array([excess[: k + 1] @ np.minimum(added[: k + 1], errors[k]) for k in range(count)])


def _regress(terms: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients (k, outputs) of `terms` (k, n), and the leave-one-out error (outputs,).

    A term that was chosen for its size is, on average, too large. So each is shrunk by its own
    standard error (the garrote of Breiman, 1995), which leaves a well-measured one as it is.
    """
    q, r = linalg.qr(terms.T, mode="economic")
    inverse = linalg.solve_triangular(r, np.eye(len(r)))
    coefficients = inverse @ (q.T @ values)
    residual = values - terms.T @ coefficients
    left_out = residual / np.maximum(1 - np.sum(q**2, axis=1), 1e-12)[:, None]
    scatter = np.sum(residual**2, axis=0) / (len(values) - len(terms))
    variance = np.outer(np.sum(inverse**2, axis=1), scatter)[1:]
    coefficients[1:] *= np.maximum(1 - 2 * variance / (coefficients[1:] ** 2 + 1e-300), 0.0)
    return coefficients, np.mean(left_out**2, axis=0)


def _most_terms(runs: int) -> int:
    return max(1, min(_MAX_TERMS, int(0.6 * runs)))


def _leading_components(values: np.ndarray) -> np.ndarray:
    """A few columns that carry the outputs' variation, with a total variance of 1."""
    varies = np.ptp(values, axis=0) > 1e-13 * np.abs(values).max(axis=0)
    if not varies.any():
        return np.zeros((len(values), 1))
    centred = values[:, varies] - values[:, varies].mean(axis=0)
    scaled = centred / centred.std(axis=0) / math.sqrt(varies.sum())
    left, singular, _ = linalg.svd(scaled, full_matrices=False)
    return (left * singular)[:, :12]


def _choose_order(
    families: tuple[Family, ...], points: np.ndarray, target: np.ndarray, max_order: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """The candidates of the best order, their values (candidates, n), and how many were useful."""
    runs = len(points)
    room = min(_MAX_CANDIDATES, int(_MAX_CELLS / runs))
    chosen = total_degree(len(families), 0)
    best_score, best_order, best = math.inf, 0, (chosen, np.ones((1, runs)), 1)
    for order in range(1, max_order + 1) if families else ():
        candidates = _candidates(chosen, order, room)
        candidates = candidates[(candidates <= [each.order for each in families]).all(axis=1)]
        terms = term_values(families, candidates, points)
        length = min(_most_terms(runs), max(60, 4 * len(chosen)))
        path = _greedy(terms @ terms.T, terms @ target, _needs(candidates), length)
        errors = np.maximum(_leave_one_out_errors(terms[path], target), _EXACT)
        # The best of many useless candidates lowers the error by about this much.
        luck = 1.5 * math.log(len(candidates)) / runs
        scores = np.log(errors) + luck * np.arange(len(path))
        size = 1 + int(np.argmin(scores))
        if scores.min() < best_score - 0.02:
            best_score, best_order, best = scores.min(), order, (candidates, terms, size)
            chosen = candidates[path[:size]]
        if errors[size - 1] <= _EXACT or order >= best_order + _PATIENCE:
            break
    return best


def _candidates(chosen: np.ndarray, order: int, room: int) -> np.ndarray:
    """Every term up to `order`; where those are too many, the neighbours of the `chosen` ones."""
    variables = chosen.shape[1]
    if math.comb(variables + order, order) <= room:
        return total_degree(variables, order)
    powers = [raised(chosen[:1], step) for step in range(1, order + 1)]
    # The chosen terms come in falling importance, and so do their neighbours.
    near = [raised(term[None], step) for term in chosen for step in (1, 2)]
    terms = np.concatenate([chosen, *powers, *near])
    terms = terms[terms.sum(axis=1) <= order]
    first = np.sort(np.unique(terms, axis=0, return_index=True)[1])
    return unique_terms(terms[first[: max(room, variables + 1)]])


def _needs(candidates: np.ndarray) -> np.ndarray:
    """The candidates (c, v) that must enter before each: itself, with a high exponent 2 lower.

    Among the runs a high term can pass for a lower one. 0 is the constant, and -1 one not there.
    """
    places = {tuple(term): place for place, term in enumerate(candidates.tolist())}
    needs = np.zeros(candidates.shape, dtype=int)
    for place, variable in np.argwhere(candidates >= _HIGH):
        lower = candidates[place].tolist()
        lower[variable] -= 2
        needs[place, variable] = places.get(tuple(lower), -1)
    return needs


def _greedy(gram: np.ndarray, moments: np.ndarray, needs: np.ndarray, length: int) -> np.ndarray:
    """Up to `length` candidates, the constant first, each removing the most residual variance."""
    length = min(length, len(gram))
    factor = np.zeros((length, len(gram)))
    norms, moments = gram.diagonal().copy(), moments.copy()
    floor = 1e-9 * norms
    path, entered = [0], np.zeros(len(gram) + 1, dtype=bool)
    high = np.flatnonzero(needs.any(axis=1))
    for step in range(length - 1):
        last = path[-1]
        root = math.sqrt(norms[last])
        factor[step] = (gram[last] - factor[:step, last] @ factor[:step]) / root
        moments -= np.outer(factor[step], moments[last] / root)
        norms -= factor[step] ** 2
        gain = np.where(norms > floor, np.sum(moments**2, axis=1) / np.maximum(norms, floor), 0.0)
        entered[last] = True
        gain[high] *= entered[needs[high]].all(axis=1)
        if gain.max() <= 1e-3 * _EXACT * gram[0, 0]:
            break
        path.append(int(np.argmax(gain)))
    return np.array(path)


def _leave_one_out_errors(terms: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The corrected error with the first 1, 2, ... of `terms` (k, n)."""
    count, runs = terms.shape
    q, r = linalg.qr(terms.T, mode="economic")
    kept = np.maximum(1 - np.cumsum(q**2, axis=1), 1e-12)
    errors = np.zeros(count)
    for column in target.T:
        residual = column[:, None] - np.cumsum(q * (column @ q), axis=1)
        errors += np.mean((residual / kept) ** 2, axis=0)
    trace = np.cumsum(np.sum(linalg.solve_triangular(r, np.eye(count)) ** 2, axis=0))
    return errors * runs / (runs - np.arange(1, count + 1)) * (1 + trace)


def _held_out_errors(
    terms: np.ndarray, target: np.ndarray, fold: np.ndarray, length: int
) -> np.ndarray:
    """The squared error (length,) on `fold` of fits to the other runs, by number of terms."""
    q, r = linalg.qr(np.delete(terms, fold, axis=1).T, mode="economic")
    held = linalg.solve_triangular(r, terms[:, fold], trans="T").T
    errors = np.zeros(len(terms))
    for column in target.T:
        predicted = np.cumsum(held * (np.delete(column, fold) @ q), axis=1)
        errors += np.sum((column[fold, None] - predicted) ** 2, axis=0)
    return np.pad(errors, (0, length - len(errors)), mode="edge")
