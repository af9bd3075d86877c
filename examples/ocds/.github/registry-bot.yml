# Optional: a registry needs no configuration. See docs/configuration.md.
rules:
  multiple-live: error
approval_label: approved
