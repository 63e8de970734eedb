#!/usr/bin/env bash
# Generates and compiles the Kotlin client, and calls a hub of its own with it. Needs `make build`.
set -euo pipefail
cd "$(dirname "$0")/../.."

work=$(mktemp -d)
# Postgres runs as another user when this runs as root.
chmod 755 "$work"
hub=
finish() {
  if [ -n "$hub" ] && kill "$hub" 2>/dev/null; then wait "$hub" || true; fi
  rm -rf "$work"
}
trap finish EXIT

scripts/sdk-mobile.sh
cp -R dist-mobile/kotlin "$work/client"
cp test/mobile/CallHub.kt "$work/client/src/main/kotlin/"
mvn --batch-mode --quiet --file "$work/client/pom.xml" compile \
  org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath -Dmdep.outputFile="$work/classpath"

key=$(node -p 'crypto.randomBytes(32).toString("hex")')
: >"$work/log"
env -i PATH="$PATH" PORT=0 IHF_DATA_DIR="$work/data" IHF_ADMIN_KEY="$key" \
  node dist/server/cli/main.js serve --demo >"$work/log" 2>&1 &
hub=$!
until url=$(grep -m 1 -o 'listening on http.*' "$work/log"); do
  kill -0 "$hub" 2>/dev/null || { cat "$work/log" >&2; exit 1; }
  sleep 0.2
done

java -cp "$work/client/target/classes:$(cat "$work/classpath")" CallHubKt "${url##* }/api/v2" "$key"
