"""The loop watchdog: running a user's shader so that no draw is long, even if the shader never ends.

Every invocation gets a budget of loop iterations, after which its loops stop. The larger the budget, the
fewer items a draw call gets, which bounds its time. An item is the least that can be drawn: one function
call, or one block of pixels.
"""

import time
from collections.abc import Callable

import numpy as np

from viewer.gpu.device import Device
from viewer.gpu.pacing import Pacer

# Takes (first item, most items, budget), draws, and returns the most iterations that any invocation made in
# each of the items that it drew. A count above the budget means that the item's loops were stopped.
DrawItems = Callable[[int, int, int], np.ndarray]

_FIRST_BUDGET, MAX_BUDGET = 1 << 8, 1 << 24
_MAX_ITEM_SECONDS = 1.2  # an item that needs longer counts as endless
_BUDGET_GROWTH = 8
_BUDGET_DECAY = 0.75  # it falls slowly, because a discarded pixel cannot report its iterations


def run_watched(device: Device, count: int, invocations: int, cost: float, draw: DrawItems) -> int | None:
    """Draw `count` items of `invocations` shader invocations each, and return None once all have finished.

    `cost` is that of one loop iteration. If an item's loops do not end, return its index at once. That item
    was the last to be drawn, by itself.
    """
    pacer, start, budget = Pacer(device), 0, _FIRST_BUDGET
    iterations = np.zeros(0)

    def draw_piece(max_count: int) -> int:
        nonlocal iterations
        iterations = draw(start, min(max_count, count - start), budget)
        return len(iterations)

    while start < count:
        drawn = pacer.draw_piece(draw_piece, invocations, cost * budget)
        if (most := int(iterations.max())) <= budget:
            start += drawn
            budget = min(max(2 * most, int(_BUDGET_DECAY * budget), _FIRST_BUDGET), MAX_BUDGET)
            continue
        start += int(np.argmax(iterations > budget))
        if (enough := _find_sufficient_budget(draw, start, budget)) is None:
            return start
        start, budget = start + 1, enough
    return None


def _find_sufficient_budget(draw: DrawItems, item: int, budget: int) -> int | None:
    """Draw one item with ever larger budgets, and return the first that is enough, or None if none is.

    Each attempt is timed, to predict the largest budget that the next one can afford.
    """
    budget, affordable = min(2 * budget, MAX_BUDGET), 0.0
    while True:
        start = time.perf_counter()
        if draw(item, 1, budget)[0] <= budget:
            return budget
        # The best prediction so far is kept, so that a busy machine's hiccup does not end the search.
        affordable = max(affordable, budget * _MAX_ITEM_SECONDS / (time.perf_counter() - start))
        if budget == MAX_BUDGET or affordable < 1.5 * budget:
            return None
        budget = int(min(_BUDGET_GROWTH * budget, affordable, MAX_BUDGET))
