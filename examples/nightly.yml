# A scheduled job for GitHub Actions. Copy it to .github/workflows/ in a clone of madcheck.
name: nightly claims

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  claims:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
      - run: sudo apt-get update && sudo apt-get install -y cadical
      # `go run` would turn every exit code into 1.
      - run: go build -o madcheck ./cmd/madcheck
      # Exit code 1 means that a verdict has changed, and 3 that a job did not finish.
      - run: ./madcheck claims --tier nightly --solver cadical --timeout 100m --out report
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: report
