"""Where a run lives: a local folder or a bucket, and its manifest."""
