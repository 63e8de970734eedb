# Shows the registry's changes on a pull request. After a merge, it releases, publishes and tags the SDKs, and
# updates the hub. Set the variables and secrets below in the repository's settings, under Actions.
name: Registry

on:
  pull_request:
    types: [opened, synchronize, reopened, labeled, unlabeled]
  push:
    branches: ['**']
  workflow_dispatch:
    inputs:
      allow-breaking:
        description: Release breaking changes as a new major version
        type: boolean
        default: false

permissions:
  contents: read

defaults:
  run:
    working-directory: REGISTRY_FOLDER

jobs:
  review:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - run: npm ci
      - name: Compare the registry with the base branch
        run: sh registry-ci.sh review >>"$GITHUB_STEP_SUMMARY"
        env:
          BASE: origin/${{ github.base_ref }}
          ALLOW_BREAKING: ${{ contains(github.event.pull_request.labels.*.name, 'allow-breaking') && '1' || '' }}

  release:
    if: github.event_name != 'pull_request' && github.ref == format('refs/heads/{0}', github.event.repository.default_branch)
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: write
    # One release runs at a time, and a running one is never cancelled.
    concurrency:
      group: sdk-release
      cancel-in-progress: false
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - run: npm ci
      - if: vars.PYTHON_REPOSITORY != ''
        run: command -v twine || pipx install twine
      - name: Release, publish, tag and apply
        # Name your packages here, as in: release --npm-name @acme/events --python-name acme-events
        run: sh registry-ci.sh release
        env:
          ALLOW_BREAKING: ${{ inputs.allow-breaking && '1' || '' }}
          NPM_REGISTRY: ${{ vars.NPM_REGISTRY }}
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          PYTHON_REPOSITORY: ${{ vars.PYTHON_REPOSITORY }}
          PYTHON_INDEX: ${{ vars.PYTHON_INDEX }}
          TWINE_USERNAME: ${{ vars.TWINE_USERNAME || '__token__' }}
          TWINE_PASSWORD: ${{ secrets.TWINE_PASSWORD }}
          GO_REPOSITORY: ${{ vars.GO_REPOSITORY }}
          HUB_URL: ${{ vars.HUB_URL }}
          IHF_API_KEY: ${{ secrets.IHF_API_KEY }}
          APPLY_EXACT: ${{ vars.APPLY_EXACT }}
      - name: Show the release notes
        run: if [ -f sdk/RELEASE_NOTES.md ]; then cat sdk/RELEASE_NOTES.md >>"$GITHUB_STEP_SUMMARY"; fi
