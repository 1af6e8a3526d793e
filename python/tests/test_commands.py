"""The functions that mirror the commands."""

import doctest
import pickle
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from support import kalman_on_line

import phasetrack as pt


def test_the_version_is_the_distributions_and_the_docstrings_run():
    assert pt.__version__ == version("phasetrack")
    assert all(getattr(pt, name).__doc__ for name in pt.__all__)
    outcomes = [doctest.testmod(module) for module in [pt, pt._filter, pt._scenario]]
    assert all(outcome.attempted and not outcome.failed for outcome in outcomes)


def test_a_run_is_the_kalman_filter_of_its_measurements():
    run = pt.run("line", steps=15, seed=4)
    means, covariances = kalman_on_line(run.measurements["time"], run.measurements["x"])
    assert_allclose(run.estimates.mean, means, atol=1e-5)
    assert_allclose(run.estimates.covariance, covariances, atol=1e-5)
    frame = run.to_pandas()
    assert run.summary["position_rmse"] == pytest.approx(np.sqrt(((frame.x - frame.true_x) ** 2).mean()))
    assert "position RMSE" in str(run)
    assert_equal(dict(pt.simulate("line", steps=15, seed=4).measurements), dict(run.measurements))


def test_a_name_a_path_and_a_dict_are_the_same_scenario(tmp_path):
    run = pt.run("radar", steps=3, cells=12, seed=9, out=tmp_path / "run", densities=tmp_path / "densities")
    for same in [tmp_path / "run/scenario.toml", str(tmp_path / "run/scenario.toml"), run.scenario]:
        assert_equal(dict(pt.run(same).estimates), dict(run.estimates))
    written = pd.read_csv(tmp_path / "run/estimates.csv")
    pd.testing.assert_frame_equal(written, run.estimates.to_pandas(), check_dtype=False)
    assert [np.load(file).shape for file in (tmp_path / "densities").glob("*.npy")] == [(12,) * 4] * 3


def test_densities_of_an_earlier_run_are_warned_of(tmp_path):
    measurements = pt.run(steps=3, densities=tmp_path).measurements.to_pandas()
    with pytest.warns(pt.TrackingWarning, match="earlier"):
        pt.run(steps=2, densities=tmp_path)
    with pytest.warns(pt.TrackingWarning, match="earlier"):
        pt.track(measurements[:2], "line", densities=tmp_path)


def test_every_built_in_scenario_survives_being_a_dict():
    assert {"line", "radar", "terrain", "paper-1"} < set(pt.scenarios())
    for name in pt.scenarios():
        by_name, by_dict = pt.simulate(name, steps=4), pt.simulate(pt.scenario(name), steps=4)
        assert_equal(dict(by_dict.measurements), dict(by_name.measurements))


def test_a_dict_may_hold_numpy_values_and_is_not_changed():
    scenario = {"prior": {"mean": np.array([0, 10]), "std": (5, np.float32(2))}, "sensors": [{"std": 2}]}
    run = pt.run(scenario, steps=np.int64(3), cells=np.array([64, 64]))
    assert_array_equal(run.estimates.mean, pt.run("line", steps=3).estimates.mean)
    assert list(scenario) == ["prior", "sensors"]


def test_track_takes_files_frames_dicts_and_records(tmp_path):
    run = pt.run("line", steps=8, out=tmp_path)
    frame = run.measurements.to_pandas()
    forms = [run.measurements, frame, frame.set_index("time"), frame.to_records(index=False), frame[::-1]]
    for form in [tmp_path / "measurements.csv", *forms]:
        assert_equal(dict(pt.track(form, "line")), dict(run.estimates))
    smoothed = pt.track(frame, "line", smooth=True, every=0.5)
    assert len(smoothed["time"]) == 15 and smoothed["cov_x_x"][6] < 0.7 * run.estimates["cov_x_x"][3]


def test_an_empty_cell_is_a_prediction():
    expected, _ = kalman_on_line([1, 2, 3], [9, None, 31])
    columns = [
        [9, np.nan, 31],
        [9, None, 31],
        pd.array([9, None, 31], "Int64"),
        np.ma.masked_equal([9, 0, 31], 0),
    ]
    for column in columns:
        estimates = pt.track({"time": [1, 2, 3], "x": column}, "line")
        assert list(estimates["status"]) == ["ok", "missed", "ok"]
        assert_allclose(estimates.mean, expected, atol=1e-5)


def test_track_keeps_ids_dates_and_places(tmp_path):
    ids, times = (
        [2**60 + 1, 2**60 + 2],
        pd.date_range("2024-06-01 12:00", periods=6, freq="1500ms", tz="Etc/GMT-2"),
    )
    north = 50 + 1e-4 * np.arange(6)
    frame = pd.concat(pd.DataFrame({"ship": ship, "lat": north, "lon": 8.0}, index=times) for ship in ids)
    estimates = pt.track(frame, id="ship", noise=0.1, std=3, out=tmp_path / "ships.geojson")
    found = estimates.to_pandas()
    assert list(found.id.unique()) == [str(ship) for ship in ids]
    assert list(found.time[:6]) == list(times)
    assert found.vy.iloc[-1] == pytest.approx(11.123 / 1.5, rel=0.01)
    assert "LineString" in (tmp_path / "ships.geojson").read_text()
    copy = pickle.loads(pickle.dumps(estimates))
    assert copy.notes == estimates.notes and "2 targets" in copy.notes[0]


