"""The weighted finite-size scaling fit, for the data and all bootstrap replicas at once.

The ansatz is logit(p_log) = a polynomial in x = u L^(1/nu) + c / sqrt(L), where
u = ((p / threshold)^power - 1) / power. Scaling fixes u only to first order: p itself has power 1
and log p has power 0. Assuming either would bias precise data, so the power is fitted, with a
Gaussian prior of 1 ± 2 for the imprecise.

With c = 0 all curves meet in one point, and `threshold` is that crossing. With the correction to
scaling c free, crossings move as L^-(1/2 + 1/nu), and `threshold` is their limit at large L.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, expit

from tqdlib.analysis.curves import Curves, log_odds
from tqdlib.arrays import Floats

NU_RANGE = (0.25, 10.0)
_MAX_STEPS = 40
_CHI2_TOLERANCE = 3e-3
_MAX_BEND = 5
# The bend is (power - 1) / 2. The polynomial's higher coefficients follow its constant.
_SHIFT, _EXPONENT, _BEND, _CORRECTION, _CONSTANT = range(5)


@dataclass(frozen=True)
class ScalingFit:
    """The best fit, and the fit to each replica.

    `response` is how far the threshold moves when each point moves by one standard deviation.
    """

    threshold: float
    nu: float
    chi2: float
    dof: int
    response: Floats
    replica_thresholds: Floats
    replica_nus: Floats

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.dof, self.chi2)) if self.dof > 0 else 1.0

    @property
    def noise(self) -> float:
        """The threshold's standard error, to first order."""
        return float(np.linalg.norm(self.response))

    @property
    def misfit(self) -> float:
        """chi2/dof - 1, phased in from one to three of its standard deviations."""
        if self.dof <= 0:
            return 0.0
        excess = self.chi2 / self.dof - 1
        return abs(excess) * float(np.clip((excess * np.sqrt(self.dof / 2) - 1) / 2, 0, 1))

    @property
    def nu_at_limit(self) -> bool:
        return not NU_RANGE[0] * 1.01 < self.nu < NU_RANGE[1] * 0.99


def spread(replicas: Floats) -> float:
    """Half the width of the central 68 %: a standard error that stray replicas cannot inflate."""
    low, high = np.quantile(replicas, [0.158655, 0.841345])
    return float(high - low) / 2


def fit_scaling(
    curves: Curves, replicas: Floats | None = None, *, start: float, corrected: bool = False
) -> ScalingFit:
    """Fits the ansatz to `curves`.

    Args:
        curves: the points, all with p > 0.
        replicas: rows of failure counts, each of which is fitted as well.
        start: a first guess of the threshold.
        corrected: whether the correction to scaling is free, which needs three sizes.
    """
    log_p, log_size = np.log(curves.p / start), np.log(curves.L) - np.log(curves.L).mean()
    unit = float(np.abs(log_p).max())
    model = _Model(log_p / unit, log_size, unit, corrected * np.expm1(-log_size / 2))
    observed, weight = curves.log_odds[None], curves.log_odds_weight

    powers = np.vander(np.expm1(log_p) / unit * np.exp(log_size), _degree(curves) + 1, True)
    root = np.sqrt(weight)
    coefficients = np.linalg.lstsq(powers * root[:, None], observed[0] * root, rcond=None)[0]
    best, _ = model.minimise(np.array([[0.0, 1.0, 0.0, 0.0, *coefficients]]), observed, weight)
    # Weights from the observed counts favour points that fluctuated toward 1/2.
    fitted = expit(model.predict(best)[0][0])
    weight = np.clip(curves.shots * fitted * (1 - fitted), weight / 4, weight * 4)
    best, chi2 = model.minimise(best, observed, weight)
    fits = best
    if replicas is not None:
        starts = best.repeat(len(replicas), axis=0)
        fits = np.vstack(
            [best, model.minimise(starts, log_odds(replicas, curves.shots), weight)[0]]
        )

    thresholds, nus = start * np.exp(fits[:, _SHIFT] * unit), 1 / fits[:, _EXPONENT]
    jacobian = model.predict(best)[1]
    response = np.linalg.solve(_curvature(jacobian, weight, 1e-12), jacobian * np.sqrt(weight))
    return ScalingFit(
        threshold=float(thresholds[0]),
        nu=float(nus[0]),
        chi2=float(chi2[0]),
        dof=len(curves) + 1 - fits.shape[1] + (not corrected),  # the prior is one more datum
        response=response[0, _SHIFT] * unit * thresholds[0],
        replica_thresholds=thresholds[1:],
        replica_nus=nus[1:],
    )


