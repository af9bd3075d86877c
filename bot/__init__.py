"""Reviews changes to extension registries and keeps watch over what they point at."""

__version__ = "0.1.0"
