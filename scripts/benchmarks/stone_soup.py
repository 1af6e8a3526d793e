"""Stone Soup's point-mass and particle filters, with their default settings. A step's result is its mean."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from scipy.stats import multivariate_normal
from stonesoup.functions import grid_creation
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.measurement.nonlinear import CartesianToBearingRange
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.particle import ParticlePredictor
from stonesoup.predictor.pointmass import PointMassPredictor
from stonesoup.resampler.particle import SystematicResampler
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import ParticleState, PointMassState
from stonesoup.updater.particle import ParticleUpdater
from stonesoup.updater.pointmass import PointMassUpdater

from .measure import Run
from .problems import Array, Problem

START = datetime(2000, 1, 1)


def point_mass(problem: Problem, measurements: Array, cells: int) -> Run:
    """`cells` must be odd: on an even grid this filter's answer is wrong."""
    motion, sensor = _models(problem)
    predictor, shape = PointMassPredictor(motion), np.full(len(problem.mean), cells)

    def run() -> Iterator[Array]:
        centre = problem.mean.reshape(-1, 1)
        points, steps, lines, _, axes = grid_creation(
            centre, problem.covariance, predictor.sFactor, len(shape), shape
        )
        weights = multivariate_normal.pdf(points.T, problem.mean, problem.covariance)
        prior = PointMassState(
            state_vector=StateVectors(points),
            weight=weights / (weights.sum() * np.prod(steps)),
            grid_delta=steps,
            grid_dim=lines,
            center=centre,
            eigVec=axes,
            Npa=shape,
            timestamp=START,
        )
        return _steps(prior, predictor, PointMassUpdater(sensor), measurements)

    return run


def particles(problem: Problem, measurements: Array, count: int) -> Run:
    def run() -> Iterator[Array]:
        motion, sensor = _models(problem)
        cloud = np.random.default_rng(1).multivariate_normal(problem.mean, problem.covariance, count)
        prior = ParticleState(
            StateVectors(cloud.T), log_weight=np.full(count, -np.log(count)), timestamp=START
        )
        np.random.seed(1)
        updater = ParticleUpdater(sensor, resampler=SystematicResampler())
        return _steps(prior, ParticlePredictor(motion), updater, measurements)

    return run


def _models(problem: Problem) -> tuple[Any, Any]:
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(problem.noise)] * problem.axes, seed=1)
    noise = np.diag(problem.sensor_std[::-1] ** 2)
    if problem.axes == 1:
        return motion, LinearGaussian(ndim_state=2, mapping=(0,), noise_covar=noise)
    return motion, CartesianToBearingRange(ndim_state=4, mapping=(0, 2), noise_covar=noise)


def _steps(state: Any, predictor: Any, updater: Any, measurements: Array) -> Iterator[Array]:
    yield np.empty(0)
    for second, values in enumerate(measurements, start=1):
        now = START + timedelta(seconds=second)
        # Stone Soup puts the bearing before the range.
        detection = Detection(values[::-1], timestamp=now, measurement_model=updater.measurement_model)
        state = updater.update(SingleHypothesis(predictor.predict(state, timestamp=now), detection))
        yield np.array(state.mean, float).ravel()
