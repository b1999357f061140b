"""The weighted finite-size scaling fit, for the data and all bootstrap replicas at once.

The ansatz is logit(p_log) = a polynomial in x = (u + bend u^2) L^(1/nu), u = p / threshold - 1.
Scaling fixes x only to first order in u: p itself has bend 0 and log p has -1/2. Assuming either
would bias precise data, so the bend is fitted, with a unit Gaussian prior for the imprecise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit

from tqdlib.analysis.curves import Curves, log_odds
from tqdlib.arrays import Floats

NU_RANGE = (0.25, 10.0)
_MAX_STEPS = 40
_CHI2_TOLERANCE = 1e-3
_SHIFT, _EXPONENT, _BEND, _CONSTANT = range(4)  # then the polynomial's higher coefficients


@dataclass(frozen=True)
class ScalingFit:
    """The best fit, and the fit to each replica."""

    threshold: float
    nu: float
    chi2: float
    dof: int
    replica_thresholds: Floats
    replica_nus: Floats

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.dof, self.chi2)) if self.dof > 0 else 1.0


def spread(replicas: Floats) -> float:
    """Half the width of the central 68 %: a standard error that stray replicas cannot inflate."""
    low, high = np.quantile(replicas, [0.158655, 0.841345])
    return float(high - low) / 2


def fit_scaling(curves: Curves, replicas: Floats | None = None, *, start: float) -> ScalingFit:
    """Fits `curves` from the threshold `start`, then each row of failure counts in `replicas`."""
    if replicas is None:
        replicas = np.empty((0, len(curves)))
    unit = float(np.abs(curves.p / start - 1).max())
    model = _Model((curves.p / start - 1) / unit, np.log(curves.L) - np.log(curves.L).mean(), unit)
    observed, weight = curves.log_odds[None], curves.log_odds_weight

    powers = np.vander(model.position * np.exp(model.log_size), _degree(curves) + 1, True)
    root = np.sqrt(weight)
    coefficients = np.linalg.lstsq(powers * root[:, None], observed[0] * root, rcond=None)[0]
    best, _ = model.minimise(np.array([[0.0, 1.0, 0.0, *coefficients]]), observed, weight)
    # Weights from the observed counts favour points that fluctuated toward 1/2.
    fitted = expit(model.predict(best)[0][0])
    weight = np.clip(curves.shots * fitted * (1 - fitted), weight / 4, weight * 4)
    best, chi2 = model.minimise(best, observed, weight)
    resampled, _ = model.minimise(
        best.repeat(len(replicas), axis=0), log_odds(replicas, curves.shots), weight
    )

    fits = np.concatenate([best, resampled])
    thresholds, nus = start * (1 + fits[:, _SHIFT] * unit), 1 / fits[:, _EXPONENT]
    dof = len(curves) + 1 - fits.shape[1]  # the prior is one more datum
    return ScalingFit(
        float(thresholds[0]), float(nus[0]), float(chi2[0]), dof, thresholds[1:], nus[1:]
    )


def _degree(curves: Curves) -> int:
    """Cubic, unless there are too few points to determine one and test it."""
    per_size = -(-len(curves) // len(curves.sizes))
    return int(np.clip(min(per_size - 1, len(curves) - 4), 1, 3))


@dataclass(frozen=True)
class _Model:
    """The ansatz on rows of parameters. `position` is u in units of `unit`, so within [-1, 1]."""

    position: Floats
    log_size: Floats
    unit: float

    def predict(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The log-odds (fit, point) and their Jacobian (fit, parameter, point)."""
        u = self.position - parameters[:, _SHIFT, None]
        bend = parameters[:, _BEND, None] * self.unit
        stretch = np.exp(parameters[:, _EXPONENT, None] * self.log_size)
        x = (u + bend * u**2) * stretch
        jacobian = np.empty((*parameters.shape, len(self.position)))
        jacobian[:, _CONSTANT] = 1
        value, slope = np.zeros_like(x) + parameters[:, _CONSTANT, None], np.zeros_like(x)
        for column in range(_CONSTANT + 1, parameters.shape[1]):
            lower = parameters[:, column, None] * jacobian[:, column - 1]
            jacobian[:, column] = jacobian[:, column - 1] * x
            value += lower * x
            slope += (column - _CONSTANT) * lower
        jacobian[:, _SHIFT] = -slope * stretch * (1 + 2 * bend * u)
        jacobian[:, _EXPONENT] = slope * x * self.log_size
        jacobian[:, _BEND] = slope * stretch * self.unit * u**2
        return value, jacobian

    def minimise(self, start: Floats, observed: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """Levenberg-Marquardt on every row; SciPy's would take one Python call per replica."""
        parameters = start.copy()
        value, jacobian = self.predict(parameters)
        chi2 = (observed - value) ** 2 @ weight + parameters[:, _BEND] ** 2
        damping = np.full(len(start), 1e-4)
        active = np.arange(len(start))
        for _ in range(_MAX_STEPS):
            if not len(active):
                break
            residual = observed[active] - value[active]
            trial = _step(parameters[active], residual, jacobian[active], weight, damping[active])
            trial_value, trial_jacobian = self.predict(trial)
            trial_chi2 = (observed[active] - trial_value) ** 2 @ weight + trial[:, _BEND] ** 2
            gain = chi2[active] - trial_chi2
            better = gain > 0
            moved = active[better]
            parameters[moved], chi2[moved] = trial[better], trial_chi2[better]
            value[moved], jacobian[moved] = trial_value[better], trial_jacobian[better]
            damping[active] = np.maximum(damping[active] * np.where(better, 0.2, 10), 1e-9)
            active = active[np.abs(gain) > _CHI2_TOLERANCE]
        return parameters, chi2


def _step(
    parameters: Floats, residual: Floats, jacobian: Floats, weight: Floats, damping: Floats
) -> Floats:
    weighted = jacobian * weight
    curvature = weighted @ jacobian.transpose(0, 2, 1)
    gradient = weighted @ residual[..., None]
    curvature[:, _BEND, _BEND] += 1
    gradient[:, _BEND, 0] -= parameters[:, _BEND]
    diagonal = np.arange(parameters.shape[1])
    curvature[:, diagonal, diagonal] *= 1 + damping[:, None]
    curvature[:, diagonal, diagonal] += 1e-9
    trial: Floats = parameters + np.linalg.solve(curvature, gradient)[..., 0]
    trial[:, _SHIFT] = trial[:, _SHIFT].clip(-3, 3)
    trial[:, _EXPONENT] = trial[:, _EXPONENT].clip(1 / NU_RANGE[1], 1 / NU_RANGE[0])
    return trial
