"""Why a kernel came back."""

PAUSED = 0  # it did what was asked, and there is more
DONE = 1  # nothing is left of its task
FULL = 2  # it needs memory: empty the cache or grow, and go back to the same place
NO_SUCH_CHILD = 3
OVERFLOW = 4  # Python must add a count that a machine word cannot hold
