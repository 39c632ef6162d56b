"""Pipelines, tasks on threads or a cluster, checkpoints and resume."""
