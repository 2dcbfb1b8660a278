"""A user at an X display: real key and mouse events go in, and the screen comes out."""

import os
import select
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageGrab

PATIENCE = 60  # seconds; only a failure waits this long
PROJECT = Path(__file__).parents[2]


def until(condition, what):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.04)
    return value


def next_line(stream):
    assert select.select([stream], [], [], PATIENCE)[0], "gave up waiting for a line"
    return stream.readline().decode().strip()


def where(pixels, color, tolerance=2):
    """The (x, y) of the pixels that have a colour, given from 0 to 1."""
    return np.argwhere((np.abs(pixels - 255 * np.array(color[:3])) <= tolerance).all(axis=-1))[:, ::-1]


class Window:
    """A process of its own, and the window that it opens."""

    def __init__(self, display, folder, *words):
        self.display, self.folder, self._corner = display, folder, (0, 0)
        self._environment = os.environ | {"DISPLAY": display, "PYTHONPATH": str(PROJECT)}
        self._errors = folder.parent / f"{folder.name}.stderr"
        with self._errors.open("wb") as errors:
            self.process = subprocess.Popen(
                [sys.executable, *map(str, words)],
                bufsize=0,
                cwd=folder,
                env=self._environment,
                stdout=subprocess.PIPE,
                stderr=errors,
            )

    def find(self):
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
        """All at once, as fast as the server takes them."""
        self._xdotool("key", "--delay", 0, *names)

    def type(self, text):
        self._xdotool("type", "--delay", 0, text)

    def click(self, x, y, button=1):
        self._xdotool(*self._to((x, y)), "click", "--delay", 0, button)

    def double_click(self, x, y):
        self._xdotool(*self._to((x, y)), "click", "--repeat", 2, "--delay", 80, 1)

    def drag(self, start, *path, button=1):
        moves = [word for point in path for word in (*self._to(point), "sleep", 0.03 * (len(path) > 1))]
        self._xdotool(*self._to(start), "mousedown", button, *moves, "mouseup", button)

    def locate(self):
        """Under a window manager, which moves it from the screen's corner."""
        words = self._xdotool(*self._to((0, 0)), "getmouselocation").split()
        self._corner = [int(word[2:]) for word in words[:2]]

    def hover(self, x, y):
        self._xdotool(*self._to((x, y)))

    def manage(self, action, *numbers):
        """What a window manager would do: "size", "map", "unmap", "focus" or "activate"."""
        self._xdotool(f"window{action}", self.id, *numbers)

    def screen(self):
        assert self.process.poll() is None, self.errors
        size = self._xdotool("getwindowgeometry", self.id).split()[-1].split("x")
        box = *self._corner, *np.add(self._corner, list(map(int, size)))
        return np.array(ImageGrab.grab(box, xdisplay=self.display))

    def until(self, condition, what):
        """The first screen of which the condition holds."""
        return until(lambda: condition(screen := self.screen()) and [screen], what)[0]

    def until_shown(self, picture):
        """Down to the status line, which lies over the picture."""
        top = picture[: len(picture) * 3 // 4, :, :3]
        return self.until(
            lambda screen: np.array_equal(screen[: len(top), : top.shape[1]], top), "the picture"
        )

    def picture(self, *keys):
        """Press the keys and then F12. Every earlier event has been handled once this returns."""
        self.keys(*keys, "F12")
        return np.array(Image.open(self._written()))

    def save(self, *keys):
        self.keys(*keys, "ctrl+s")
        return self._written()

    def quit(self):
        self.keys("ctrl+q")
        return self.process.wait(PATIENCE)

    def kept(self):
        """The file of unsaved edits."""
        return next_line(self.process.stdout).removeprefix("Unsaved edits are in ")

    def end(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def _written(self):
        line = next_line(self.process.stdout)
        assert line, self.errors
        return Path(line)

    def _to(self, point):
        return "mousemove", "--window", self.id, int(point[0]), int(point[1])

    def _xdotool(self, *words, check=True):
        command = ["xdotool", *map(str, words)]
        done = subprocess.run(command, env=self._environment, capture_output=True, text=True, check=check)
        return done.stdout.strip()
