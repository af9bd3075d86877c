# The GitHub App's manifest. `/setup` adds the URLs and creates the App from it.
name: registry-bot
description: Reviews changes to an extension registry, and keeps watch over its entries.
public: false

default_permissions:
  checks: write # Check runs. Also brings the Re-run and "Apply fixes" events.
  contents: write # Reads commits; writes the branches of `/registry add` and `/registry fix`.
  issues: write # Comments, reactions and the tracking issue.
  merge_queues: read # The `merge_group` event.
  metadata: read # The repository, and who maintains it.
  pull_requests: write # Reviews, and the bot's own pull requests.

default_events:
  - check_run
  - check_suite
  - issue_comment
  - issues
  - merge_group
  - pull_request
  - push
  - repository
