#!/bin/sh
# Takes registry.yaml from a pull request to published SDKs.
#
#   registry-ci.sh review             prints the changes since BASE as Markdown, and fails if one is breaking
#   registry-ci.sh release [OPTIONS]  picks the version, builds into sdk/, publishes, tags, and updates the hub
#   registry-ci.sh [OPTIONS]          compares with BASE and builds; with a registry to publish to, it releases
#
# The options are those of `ihf sdk release`, for example: --hub shop --npm-name @acme/events
#
#   BASE               the git ref to compare with (default: origin/main)
#   ALLOW_BREAKING=1   continue after a breaking change, which makes a major release
#   NPM_REGISTRY       the registry to publish the npm package to, with the token NPM_TOKEN if that is set
#   NPM_TAG            the npm tag (default: latest; a pre-release gets next in place of latest)
#   PYTHON_REPOSITORY  the repository to upload the wheel to, with twine
#   PYTHON_INDEX       where pip finds that repository's wheels (default: PYTHON_REPOSITORY/simple)
#   GO_REPOSITORY      the git remote that gets the module of --go-module, as the tag vX.Y.Z
#   HUB_URL            the hub to apply registry.yaml to, with the admin key IHF_API_KEY
#   APPLY_EXACT=1      apply with --exact
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
base=${BASE:-origin/main}
allow_breaking=
[ "${ALLOW_BREAKING:-}" != 1 ] || allow_breaking=1
is_breaking=
mode=

ihf() { npx --no -- ihf "$@"; }
stop() {
  printf '%s\n' "$@" >&2
  exit 1
}
digest() {
  node -p 'crypto.createHash(process.argv[1]).update(fs.readFileSync(process.argv[2])).digest("hex")' "$1" "$2"
}
commit_of() { git rev-parse --quiet --verify "$1^{commit}"; }
is_publishing() { [ -n "${NPM_REGISTRY:-}${PYTHON_REPOSITORY:-}${GO_REPOSITORY:-}" ]; }
is_shallow() { [ "$(git rev-parse --is-shallow-repository)" = true ]; }
has_remote() { git remote get-url origin >/dev/null 2>&1; }
git_as_releaser() {
  git -c user.name="$(git config user.name || echo 'SDK release')" \
    -c user.email="$(git config user.email || echo sdk-release@localhost)" "$@"
}
has_release_tag() {
  { git show-ref --tags || true; git ls-remote --tags origin || true; } 2>/dev/null |
    grep -Eq 'refs/tags/sdk-v[0-9]+\.[0-9]+\.[0-9]+$'
}
# The registry may refer to schemas in other files. CI often rewrites npm's own files, so those do not count.
is_committed() {
  git cat-file -e HEAD:./registry.yaml 2>/dev/null &&
    git diff --quiet HEAD -- '*.yaml' '*.yml' '*.json' ':!*package.json' ':!*package-lock.json' ':!sdk'
}

fetch_base() {
  if ! commit_of "$base" >/dev/null && [ "$base" != "${base#origin/}" ] && has_remote; then
    git fetch --quiet --no-tags origin "refs/heads/${base#origin/}:refs/remotes/$base" || true
  fi
  commit_of "$base" >/dev/null && return
  echo "$base is not in this clone, so nothing can be compared. Fetch it, or set BASE." >&2
  exit 2
}

# Compares the commit $1 with the working tree. Further arguments go to `ihf registry diff`.
compare() {
  old=$1:./registry.yaml
  shift
  if ! git cat-file -e "$old" 2>/dev/null; then
    old=$scratch/empty.yaml
    echo '{}' >"$old"
  fi
  status=0
  ihf registry diff "$old" registry.yaml ${has_go:+--go} "$@" || status=$?
  # That command accepts a change that breaks only the programs that use the SDKs.
  if [ "$status" = 0 ]; then
    ihf registry diff "$old" registry.yaml ${has_go:+--go} --json >"$scratch/diff.json" 2>/dev/null
    [ "$(node -p 'require(process.argv[1]).bump' "$scratch/diff.json")" != major ] || status=1
  fi
  [ "$status" = 0 ] || [ "$status$allow_breaking" = 11 ] || exit "$status"
  [ "$status" = 0 ] || is_breaking=1
}

