"""Signals, as the window's loop meets them."""

import ctypes
import signal

from viewer.signals import forwarding_signal_errors, preserving_signal_handlers


def test_ctrl_c_inside_a_callback_from_c_is_not_lost():
    """On macOS all of the window's work runs in such callbacks."""
    taken = []
    with forwarding_signal_errors(taken.append):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    assert [type(each) for each in taken] == [KeyboardInterrupt]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_library_does_not_keep_ctrl_c():
    with preserving_signal_handlers():
        signal.signal(signal.SIGINT, lambda *_: None)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
