"""The processes that make up a running system, their settings, and the command line."""

import gc

gc.set_threshold(100_000)  # starting, and a large record, make millions of objects and few cycles
