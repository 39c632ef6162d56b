"""Batches -> batches: features, filters, statics, lineage and the top rows."""