build_release() {
  ihf sdk release --out sdk ${allow_breaking:+--allow-breaking} "$@"
  version=
  [ -f sdk/RELEASE_NOTES.md ] || return 0
  tarball=$(echo sdk/ihf-client-*.tgz)
  manifest=$(tar -xzOf "$tarball" package/package.json)
  name=$(node -p 'JSON.parse(process.argv[1]).name' "$manifest")
  version=$(node -p 'JSON.parse(process.argv[1]).version' "$manifest")
  # With a tag, `ihf sdk release` has checked the version. Without one, only this script has seen the change.
  if [ -n "$is_breaking" ] && ! has_release_tag; then
    case $version in
      *.0.0 | *.0.0-*) ;;
      *)
        rm sdk/*.tgz sdk/*.whl sdk/RELEASE_NOTES.md
        stop "A breaking change needs a new major version, and $version is not one."
        ;;
    esac
  fi
}

stop_on_conflict() {
  stop "$1 already has $version, with other contents. A version is never published twice." \
    'If the release of an earlier commit failed halfway, run that job again, and then this one.' \
    "Or tag the commit that $version was built from: git tag sdk-v$version COMMIT && git push origin sdk-v$version"
}

npm_at_registry() {
  if [ -z "${NPM_TOKEN:-}" ]; then
    npm "$@" --registry "$NPM_REGISTRY"
    return
  fi
  # npm replaces the variable itself, so the token is never written to a file.
  address=${NPM_REGISTRY#*:}
  cat "$(npm config get userconfig)" >"$scratch/npmrc" 2>/dev/null || true
  printf '\n%s\n' "${address%/}/:_authToken=\${NPM_TOKEN}" >>"$scratch/npmrc"
  npm "$@" --registry "$NPM_REGISTRY" --userconfig "$scratch/npmrc"
}

# The same commit always builds the same bytes. So a package with the same digest was published by an earlier try.
check_npm() {
  if [ -z "$is_version_given" ] && ! has_release_tag; then
    latest=$(npm_at_registry view "$name" version 2>/dev/null) || latest=
    case $latest in
      '' | "$version" | *-*) ;;
      *) stop "$name $latest is published, but no tag says which commit it was built from." \
        "Run: git tag sdk-v$latest COMMIT && git push origin sdk-v$latest" ;;
    esac
  fi
  npm_digest=$(npm_at_registry view "$name@$version" dist.shasum 2>/dev/null) || npm_digest=
  [ -z "$npm_digest" ] || [ "$npm_digest" = "$(digest sha1 "$tarball")" ] || stop_on_conflict 'The npm registry'
}

check_python() {
  wheel=$(basename sdk/*.whl)
  project=$(echo "${wheel%%-*}" | tr _ -)
  index=${PYTHON_INDEX:-${PYTHON_REPOSITORY%/}/simple}
  # The password goes through standard input, to keep it out of the list of processes.
  wheel_digest=$(
    printf '%s\n' "${TWINE_USERNAME:-__token__}:${TWINE_PASSWORD:-}" | sed 's/[\\"]/\\&/g; s/.*/user = "&"/' |
      curl --silent --max-time 60 --config - "${index%/}/$project/" |
      grep -Eo "[/\"]$wheel#[a-z0-9]+=[0-9a-f]+" | head -n 1 | cut -d '#' -f 2
  )
  [ -z "$wheel_digest" ] || [ "${wheel_digest#*=}" = "$(digest "${wheel_digest%=*}" "sdk/$wheel")" ] ||
    stop_on_conflict 'The Python repository'
}

# Go fetches a version by its git tag. The tag's commit holds only the module and is on no branch, so the
# repository may be this one.
check_go() {
  [ -f sdk/go/go.mod ] || stop 'GO_REPOSITORY is set, so give --go-module.'
  git_dir=$(git rev-parse --absolute-git-dir)
  GIT_INDEX_FILE=$scratch/index git -C sdk/go --git-dir "$git_dir" --work-tree . add --force .
  go_tree=$(GIT_INDEX_FILE=$scratch/index git -C "$git_dir" --git-dir . write-tree)
  go_tag=$(git ls-remote "$GO_REPOSITORY" "refs/tags/v$version")
  [ -n "$go_tag" ] || return 0
  git fetch --quiet --no-tags "$GO_REPOSITORY" "refs/tags/v$version"
  [ "$(git rev-parse 'FETCH_HEAD^{tree}')" = "$go_tree" ] || stop_on_conflict 'The Go repository'
}

