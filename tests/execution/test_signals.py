"""A process that is stopped ends quietly."""

import subprocess
import sys

BOTH_AT_ONCE = """
import signal, time
from ccmf.execution.signals import STOP_SIGNALS, stop_on_signals

signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
for number in STOP_SIGNALS:
    signal.signal(number, print)
    signal.raise_signal(number)
try:
    stop_on_signals()
    time.sleep(5)
except KeyboardInterrupt:
    signal.raise_signal(signal.SIGINT)
    print("stopped")
"""


def test_ctrl_c_and_sigterm_at_once_print_no_traceback():
    run = subprocess.run(
        [sys.executable, "-c", BOTH_AT_ONCE], capture_output=True, text=True, check=True
    )
    assert (run.stdout, run.stderr) == ("stopped\n", "")
