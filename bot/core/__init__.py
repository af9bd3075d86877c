"""Findings, rules and the pipeline. Nothing here names a format."""
