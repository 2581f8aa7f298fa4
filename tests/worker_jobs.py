"""Functions that tests send to other processes, which must be able to import them."""

import os
import sys
import time


def slow_square(job):
    number, seconds = job
    time.sleep(seconds)
    return number**2, os.getpid()


def describe_worker(_):
    return os.getpid(), os.environ["OMP_NUM_THREADS"], "torch" in sys.modules
