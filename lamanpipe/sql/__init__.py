"""The tables and helpers that SQL sees, alike in filters, in queries and inside run.duckdb."""
