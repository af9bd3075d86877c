"""A strict stand-in for GitHub: its REST API, its webhooks and the manifest flow."""
