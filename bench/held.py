"""A process of nine threads. For each line of input, it prints the longest time in ms for which it has stood still."""
import sys
import threading
import time
from typing import Callable

longest = 0.0


def descend(depth: int, then: Callable[[], object]) -> object:
    return descend(depth - 1, then) if depth else then()


def watch_the_clock() -> None:
    global longest
    last = time.monotonic()
    while True:
        time.sleep(0.001)
        now = time.monotonic()
        longest, last = max(longest, now - last), now


never = threading.Event()
for number in range(7):
    threading.Thread(target=descend, args=(5 + number, never.wait), daemon=True).start()
threading.Thread(target=watch_the_clock, daemon=True).start()
for _ in sys.stdin:
    # The clock's thread may not have run since the process was let go.
    time.sleep(0.02)
    print(longest * 1000, flush=True)
    longest = 0.0
