"""Lives that are drawn where failure is decided, by importance sampling or subset simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uq.propagation.model import REALISATION, is_noisy
from uq.propagation.reliability.levels import subset_levels
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.lives import Lives
from uq.propagation.reliability.proposal import Mixture, WeightedSample, defended
from uq.propagation.reliability.rounds import LAST_AIM, AimedDesign, next_round
from uq.propagation.reliability.search import SMALLEST, fit_mixture
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.reliability.validation import Validation
from uq.propagation.standard import check_count, smooth_columns
from uq.propagation.surrogates.surrogate import Surrogate

Decisive = Callable[[np.ndarray], np.ndarray]
"""Maps damage over the life (n, components) to the one (n,) whose failure is sought."""

MAX_LIVES = 500_000
_SEARCH = 512  # lives that find the failure, beside those asked for
_FEWEST, _DEEPEST = 1024, 15
_SUSPECT = math.log(1.25)


class LifeModel:
    """A surrogate's damage at standard normal points, which it numbers in turn."""

    def __init__(self, surrogate: Surrogate, limit: LimitState) -> None:
        self.surrogate, self.limit, self._runs = surrogate, limit, 0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Damage (n, components, years). Columns past the sampled inputs' are ignored."""
        limit, index = self.limit, np.arange(len(points)) + self._runs
        self._runs += len(points)
        table = limit.sampled.from_normal(points[:, : limit.dimension], index)
        return limit.damage(self.surrogate.runner, self.surrogate.model, table)[:, 0]

    def lives(
        self,
        aim: Mixture,
        others: list[Mixture],
        count: int,
        rng: np.random.Generator,
        bound: float,
    ) -> "TailLives":
        """At least `count` lives round `aim` and the `others`; see `WeightedSample.bound`."""
        sample = defended(aim, others).sample(count, rng, bound)
        return TailLives(self.limit, sample, self(sample.u), surrogate=self.surrogate, aim=aim)

    def aimed(
        self,
        count: int,
        seed: int,
        depth: float,
        decisive: Decisive,
        hint: Mixture | None,
        precision: float,
    ) -> "TailLives":
        """Lives in rounds, each aimed at the `decisive` damage, or by default at the system.

        They may stop short of the `count` once that failure is known to the `precision`.
        """
        limit, design = self.limit, AimedDesign("sobol", self.limit.dimension, seed, hint)
        parts, found, done = [], [], 0
        while done < count:
            stop = min(count, next_round(done)) if done < LAST_AIM else count
            parts.append(design.points(done, stop))
            found.append(self(parts[-1].u))
            sample, done = design.weighted(WeightedSample.joined(parts)), stop
            final = limit.timeline.at_end(np.concatenate(found))
            final = final if decisive is _worst else decisive(final)[:, None]
            if precision and done >= _FEWEST and _precision(limit, sample, final) <= precision:
                break
            if done < count:
                design.aim(limit, sample, final, depth)
        # Failure that no life has shown is taken to be rarer than the few most damaged lives.
        bound = sample.weight[np.argsort(-final.max(axis=1))[:_DEEPEST]].sum() / done
        aim = design.latest.main if design.latest else Mixture.around(0 * sample.u[:1])
        sample = replace(sample, bound=float(np.clip(bound, SMALLEST, 1.0)))
        return TailLives(limit, sample, np.concatenate(found), surrogate=self.surrogate, aim=aim)


@dataclass(frozen=True, kw_only=True)
class TailLives(Lives):
    """Lives by a `surrogate`, most of them drawn from the mixture `aim`."""

    surrogate: Surrogate
    aim: Mixture


def _worst(damage: np.ndarray) -> np.ndarray:
    return damage.max(axis=1)


def draw_lives(
    surrogate: Surrogate,
    limit: LimitState,
    *,
    samples: int,
    seed: int,
    subset: bool = False,
    depth: float = 0.0,
    decisive: Decisive = _worst,
    precision: float = 0.0,
) -> TailLives:
    """Lives around the failure of the `decisive` damage, which `subset` simulation may find first.

    They also cover failure under up to exp(`depth`) times less damage, as in the early years.
    If an expansion fails its validation and has a fallback, that is sampled instead.
    """
    check_count("samples", samples, 64, MAX_LIVES)
    model, rng = LifeModel(surrogate, limit), np.random.default_rng([seed, 1])
    hint = _by_levels(model, samples, rng, decisive) if subset else None
    lives = model.aimed(_SEARCH + samples * (1 + subset), seed, depth, decisive, hint, precision)
    lives = validated(lives, model, rng, decisive)
    if lives.surrogate.expansion is surrogate.expansion:
        return lives
    return draw_lives(
        lives.surrogate,
        limit,
        samples=samples if subset else min(samples, 4096),
        seed=seed,
        subset=subset,
        depth=depth,
        decisive=decisive,
        precision=precision,
    )


def _precision(limit: LimitState, sample: WeightedSample, damage: np.ndarray) -> float:
    """Of the probability that `damage` (n, components) over the life leads to failure."""
    lives = Lives(replace(limit, timeline=Timeline.of(1.0)), sample, damage[..., None])
    return lives.estimator.curves().precision


def _by_levels(
    model: LifeModel, samples: int, rng: np.random.Generator, decisive: Decisive
) -> Mixture:
    """A density round the failures that subset simulation reaches, or as near as it comes.

    Its own count of them scatters by a third, since its chains repeat their samples.
    """
    limit = model.limit

    def evaluate(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        margins = limit.margin(decisive(limit.timeline.at_end(model(points))), points)
        return margins, margins

    sample, margins = subset_levels(evaluate, limit.dimension + 2, samples, rng)
    rows, smooth = margins <= max(0.0, np.sort(margins)[64]), smooth_columns(limit.sampled)
    points = sample.u[rows, : limit.dimension][:, smooth]
    return fit_mixture(points, sample.weight[rows], shaped=True).among(smooth)


def validated(
    lives: TailLives, model: LifeModel, rng: np.random.Generator, decisive: Decisive = _worst
) -> TailLives:
    """The lives with their surrogate held against the exact model, and distrusted if it fails."""
    limit, surrogate, exact = lives.limit, lives.surrogate, lives.surrogate.exact
    if exact is None:
        return lives
    proposal = defended(lives.aim)
    u = proposal.draw(surrogate.checks, rng)
    table = limit.sampled.from_normal(u)
    if is_noisy(exact.model):
        table[REALISATION] = rng.random(len(u))
    damage = limit.damage(exact.runner, exact.model, table)[:, 0]
    validation = Validation(u, proposal.weights(u), damage, model(u), surrogate.seed_variance)

    worst = int(lives.sample.mean(lives.final).argmax())

    def chance(limit: LimitState, damage: np.ndarray, u: np.ndarray) -> np.ndarray:
        one = decisive(limit.timeline.at_end(damage))[:, None]
        return limit.capacity.of([worst]).probabilities(one, 1.0, u)[:, 0, 0]

    ratio, spread = map(float, validation.ratio(chance, limit))
    error = abs(math.log(ratio))
    # Seed noise widens the ratio without any fault in the fit, and the interval shows that.
    if error - spread > _SUSPECT or (error + spread > 2 * _SUSPECT and not is_noisy(exact.model)):
        surrogate = surrogate.distrusted(
            "The surrogate fits poorly, or cannot be confirmed, where failure is decided: "
            f"{len(u)} runs of the model there give {ratio:.2g} times its POF, uncertain by a "
            f"factor of {math.exp(min(spread, 20)):.2g}."
        )
    return replace(lives, surrogate=surrogate, validation=validation)
