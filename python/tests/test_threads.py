"""The GIL, Ctrl-C, and calls from within calls. Each has its own process, so a hang only times out."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals and fork")


def output_of(script):
    prelude = "import os, signal, threading, time\nimport numpy as np\nimport phasetrack as pt\n"
    done = subprocess.run(
        [sys.executable, "-c", prelude + script], capture_output=True, text=True, timeout=240
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize(
    "call",
    [
        'pt.run("radar", steps=1_000_000)',
        'pt.compare("radar", ["fft"], runs=100, steps=10_000)',
        'pt.track({"time": [0, 1e6], "range": [2e3, 2e3], "bearing": [0, 0]}, "radar", every=1)',
        "pt.run(predictor=lambda masses, transport: time.sleep(3600))",
    ],
)
def test_ctrl_c_from_another_python_thread_stops_an_endless_call(call):
    # The timer can only fire if the call has let go of the GIL.
    script = f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    print("stopped", pt.run(steps=2).summary["steps"])
"""
    assert output_of(script) == ["stopped", "2"]


def test_a_step_lets_other_threads_run_and_ctrl_c_undoes_it():
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
tracker, sent = pt.Filter("radar", cells=32), []
def interrupt_a_step():
    while not sent:
        try:
            tracker.time
        except pt.RunError:
            sent.append(os.kill(os.getpid(), signal.SIGINT))
threading.Thread(target=interrupt_a_step, daemon=True).start()
done = 0
try:
    while True:
        done = tracker.step(done + 1).time
except KeyboardInterrupt:
    print(tracker.time == done)
"""
    assert output_of(script) == ["True"]


def test_callbacks_on_every_thread_may_call_phasetrack_and_so_may_a_fork():
    script = """
def predictor(masses, transport):
    pt.predict("radar", 1, cells=20)
    return masses
table = {"id": [1, 1, 2, 2, 3, 3], "time": [1, 2] * 3, "x": [9, 21] * 3}
print(len(pt.track(table, "line", predictor=predictor, threads=2)["x"]), flush=True)
pt.Filter("radar", cells=20).step(1)
import warnings; warnings.simplefilter("ignore", DeprecationWarning)
if os.fork() == 0:
    signal.alarm(200)
    print(pt.run("radar", cells=20, steps=1).summary["steps"], flush=True)
    os._exit(0)
os.wait()
"""
    assert output_of(script) == ["6", "1"]
