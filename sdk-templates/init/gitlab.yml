# Shows the registry's changes on a merge request. After a merge, it releases, publishes and tags the SDKs, and
# updates the hub. Under Settings > CI/CD:
# - add the variables that registry-ci.sh lists, and TWINE_USERNAME and TWINE_PASSWORD, as protected variables
# - under "Job token permissions", allow Git push requests, so that the release can push its tag

.registry:
  image: node:24
  timeout: 15m
  before_script:
    - cd REGISTRY_FOLDER
    - npm ci

registry-review:
  extends: .registry
  stage: test
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event" && $CI_MERGE_REQUEST_LABELS =~ /(^|,)allow-breaking(,|$)/
      variables:
        ALLOW_BREAKING: '1'
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  variables:
    GIT_DEPTH: '0'
  script:
    - status=0
    - BASE="$CI_MERGE_REQUEST_DIFF_BASE_SHA" sh registry-ci.sh review >"$CI_PROJECT_DIR/registry-changes.md" || status=$?
    - cat "$CI_PROJECT_DIR/registry-changes.md"
    - exit "$status"
  artifacts:
    when: always
    expose_as: Registry changes
    paths: [registry-changes.md]

registry-release:
  extends: .registry
  stage: deploy
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  # One release runs at a time, and a running one is never cancelled.
  resource_group: sdk-release
  interruptible: false
  script:
    - if [ -n "$PYTHON_REPOSITORY" ] && ! command -v twine; then
      apt-get update -qq && apt-get install -y -qq pipx && PIPX_BIN_DIR=/usr/local/bin pipx install twine; fi
    # Name your packages here, as in: release --npm-name @acme/events --python-name acme-events
    - sh registry-ci.sh release
