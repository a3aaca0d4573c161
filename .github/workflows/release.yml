name: Release

# With changesets pending, a run opens a pull request that applies them. With none, it publishes.
on: workflow_dispatch

concurrency: release

permissions:
  contents: read

jobs:
  version:
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
      pull-requests: write
    outputs:
      pending: ${{ steps.changesets.outputs.hasChangesets }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 26
      - run: npm run build
      # Version 2 of this action needs Changesets 3, and the workspace has Changesets 2.
      - uses: changesets/action@v1
        id: changesets
        env:
          GITHUB_TOKEN: ${{ github.token }}

  check:
    needs: version
    if: needs.version.outputs.pending == 'false'
    uses: ./.github/workflows/ci.yml

  publish:
    needs: check
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write # For the tags.
      id-token: write # For provenance.
    steps:
      - uses: actions/checkout@v7
      - run: echo "REGISTRY=$(npm config get registry)" >> "$GITHUB_ENV"
      - uses: actions/setup-node@v7
        with:
          node-version: 26
          registry-url: ${{ env.REGISTRY }}
      - run: npm run tarballs
      - run: node scripts/publish.mjs tarballs "$REGISTRY"
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}
          NPM_CONFIG_PROVENANCE: true
      - name: Tag the published versions
        run: |
          git config user.name 'github-actions[bot]'
          git config user.email 'github-actions[bot]@users.noreply.github.com'
          npm run changeset -- tag
          git push origin --tags
