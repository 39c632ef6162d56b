"""List every non-crossing minimally rigid (Laman) framework on a set of points."""
