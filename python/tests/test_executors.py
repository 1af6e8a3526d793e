"""`compare` through executors, against the same comparison on local threads."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from distributed import Client, LocalCluster
from support import assert_same_figures, gaussian_fix, line_with, spectral

import phasetrack as pt

SETTINGS = {"runs": 6, "steps": 5, "cells": 32, "seed": 11}
STUDY = {"predictors": ["kalman", "particle", "fft", "quantum", spectral], "shots": 5000, "particles": 500}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, lambda size: ProcessPoolExecutor(size, multiprocessing.get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_the_standard_executors_fit(pool):
    scenario = line_with(log_likelihood=gaussian_fix)
    with pool(2) as executor:
        spread = pt.compare(scenario, **STUDY, **SETTINGS, executor=executor)
    assert_same_figures(spread, pt.compare(scenario, **STUDY, **SETTINGS))


def test_the_cluster_is_two_processes_on_loopback(client):
    workers = set(client.run(os.getpid).values())
    assert len(workers - {os.getpid()}) == 2
    sockets = [it for pid in [os.getpid(), *workers] for it in psutil.Process(pid).net_connections()]
    assert {address.ip for it in sockets for address in [it.laddr, it.raddr] if address} == {"127.0.0.1"}


def test_dask_gives_the_local_figures(client):
    spread = pt.compare("line", **STUDY, **SETTINGS, executor=client.get_executor())
    assert_same_figures(spread, pt.compare("line", **STUDY, **SETTINGS, threads=1))


def test_a_workers_exception_comes_home(client):
    with pytest.raises(pt.InputError, match="sum to 1"):
        pt.compare("line", [lambda masses, transport: 0 * masses], **SETTINGS, executor=client)


def test_a_worker_that_dies_in_the_middle_of_a_run_changes_nothing(client, tmp_path):
    victim, deaths, calls = min(client.run(os.getpid).values()), tmp_path / "deaths", tmp_path / "calls"

    def mortal(masses, transport):
        # The victim finishes one run and dies in its second. The other waits, so as not to take them all.
        if os.getpid() == victim:
            with calls.open("a") as file:
                file.write(".")
            if calls.stat().st_size == SETTINGS["steps"] + 2:
                deaths.touch()
                os._exit(1)
        deadline = time.monotonic() + 120
        while os.getpid() != victim and not deaths.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return spectral(masses, transport)

    predictors = ["particle", pt.Predictor(mortal, name="spectral")]
    spread = pt.compare("line", predictors, **SETTINGS, executor=client.get_executor())
    assert deaths.exists()
    assert_same_figures(spread, pt.compare("line", ["particle", spectral], **SETTINGS))
