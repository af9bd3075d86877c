"""From a tree of files to a registry: its configuration, its format, and the pipeline for it."""
