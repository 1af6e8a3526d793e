"""Independent answers, and the plug-ins that several tests use."""

import numpy as np

import phasetrack as pt


def kalman(times, fixes, mean, std, noise, sensor_std):
    """Means and covariances of a Kalman filter on one axis, from time 0. A fix of None is a prediction."""
    mean, covariance, now = np.array(mean, float), np.diag(np.square(std, dtype=float)), 0.0
    means, covariances = [], []
    for time, fix in zip(times, fixes, strict=True):
        dt, now = time - now, time
        move = np.array([[1, dt], [0, 1]])
        mean = move @ mean
        covariance = move @ covariance @ move.T + noise * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
        if fix is not None:
            gain = covariance[:, 0] / (covariance[0, 0] + sensor_std**2)
            mean, covariance = mean + gain * (fix - mean[0]), covariance - np.outer(gain, covariance[0])
        means.append(mean)
        covariances.append(covariance)
    return np.array(means), np.array(covariances)


def kalman_on_line(times, fixes):
    """The exact answer in the built-in scenario `line`."""
    return kalman(times, fixes, [0, 10], [5, 2], 0.5, 2)


def spectral(masses, transport):
    """The exact prediction in NumPy, on any number of axes."""
    waves = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(n) for n in masses.shape), indexing="ij", sparse=True)
    cells = np.meshgrid(*(np.arange(n) - (n - 1) / 2 for n in masses.shape), indexing="ij", sparse=True)
    for axis, (shift, shear) in enumerate(zip(transport.shift, transport.shear, strict=True)):
        moved = shift + sum(rate * velocity for rate, velocity in zip(shear, cells[1::2], strict=True))
        ramp = np.exp(-1j * waves[2 * axis] * moved)
        masses = np.fft.ifft(np.fft.fft(masses, axis=2 * axis) * ramp, axis=2 * axis)
    spread = sum(q * waves[d] * waves[e] for (d, e), q in np.ndenumerate(transport.noise_after))
    return np.fft.ifftn(np.fft.fftn(masses) * np.exp(-spread / 2)).real


def gaussian_fix(measurement, states, at):
    """The likelihood of the sensor of `line`."""
    return -0.5 * ((measurement[0] - states[:, 0]) / 2) ** 2 - np.log(2 * np.sqrt(2 * np.pi))


def line_with(**keys):
    """The scenario `line`, with more keys in its sensor's table."""
    scenario = pt.scenario("line")
    scenario["sensors"][0].update(keys)
    return scenario


def assert_same_figures(found, expected):
    """Every digit of two comparisons, times aside."""
    for name in ["results", "per_step"]:
        tables = [dict(getattr(comparison, name), ms_per_step=None) for comparison in (found, expected)]
        np.testing.assert_equal(*tables)
