"""Driving a real window on an X display: xdotool sends key and mouse events, and Pillow grabs the screen."""

import os
import select
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageGrab

TIMEOUT = 60  # seconds; only a failure waits this long
PROJECT = Path(__file__).parents[2]


def until(condition, what):
    """Poll a condition, and return its first true value. `what` names it in the timeout message."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.04)
    return value


def next_line(stream):
    """Wait for a line from a process's output, and return it stripped."""
    assert select.select([stream], [], [], TIMEOUT)[0], "gave up waiting for a line"
    return stream.readline().decode().strip()


def where(pixels, color, tolerance=2):
    """Return the (x, y) of the 8-bit pixels that match a colour, which is given from 0 to 1."""
    return np.argwhere((np.abs(pixels - 255 * np.array(color[:3])) <= tolerance).all(axis=-1))[:, ::-1]


class Window:
    """A Python subprocess, run with `arguments` in `folder`, and the window that it opens."""

    def __init__(self, display, folder, *arguments):
        self.display, self.folder, self._corner = display, folder, (0, 0)
        paths = os.pathsep.join([os.environ["PYTHONPATH"], str(PROJECT)])
        self._environment = os.environ | {"DISPLAY": display, "PYTHONPATH": paths}
        self._errors = folder.parent / f"{folder.name}.stderr"
        with self._errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                bufsize=0,
                cwd=folder,
                env=self._environment,
                stdout=subprocess.PIPE,
                stderr=errors,
            )

    def find(self):
        """Wait until the window is visible, record its `id`, and return self."""

        def search():
            assert self.process.poll() is None, self.errors
            return self._xdotool("search", "--onlyvisible", "--name", "shadeview", check=False)

        self.id = until(search, "the window")
        return self

    @property
    def errors(self):
        return self._errors.read_text()

    @property
    def title(self):
        return self._xdotool("getwindowname", self.id)

    def keys(self, *names):
        """Press keys, given by their xdotool names, with no delay between them."""
        self._xdotool("key", "--delay", 0, *names)

    def type(self, text):
        self._xdotool("type", "--delay", 0, text)

    def click(self, x, y, button=1):
        self._xdotool(*self._move_to((x, y)), "click", "--delay", 0, button)

    def double_click(self, x, y):
        self._xdotool(*self._move_to((x, y)), "click", "--repeat", 2, "--delay", 80, 1)

    def drag(self, start, *path, button=1):
        pause = 0.03 if len(path) > 1 else 0
        moves = [argument for point in path for argument in (*self._move_to(point), "sleep", pause)]
        self._xdotool(*self._move_to(start), "mousedown", button, *moves, "mouseup", button)

    def locate(self):
        """Record the window's screen position, for when it is not at the top left."""
        fields = self._xdotool(*self._move_to((0, 0)), "getmouselocation").split()  # "x:10 y:20 ..."
        self._corner = [int(field[2:]) for field in fields[:2]]

    def hover(self, x, y):
        self._xdotool(*self._move_to((x, y)))

    def manage(self, action, *numbers):
        """Act as a window manager: "size", "map", "unmap", "focus" or "activate"."""
        self._xdotool(f"window{action}", self.id, *numbers)

    def screen(self):
        """Return the window's pixels on screen, as (height, width, 3) uint8."""
        assert self.process.poll() is None, self.errors
        size = self._xdotool("getwindowgeometry", self.id).split()[-1].split("x")
        box = np.r_[self._corner, np.add(self._corner, list(map(int, size)))].tolist()
        return np.array(ImageGrab.grab(box, xdisplay=self.display))

    def until(self, condition, what):
        """Grab the screen until `condition(pixels)` holds, and return those pixels."""
        return until(lambda: condition(screen := self.screen()) and [screen], what)[0]

    def until_shown(self, picture):
        """Wait until the screen shows a picture. Its bottom quarter, with the status line, is ignored."""
        top = picture[: len(picture) * 3 // 4, :, :3]
        return self.until(
            lambda screen: np.array_equal(screen[: len(top), : top.shape[1]], top), "the picture"
        )

    def picture(self, *keys):
        """Press the keys and then F12, and return the screenshot. All earlier events are handled by then."""
        self.keys(*keys, "F12")
        return np.array(Image.open(self._printed_path()))

    def save(self, *keys):
        """Press the keys and then Ctrl+S, and return the saved scene's path."""
        self.keys(*keys, "ctrl+s")
        return self._printed_path()

    def quit(self):
        """Press Ctrl+Q, and return the exit status."""
        self.keys("ctrl+q")
        return self.process.wait(TIMEOUT)

    def recovery_file(self):
        """Return the path that the closing window prints for its unsaved edits."""
        return next_line(self.process.stdout).removeprefix("Unsaved edits are in ")

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def _printed_path(self):
        line = next_line(self.process.stdout)
        assert line, self.errors
        return Path(line)

    def _move_to(self, point):
        return "mousemove", "--window", self.id, int(point[0]), int(point[1])

    def _xdotool(self, *arguments, check=True):
        command = ["xdotool", *map(str, arguments)]
        done = subprocess.run(command, env=self._environment, capture_output=True, text=True, check=check)
        return done.stdout.strip()
