name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  # This job runs every check on Node 20, including the unit tests.
  run:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      # The tests unpack their servers from the system's packages, and are written for those of Debian 12.
      image: node:20-bookworm
      # They run those servers in network and mount namespaces of their own.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # One release test needs Node 24. We note its path, and then put Node 20 first on the PATH again.
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - run: echo "LDAPURL_NODE_24=$(command -v node)" >> "$GITHUB_ENV"
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - run: .ci/run

  unit:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        node: [22, 24, 26]
    container:
      image: node:${{ matrix.node }}-bookworm
      options: --privileged --init
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm test
