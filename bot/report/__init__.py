"""Reports as text, Markdown, JSON, SARIF and workflow commands."""
