"""Bounds on what strangers' input may cost. docs/security.md lists them for users."""

MB = 1_000_000

FILE_BYTES = 10 * MB
YAML_BYTES = 1 * MB  # The parser is pure Python, and some hundred times slower than those for JSON and CSV.
FILE_LINES = 200_000
NESTING = 100
YAML_NODES = 200_000

ARCHIVE_BYTES = 50 * MB
UNPACKED_BYTES = 200 * MB
ARCHIVE_MEMBERS = 20_000

REDIRECTS = 5
REQUESTS_PER_HOST = 16
FETCH_SECONDS = 20.0
API_PAGES = 50
CACHED_BYTES_PER_RUN = 100 * MB

DEPENDENCIES = 50
EXTENSION_FILES = 200
EXTERNAL_REFS = 20
SCHEMA_CPU_SECONDS = 1.0

CHANGED_FILES = 300
CHANGED_ENTRIES = 200
LOOKUPS_PER_CHANGE = 300
LINKS_PER_ISSUE = 5
COMMANDS_PER_COMMENT = 5


def megabytes(size: int) -> str:
    return f"{size / MB:g} MB"
