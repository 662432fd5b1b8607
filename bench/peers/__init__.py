"""The jobs in native Python and R.

A peer is a function that prepares what is not timed, such as reading its input, and returns the work that is.
"""

import os
from collections.abc import Callable

Answer = dict[str, float]
Work = Callable[[], Answer]

CORES = os.cpu_count() or 1
