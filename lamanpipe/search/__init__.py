"""Problem -> Arrow batches: the readable reference, and the compiled engines."""
