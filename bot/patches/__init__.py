"""Merge patches, `$ref`s, codelists and conflicts, for formats whose extensions patch a JSON Schema."""