publish() {
  [ -z "${NPM_REGISTRY:-}" ] || check_npm
  [ -z "${PYTHON_REPOSITORY:-}" ] || check_python
  [ -z "${GO_REPOSITORY:-}" ] || check_go
  npm_tag=${NPM_TAG:-latest}
  case $version:$npm_tag in *-*:latest) npm_tag=next ;; esac

  if [ -n "${npm_digest:-}" ]; then
    echo "$name $version is already published."
  elif [ -n "${NPM_REGISTRY:-}" ]; then
    npm_at_registry publish "./$tarball" --tag "$npm_tag"
  fi
  if [ -n "${wheel_digest:-}" ]; then
    echo "$wheel is already published."
  elif [ -n "${PYTHON_REPOSITORY:-}" ]; then
    twine upload "sdk/$wheel" --repository-url "$PYTHON_REPOSITORY"
  fi
  if [ -n "${go_tag:-}" ]; then
    echo "The Go module v$version is already published."
  elif [ -n "${GO_REPOSITORY:-}" ]; then
    go_commit=$(git_as_releaser commit-tree -m "SDK $version" "$go_tree")
    git push "$GO_REPOSITORY" "$go_commit:refs/tags/v$version"
  fi
}

# The last line of the notes names the SDK runtime. The next release reads that line from the tag.
push_tag() {
  git_as_releaser tag --annotate "sdk-v$version" -m "SDK $version" -m "$(tail -n 1 sdk/RELEASE_NOTES.md)" || return 1
  if has_remote && ! git push origin "refs/tags/sdk-v$version"; then
    # A runner may keep this clone, and the tag would make its next try find nothing to release.
    git tag --delete "sdk-v$version"
    return 1
  fi
}

is_superseded() {
  has_remote && git fetch --quiet --no-tags origin HEAD &&
    [ "$(commit_of FETCH_HEAD)" != "$(commit_of HEAD)" ] && git merge-base --is-ancestor HEAD FETCH_HEAD
}

# It also runs when there was nothing to release, because an earlier try may have failed at this step.
apply() {
  [ -n "${HUB_URL:-}" ] || return 0
  if [ -z "$version" ] && is_superseded; then
    echo 'The hub is left as it is, because the default branch has a newer commit.'
    return
  fi
  exact=
  [ "${APPLY_EXACT:-}" != 1 ] || exact=1
  ihf registry apply registry.yaml --to "$HUB_URL" ${exact:+--exact} ${allow_breaking:+--force}
}

release() {
  # A job that gives its own version, outside the release mode, may have no right to push a tag.
  needs_tag=1
  [ "$mode" = release ] || [ -z "$is_version_given" ] || needs_tag=
  [ -z "$needs_tag" ] || is_committed || stop 'The registry has changes that are not committed, so no tag could name it.'
  [ -z "${HUB_URL:-}" ] || [ -n "${IHF_API_KEY:-}" ] || stop 'HUB_URL is set, so set IHF_API_KEY to an admin key.'

  build_release "$@"
  if [ -n "$version" ] && is_publishing; then
    publish
    case $version in *-*) return ;; esac
    if ! { is_committed && push_tag; }; then
      [ -z "$needs_tag" ] || stop "$version is published, but its tag could not be pushed. Run this job again."
      echo "$version is published without the tag sdk-v$version, so the next version cannot be derived." >&2
    fi
  elif [ -n "$version" ]; then
    echo 'Nothing is published or tagged, because none of NPM_REGISTRY, PYTHON_REPOSITORY and GO_REPOSITORY is set.'
    case $version in *-*) return ;; esac
  fi
  apply
}

case ${1:-} in
  review | release) mode=$1 && shift ;;
  '' | -*) ;;
  *)
    echo "$1 is not a command of this script. Use review or release." >&2
    exit 2
    ;;
esac
is_version_given=
case " $* " in *' --version'[\ =]*) is_version_given=1 ;; esac
has_go=
case " $* " in *' --go-module'[\ =]*) has_go=1 ;; esac

if [ "$mode" = review ]; then
  fetch_base
  git merge-base "$base" HEAD >/dev/null || ! is_shallow || git fetch --quiet --no-tags --unshallow origin
  fork_point=$(git merge-base "$base" HEAD) || stop "$base and this commit have no history in common."
  compare "$fork_point" --format markdown
elif [ "$mode" = release ]; then
  release "$@"
else
  fetch_base
  is_merge=
  if [ "$(commit_of "$base")" = "$(commit_of HEAD)" ] && is_committed; then is_merge=1; fi
  # After a merge, BASE is this very commit. The state to compare with is then the last release, or else the parent.
  if [ -z "$is_merge" ]; then
    compare "$(commit_of "$base")"
  elif ! has_release_tag; then
    commit_of HEAD^ >/dev/null || ! is_shallow || git fetch --quiet --no-tags --unshallow origin
    if parent=$(commit_of HEAD^); then compare "$parent"; fi
  fi

  if is_publishing; then
    release "$@"
  elif [ -n "$is_merge" ]; then
    build_release "$@"
  else
    ihf sdk build --from registry.yaml --out sdk "$@"
  fi
fi
