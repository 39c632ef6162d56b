"""A stored run -> SQL, arrays, exports and pictures."""
