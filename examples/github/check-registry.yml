# Copy to .github/workflows/ in the registry, and set the variable REGISTRY_BOT_SOURCE to this project's Git URL.
name: Check the registry
on: pull_request
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: pipx install "git+${{ vars.REGISTRY_BOT_SOURCE }}"
      - run: registry-bot check --base "origin/$GITHUB_BASE_REF" --output github
        env:
          GITHUB_TOKEN: ${{ github.token }}