def _degree(curves: Curves) -> int:
    """Cubic, unless there are too few points to determine one and test it."""
    per_size = -(-len(curves) // len(curves.sizes))
    return int(np.clip(min(per_size - 1, len(curves) - 4), 1, 3))


@dataclass(frozen=True)
class _Model:
    """The ansatz on rows of parameters. `position` is log p in units of `unit`, within [-1, 1]."""

    position: Floats
    log_size: Floats
    unit: float
    correction: Floats

    def predict(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The log-odds (fit, point) and their Jacobian (fit, parameter, point)."""
        distance = self.position - parameters[:, _SHIFT, None]
        z = ((1 + 2 * parameters[:, _BEND, None]) * self.unit * distance).clip(-30, 30)
        z[np.abs(z) < 1e-6] = 1e-6  # u is smooth there, but its formula divides by z
        stretch = np.exp(parameters[:, _EXPONENT, None] * self.log_size)
        ratio = np.expm1(z) / z
        growth = 1 + ratio * z
        scaled = distance * ratio * stretch
        x = scaled + parameters[:, _CORRECTION, None] * self.correction
        jacobian = np.empty((*parameters.shape, len(self.position)))
        jacobian[:, _CONSTANT] = 1
        value, slope = np.zeros_like(x) + parameters[:, _CONSTANT, None], np.zeros_like(x)
        for column in range(_CONSTANT + 1, parameters.shape[1]):
            lower = parameters[:, column, None] * jacobian[:, column - 1]
            jacobian[:, column] = jacobian[:, column - 1] * x
            value += lower * x
            slope += (column - _CONSTANT) * lower
        jacobian[:, _SHIFT] = -slope * stretch * growth
        jacobian[:, _EXPONENT] = slope * scaled * self.log_size
        jacobian[:, _BEND] = slope * stretch * 2 * self.unit * distance**2 * (growth - ratio) / z
        jacobian[:, _CORRECTION] = slope * self.correction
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


def _curvature(jacobian: Floats, weight: Floats, damping: Floats | float) -> Floats:
    curvature: Floats = (jacobian * weight) @ jacobian.transpose(0, 2, 1)
    curvature[:, _BEND, _BEND] += 1
    diagonal = np.arange(jacobian.shape[1])
    curvature[:, diagonal, diagonal] *= 1 + damping
    curvature[:, diagonal, diagonal] += 1e-9  # holds a parameter that nothing depends on
    return curvature


def _step(
    parameters: Floats, residual: Floats, jacobian: Floats, weight: Floats, damping: Floats
) -> Floats:
    gradient = jacobian @ (weight * residual)[..., None]
    gradient[:, _BEND, 0] -= parameters[:, _BEND]
    curvature = _curvature(jacobian, weight, damping[:, None])
    trial: Floats = parameters + np.linalg.solve(curvature, gradient)[..., 0]
    trial[:, _SHIFT] = trial[:, _SHIFT].clip(-3, 3)
    trial[:, _EXPONENT] = trial[:, _EXPONENT].clip(1 / NU_RANGE[1], 1 / NU_RANGE[0])
    trial[:, _BEND] = trial[:, _BEND].clip(-_MAX_BEND, _MAX_BEND)
    return trial
