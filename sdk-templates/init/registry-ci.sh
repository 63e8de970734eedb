#!/bin/sh
# Fails on a breaking change of registry.yaml, builds the SDKs into sdk/, and publishes them where it is told to.
# Its arguments go to `ihf sdk build`, as in: --version 1.4.0 --hub shop --npm-name @acme/events
#
#   BASE               the git ref to compare with (default: origin/main)
#   ALLOW_BREAKING=1   go on after a breaking change
#   NPM_REGISTRY       publish the npm package there, under NPM_TAG (default: latest)
#   PYTHON_REPOSITORY  upload the wheel there, with twine
set -eu
cd "$(dirname "$0")"
base=${BASE:-origin/main}

if ! git rev-parse --quiet --verify "$base^{commit}" >/dev/null; then
  echo "$base is not in this clone, so nothing can be compared. Fetch it, or set BASE." >&2
  exit 2
fi
if git cat-file -e "$base:./registry.yaml" 2>/dev/null; then
  status=0
  git show "$base:./registry.yaml" | npx --no ihf registry diff - registry.yaml || status=$?
  [ "$status" = 0 ] || [ "$status${ALLOW_BREAKING:-}" = 11 ] || exit "$status"
else
  echo "$base has no registry.yaml yet, so nothing can break."
fi

npx --no -- ihf sdk build --from registry.yaml --out sdk "$@"

[ -z "${NPM_REGISTRY:-}" ] || npm publish ./sdk/*.tgz --registry "$NPM_REGISTRY" --tag "${NPM_TAG:-latest}"
[ -z "${PYTHON_REPOSITORY:-}" ] || twine upload sdk/*.whl --repository-url "$PYTHON_REPOSITORY"
