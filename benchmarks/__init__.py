"""Speed and memory targets, measured against the mirror of the real OCDS registry."""
