"""Tasks for the tests of workers, in a module that a spawned process can import."""

import os
import signal
import time

from uvpole.errors import refusal
from uvpole.parallel.workers import Workers


def scaled(factor, item):
    return factor * item, os.getpid()


def slow(seconds, item):
    time.sleep(seconds)
    return item, os.getpid()


def refusing(first_bad, item):
    if item >= first_bad:
        time.sleep(0.1 * (item == first_bad))  # so that a later refusal comes back sooner
        raise refusal(f"item {item} is bad")
    return item


def dying(_, item):
    if item:
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(60)


def nested(_, item):
    return {pid for _, pid in Workers(2).map(scaled, 1, range(4), "inner", large=True)} == {os.getpid()}