def test_track_fits_what_is_missing_and_follows_columns_and_units():
    measured = pt.simulate("line", steps=300).measurements
    table = {"t": measured["time"].astype("timedelta64[s]"), "far": measured["x"] / 0.3048}
    estimates = pt.track(table, columns={"time": "t", "x": "far"}, units={"x": "ft"})
    assert any("fit" in note for note in estimates.notes)
    assert_allclose(estimates["x"][10:], kalman_on_line(measured["time"], measured["x"])[0][10:, 0], atol=1)


def test_compare_gives_tables():
    comparison = pt.compare("line", ["kalman", "fft"], runs=3, steps=6, reference_runs=0)
    frame = comparison.to_pandas()
    assert frame.position_rmse["fft"] == pytest.approx(frame.position_rmse["kalman"], rel=1e-6)
    assert (frame.position_rmse_interval_low < frame.position_rmse).all() and frame.l2.isna().all()
    steps = pd.DataFrame(comparison.per_step).groupby("predictor")
    assert_allclose(steps.anees.mean()[frame.index], frame.anees)
    assert (comparison.runs, comparison.steps, comparison.cells) == (3, 6, (64, 64))
    assert "kalman" in str(comparison)


@pytest.mark.parametrize("name", ["line", "radar"])
def test_a_prediction_moves_the_moments_and_can_be_predicted_again(name):
    prior, axes = pt.scenario(name)["prior"], np.eye(pt.scenario(name)["motion"]["axes"])
    move, noise = np.kron(axes, [[1, 3], [0, 1]]), 0.5 * np.kron(axes, [[9, 4.5], [4.5, 3]])
    density = pt.predict(name, 2, pt.predict(name, 1, cells=24), cells=24)
    assert_allclose(density.mean, move @ prior["mean"], atol=1e-3)
    assert_allclose(density.covariance, move @ np.diag(np.square(prior["std"])) @ move.T + noise, 1e-3, 1e-3)
    states = density.states().reshape(len(density.mean), -1)
    covariance = np.cov(states, aweights=density.masses.ravel(), ddof=0)
    assert_allclose(covariance, density.covariance, atol=1e-6)


def test_an_array_is_read_in_state_order_whatever_its_layout(tmp_path):
    scenario = {"motion": {"noise": 0}, "grid": {"bounds": [[0, 63], [-2, 13]]}}
    masses = np.zeros((64, 16))
    masses[:, 5] = np.exp(-0.5 * ((np.arange(64) - 20) / 3) ** 2)
    np.save(tmp_path / "start.npy", masses)
    strided = np.repeat(masses, 2, axis=0)[::2]
    for form in [masses, np.asfortranarray(masses), strided, masses.astype(">f8"), tmp_path / "start.npy"]:
        with pytest.warns(pt.TrackingWarning, match="coarse"):
            density = pt.predict(scenario, 2, form)
        assert_allclose(np.asarray(density), np.roll(masses, 6, axis=0) / masses.sum(), atol=1e-9)


def test_a_circuit_is_the_prediction_and_its_counts_come_back(tmp_path):
    circuit = pt.circuit("line", 1, cells=[32, 16])
    expected = pt.predict("line", 1, cells=[32, 16], predictor="quantum")
    assert_allclose(circuit.simulate(), expected.masses, atol=1e-6)
    assert circuit.qubits == circuit.resources["qubits"] > 9 and "OPENQASM 3" in circuit.qasm("qasm3")

    drawn = np.random.default_rng(1).multinomial(100_000, circuit.simulate().ravel(order="F"))
    counts = {f"{outcome:09b}": count for outcome, count in enumerate(drawn) if count}
    (tmp_path / "step.qasm").write_text(circuit.qasm())
    for form in [circuit, circuit.qasm(), tmp_path / "step.qasm"]:
        measured = pt.counts(form, counts)
        assert measured.shots == 100_000
        assert (abs(measured.density.mean - [10, 10]) < 4 * measured.mean_standard_error).all()

    by_bits = {tuple(np.array(list(key[::-1]), np.uint8)): count for key, count in counts.items()}
    assert_array_equal(pt.counts(circuit, by_bits, sdk="pytket").density.masses, measured.density.masses)

    cheap = pt.circuit("line", 1, cells=[32, 16], tolerance=0.05)
    assert cheap.distance <= 0.05 and cheap.resources["total"]["cx"] < circuit.resources["total"]["cx"]
    assert pt.circuit("line", 1, cells=16, prepare=False).resources["preparation"]["cx"] == 0


