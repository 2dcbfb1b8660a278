"""Fixtures: a session without a window, and an Xvfb display for tests of the real window."""

import os
import shutil
import subprocess

import pytest

from tests.app.desktop import Window, next_line, until
from viewer.app.documents.loading import SceneSource
from viewer.app.state.session import Session


@pytest.fixture(autouse=True)
def isolate_state_folder(tmp_path_factory, monkeypatch):
    """Keep recovery files out of the user's own state folder."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def settle():
    """Return a function that polls a session until its files are loaded or reloaded, and returns it."""

    def run(session):
        for _ in range(3):  # a file's change counts only once two polls agree
            if session.opener.load:
                session.opener.load.join()
            session.poll()
        return session

    return run


@pytest.fixture
def opened(settle, tmp_path, monkeypatch):
    """Return a function that makes a loaded session from files, shapes or scenes, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *origins: settle(Session([SceneSource(origin) for origin in origins]))


def x_server():
    """Start an Xvfb server with no window manager, and yield its display name."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield f":{next_line(server.stdout)}"
        finally:
            server.terminate()


display = pytest.fixture(x_server, scope="session", name="display")
new_display = pytest.fixture(x_server, name="new_display")


@pytest.fixture
def launch(display, tmp_path):
    """Return a function that runs `shadeview`, or Python source, in an empty folder and finds its window."""
    windows = []

    def run(*arguments, size="320,240", program=None):
        command = ("-m", "viewer", *arguments, "--resolution", size, "--samples", 0, "--debug")
        windows.append(Window(display, tmp_path, *(("-c", program) if program else command)))
        return windows[-1].find()

    yield run
    for window in windows:
        window.kill()


@pytest.fixture
def window_manager(display):
    """Run Openbox on the display for the duration of a test."""
    if not shutil.which("openbox"):
        pytest.skip("openbox is not installed")
    command, environment = ["openbox", "--startup", "echo ready"], os.environ | {"DISPLAY": display}
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as manager:
        try:
            until(lambda: next_line(manager.stdout) == "ready", "the window manager")
            yield
        finally:
            manager.terminate()


@pytest.fixture
def neighbour(display):
    from tests.app.neighbour import Neighbour  # it loads libX11

    neighbour = Neighbour(display)
    yield neighbour
    neighbour.close()
