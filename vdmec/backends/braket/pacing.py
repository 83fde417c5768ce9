"""Keeping to the service's quota on the rate of one kind of request."""

import math
import time


class Pace:
    """Lets `burst` requests through at once, and `rate` a second after that."""

    def __init__(self, rate: float, burst: int) -> None:
        self._interval, self._slack = 1 / rate, (burst - 1) / rate
        self._due = -math.inf

    def wait(self) -> None:
        """Sleep until the next request is inside the quota."""
        now = time.monotonic()
        due = max(self._due, now)
        time.sleep(max(0, due - self._slack - now))
        self._due = due + self._interval