def test_figures_are_drawn(tmp_path):
    run = pt.run("radar", steps=3, plot=tmp_path / "run.svg")
    pt.track(run.measurements, "radar", plot=tmp_path / "track.svg")
    pt.compare("line", "fft,kalman", runs=2, steps=3, plot=tmp_path / "compare.svg")
    pt.predict("line", 1, plot=tmp_path / "predict.svg")
    pt.circuit("line", 1, cells=8).plot(tmp_path / "circuit.svg")
    words = {
        "run": "truth",
        "track": "tracked with fft",
        "compare": "kalman",
        "predict": "after",
        "circuit": "QFT",
    }
    for name, word in words.items():
        assert word in (tmp_path / f"{name}.svg").read_text(encoding="utf-8")


def test_the_paper_is_reproduced():
    found = [scenario["total_variation"] for scenario in pt.paper()["scenarios"]]
    assert_allclose(found, [0.0244, 0.1205], atol=1e-4)


def test_a_keyword_with_no_effect_warns_at_the_callers_line():
    with pytest.warns(pt.TrackingWarning, match="shots has no effect") as caught:
        pt.run("line", steps=1, shots=10)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pt.run("lien"), "no such file or built-in scenario"),
        (lambda: pt.run(3), "a built-in name, a path or a dict"),
        (lambda: pt.run({"motion": {"nois": 1}}), "unknown key `nois`"),
        (lambda: pt.run({"motion": {"noise": np.nan}}), "motion.noise must be a finite number"),
        (lambda: pt.run({"motion": {"noise": 1j}}), "motion.noise must be a number"),
        (lambda: pt.run({"sensors": {"std": 1}}), "sensors"),
        (lambda: pt.run(predictor="ftt"), "no predictor is called"),
        (lambda: pt.run(predictor=3), "a name or a function"),
        (lambda: pt.run(predictor="quantum", cells=20), "power of two"),
        (lambda: pt.run(cells=16.5), "cells must be a whole number"),
        (lambda: pt.run(cells=[8, 8, 8]), "cells needs one number"),
        (lambda: pt.run("radar", cells=1000), "past the limit"),
        (lambda: pt.run(steps=True), "steps must be a whole number"),
        (lambda: pt.run(seed=-1), "seed must be a whole number"),
        (lambda: pt.compare(runs=10_000, plot="study.jpg"), "svg"),
        (lambda: pt.run(out=3), "out must be a path"),
        (lambda: pt.run(threads=0), "threads must be"),
        (lambda: pt.track(np.zeros((5, 2))), "a DataFrame, or columns"),
        (lambda: pt.track({}), "time"),
        (lambda: pt.track({"time": [1, 2], "x": [1]}), "has 1 rows"),
        (lambda: pt.track({"time": [1, 2], "x": np.ones((2, 2))}), r"found shape \(2, 2\)"),
        (lambda: pt.track({"time": [1, 2], "x": [1j, 2j]}, "line"), "row 1"),
        (lambda: pt.track({"time": [1, 2], "x": [1, np.inf]}, "line"), "row 2"),
        (lambda: pt.track({"time": [1, 2], "x": [1, 2]}, "line", every=0), "every"),
        (lambda: pt.track("absent.csv"), "absent.csv"),
        (lambda: pt.compare(predictors=[]), "nothing to compare"),
        (lambda: pt.compare(runs=0), "runs must be"),
        (lambda: pt.compare(executor="dask"), "Executor"),
        (lambda: pt.predict("line", np.nan), "dt must be a finite number"),
        (lambda: pt.predict("line", -1), "0 or more"),
        (lambda: pt.predict("line", 1, predictor="kalman"), "has no grid"),
        (lambda: pt.predict("paper-1", 1, np.ones(64)), "needs 2 axes"),
        (lambda: pt.predict("paper-1", 1, np.ones((64, 8))), "has shape"),
        (lambda: pt.predict("paper-1", 1, np.ones((64, 64), complex)), "not dtype complex128"),
        (lambda: pt.predict("paper-1", 1, np.full((64, 64), np.nan)), "must be finite"),
        (lambda: pt.circuit("line", 1, predictor="fft"), "has no circuit"),
        (lambda: pt.circuit("line", 1, cells=8).qasm("quil"), "qasm2"),
        (lambda: pt.counts(pt.circuit("line", 1, cells=8), {"01": 5}), "wrong width"),
    ],
)
def test_bad_input_gets_one_clear_line(call, message):
    with pytest.raises(pt.InputError, match=message) as caught:
        call()
    assert isinstance(caught.value, ValueError) and "\n" not in str(caught.value)


def test_an_input_is_never_overwritten(tmp_path):
    file = tmp_path / "log.csv"
    file.write_text("time,x\n1,9\n2,21\n")
    with pytest.raises(pt.InputError, match="log.csv"):
        pt.track(file, "line", out=file)
    assert file.read_text() == "time,x\n1,9\n2,21\n"
