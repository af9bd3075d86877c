"""Tests, and the stand-ins that they, the demo and the benchmark run against."""
