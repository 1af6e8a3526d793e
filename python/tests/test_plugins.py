"""Python predictors and sensors inside whole runs and comparisons."""

import traceback

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import gaussian_fix, line_with, spectral

import phasetrack as pt


def test_a_python_predictor_is_compared_with_the_built_in_ones():
    frozen = pt.Predictor(lambda masses, transport: masses, name="frozen")
    comparison = pt.compare("line", ["fft", spectral, frozen], runs=4, steps=12, cells=32, threads=2)
    figures = comparison.to_pandas()
    assert list(figures.index) == ["fft", "spectral", "frozen"]
    assert figures.position_rmse["spectral"] == pytest.approx(figures.position_rmse["fft"], rel=1e-4)
    assert figures.total_variation["spectral"] < 1e-3 and figures.total_variation["frozen"] > 0.1


def test_a_python_predictor_works_on_a_tilted_grid_of_two_axes():
    own, built_in = (pt.run("radar", steps=3, predictor=it).estimates for it in [spectral, "fft"])
    std = np.sqrt(built_in.covariance.diagonal(axis1=1, axis2=2))
    assert abs((own.mean - built_in.mean) / std).max() < 0.01


def test_a_transport_is_in_cells():
    def predictor(masses, transport):
        # The cells of paper-1 are 1 m by 7.5/63 m/s, and its q is 0.5.
        assert (transport.shape, transport.dt, transport.first_axis) == ((64, 64), 2, 0)
        assert_allclose(transport.basis, np.diag([1, 7.5 / 63]))
        assert_allclose(transport.shear, [[2 * 7.5 / 63]])
        assert_allclose(transport.diffusion, np.diag([0, (63 / 7.5) ** 2]), atol=1e-12)
        return transport.circuit(masses, "quantum-wick").simulate()

    with pytest.warns(pt.TrackingWarning, match="edge"):
        own, built_in = (pt.predict("paper-1", 2, predictor=it) for it in [predictor, "quantum-wick"])
    assert_allclose(own.masses, built_in.masses, atol=1e-12)


def test_a_python_likelihood_meets_the_same_runs_as_the_built_in_one():
    settings = {"predictors": ["fft", "particle"], "runs": 3, "steps": 8, "particles": 2000}
    own, built_in = (
        pt.compare(it, **settings).results for it in [line_with(log_likelihood=gaussian_fix), "line"]
    )
    assert own["position_rmse"][0] == pytest.approx(built_in["position_rmse"][0], rel=1e-5)
    assert own["log_score"][0] == pytest.approx(built_in["log_score"][0], rel=1e-5)
    assert own["position_rmse"][1] == pytest.approx(built_in["position_rmse"][0], rel=0.05)


def test_a_heavy_tailed_likelihood_gives_bayes_rule():
    def student(measurement, states, at):
        return -2.5 * np.log1p(((measurement[0] - states[:, 0]) / 2) ** 2 / 4)

    x = np.linspace(-60, 60, 20_001)
    weights = np.exp(-0.5 * (x / 5) ** 2 + student([14], x[:, None], None))
    estimate = pt.Filter(line_with(log_likelihood=student), cells=128).step(0, 14)
    mean = np.average(x, weights=weights)
    assert estimate.mean[0] == pytest.approx(mean, abs=1e-3)
    assert estimate.covariance[0, 0] == pytest.approx(np.average((x - mean) ** 2, weights=weights), rel=1e-3)


def polar(states, at):
    east, north = states[:, 0] - at[0], states[:, 2] - at[1]
    return np.column_stack([np.hypot(east, north), np.degrees(np.arctan2(east, north))])


def test_a_python_sensor_simulates_and_tracks_as_the_built_in_one_does():
    built_in, own = pt.scenario("radar"), pt.scenario("radar")
    built_in["sensors"][0]["at"] = [-2000, 50]
    own["sensors"] = [{"columns": ["far", "turn"], "std": [8, 0.3], "at": [-2000, 50], "measure": polar}]
    # This many cells are scored on several threads, each of which calls Python.
    run, expected = (pt.run(it, steps=2, cells=20, threads=2) for it in [own, built_in])
    assert_allclose(run.measurements["turn"], expected.measurements["bearing"])
    assert_allclose(run.estimates.mean, expected.estimates.mean, atol=1e-5)
    assert_allclose(pt.track(run.measurements, run.scenario, cells=20).mean, run.estimates.mean)


def test_a_sensor_may_be_a_likelihood_alone():
    scenario = pt.scenario("line") | {"sensors": [{"columns": ["far"], "log_likelihood": gaussian_fix}]}
    run = pt.run("line", steps=5)
    table = {"time": run.measurements["time"], "far": run.measurements["x"]}
    assert_allclose(pt.track(table, scenario).mean, run.estimates.mean, atol=1e-4)
    with pytest.raises(pt.InputError, match="cannot be simulated"):
        pt.run(scenario)
    with pytest.raises(pt.InputError, match="kalman"):
        pt.track(table, scenario, predictor="kalman")
    with pytest.raises(pt.InputError, match="noise"):
        pt.track(table, scenario | {"motion": {"axes": 1}})


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ({"log_likelihood": 3}, "must be a function"),
        ({"columns": ["a"]}, "needs measure, log_likelihood or both"),
        ({"measure": polar, "std": 1}, "columns must be"),
        ({"measure": polar, "std": 1, "columns": "ab"}, "columns must be"),
        ({"measure": polar, "std": 1, "columns": ["a", "time"]}, "columns must be"),
        ({"measure": polar, "columns": ["a", "b"]}, "needs std"),
        (
            {"measure": polar, "columns": ["a", "b"], "std": [1, 2, 3]},
            "std needs one number for each of a, b",
        ),
        ({"measure": polar, "columns": ["a", "b"], "std": 1, "kind": "range"}, "not both"),
    ],
)
def test_a_badly_described_sensor_is_refused(sensor, message):
    with pytest.raises(pt.InputError, match=message):
        pt.Filter({"motion": {"axes": 2}, "sensors": [sensor]})


MANY_TARGETS = {
    "id": np.repeat(np.arange(40), 3),
    "time": np.tile([1, 2, 3], 40),
    "x": np.tile([9, 21, 30], 40),
}


@pytest.mark.parametrize(
    "call",
    [
        lambda predictor: pt.run(predictor=predictor),
        lambda predictor: pt.predict("line", 1, predictor=predictor),
        lambda predictor: pt.compare(predictors=[predictor], threads=2),
        lambda predictor: pt.track(MANY_TARGETS, "line", predictor=predictor, threads=2),
    ],
)
def test_a_callbacks_exception_arrives_whole_and_stops_the_work(call):
    calls = []

    def broken(masses, transport):
        calls.append(1)
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        call(broken)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"
    assert len(calls) <= 2
