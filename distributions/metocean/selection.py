"""Choose a few columns of a matrix, and positive weights with which they sum to a target."""

import numpy as np
from scipy import linalg, optimize

_RIDGE, _ROOM = 1e-10, 1e-5  # keep nearly equal columns apart
_SURPLUS = 1.25


def select(
    columns: np.ndarray, target: np.ndarray, tolerance: float, fewest: int, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The indices and weights of the chosen among `columns`, given as (candidates, len(target)).

    Orthogonal least squares adds a few at a time, and non-negative least squares then drops those
    that are no longer wanted. It ends when no entry is off by `tolerance`, or else when it has
    passed `most` by a margin, from which the least useful are taken out again.
    """
    lengths = np.linalg.norm(columns, axis=1)
    unit = (columns / lengths[:, None]).astype(np.float32, copy=False)
    products = unit @ unit.T
    chosen, weights, residual = np.empty(0, np.int64), np.empty(0), target
    held, gram = np.empty((0, len(target))), np.empty((0, 0))
    for _ in range(150):
        pull = unit @ residual.astype(np.float32)
        added = _best_columns(products, chosen, gram, pull, 1 + len(chosen) // 6)
        if not added:
            break
        old, chosen, held = len(chosen), np.append(chosen, added), np.vstack([held, unit[added]])
        border = held[old:] @ held.T
        gram = np.block([[gram, border[:, :old].T], [border]])
        weights = _non_negative(gram + _RIDGE * np.eye(len(gram)), held @ target)
        before, residual = residual, target - weights @ held
        kept = weights > 0
        chosen, weights, held, gram = chosen[kept], weights[kept], held[kept], gram[kept][:, kept]
        misfit = np.sqrt(np.mean(residual**2))
        close = misfit < tolerance / 4 and np.abs(residual).max() < tolerance
        stalled = misfit > 0.999 * np.sqrt(np.mean(before**2))
        if (close and len(chosen) >= fewest) or len(chosen) >= _SURPLUS * most or stalled:
            break
    if len(chosen) > most:
        gram, wanted = gram + _RIDGE * np.eye(len(gram)), held @ target
        kept = _most_useful(gram, wanted, most)
        weights = _non_negative(gram[kept][:, kept], wanted[kept])
        chosen, weights = chosen[kept][weights > 0], weights[weights > 0]
    return chosen, weights / lengths[chosen]


def _most_useful(gram: np.ndarray, wanted: np.ndarray, count: int) -> np.ndarray:
    """A mask of `count` columns, left by taking out one by one that which is missed least."""
    root = _inverse_root(gram)
    inverse = root.T @ root
    weights, spread = inverse @ wanted, inverse.diagonal().copy()
    kept, removed = np.ones(len(gram), bool), np.zeros((len(gram) - count, len(gram)))
    for row in removed:
        loss = weights * np.abs(weights) / np.maximum(spread, 1e-300)
        worst = int(np.where(kept, loss, np.inf).argmin())
        row[:] = (inverse[worst] - removed[:, worst] @ removed) / np.sqrt(spread[worst])
        weights = weights - row * (weights[worst] / row[worst])
        spread -= row**2
        kept[worst] = False
    return kept


def _non_negative(gram: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Non-negative least squares from the normal equations, where few weights end at zero.

    scipy frees the weights one by one, so it is given the dual, in which few are above zero.
    """
    root = _inverse_root(gram)
    free = root @ wanted
    multipliers = optimize.nnls(root, -free, maxiter=50 * len(gram))[0]
    return np.where(multipliers > 0, 0.0, (free + root @ multipliers) @ root)


def _inverse_root(gram: np.ndarray) -> np.ndarray:
    """The inverse of the lower Cholesky factor."""
    return linalg.lapack.dtrtri(linalg.cholesky(gram, lower=True, check_finite=False), lower=1)[0]


def _best_columns(
    products: np.ndarray, chosen: np.ndarray, gram: np.ndarray, pull: np.ndarray, count: int
) -> list[int]:
    """The columns that, one after another, lower the residual most with a positive weight.

    `products` are the unit columns' products with each other, `gram` those of the chosen ones in
    double precision, and `pull` their products with the residual.
    """
    overlaps = np.zeros((len(chosen) + count, len(pull)), np.float32)
    if len(chosen):
        basis = _inverse_root(gram + 1e-7 * np.eye(len(gram))).astype(np.float32)
        np.matmul(basis, products[chosen], out=overlaps[: len(chosen)])
    room = 1 - np.einsum("ij,ij->j", overlaps, overlaps)
    room[chosen] = 0
    added = []
    for index in range(len(chosen), len(overlaps)):
        gain = np.where(room > _ROOM, pull, 0) / np.sqrt(np.maximum(room, _ROOM))
        best = int(gain.argmax())
        if gain[best] <= 1e-7:
            break
        row = (products[best] - overlaps[:index, best] @ overlaps[:index]) / np.sqrt(room[best])
        overlaps[index] = row
        pull = pull - gain[best] * row
        room -= row**2
        room[best] = 0
        added.append(best)
    return added
