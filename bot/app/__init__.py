"""What the App does on each event: the doors from GitHub to the pipeline."""
