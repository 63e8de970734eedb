# Each target installs and builds what it needs.

BIN := node_modules/.bin
IHF := bin/ihf.js
SOURCES := $(shell find server codegen generated sdk-templates -name '*.ts' 2>/dev/null) sdk-templates/browser/dialog.css tsconfig.json scripts/build-assets.js scripts/bundle-testing.js
# With RESULTS=<folder>, a target that runs tests also leaves its counts there, for scripts/ci-totals.js.
RESULTS_FILE = $(if $(RESULTS),--outputFile='$(RESULTS)/$@.json')
JEST = NODE_OPTIONS='--experimental-vm-modules --disable-warning=ExperimentalWarning' $(BIN)/jest $(if $(RESULTS),--json) $(RESULTS_FILE)
RELEASES = $(patsubst %,.cache/releases/%/.built,$(shell cat test/upgrade/releases.txt))
RUNTIMES := .cache/runtimes/.installed
VENV := .venv/bin
GO_SOURCES := sdk-templates/go test/sdk/go
# Prisma insists on a schema engine that these commands never run, so any executable will do.
PRISMA := PRISMA_SCHEMA_ENGINE_BINARY="$$(command -v node)" $(BIN)/prisma
DUMP_SCHEMA := node scripts/dump-schema.js .cache/postgres-client/bin/pg_dump
NO_MICROMAMBA := This target needs micromamba on the PATH. See docs/contributing.md
CONDA_INSTALL = $(if $(shell command -v micromamba),,$(error $(NO_MICROMAMBA)))micromamba create --quiet --yes --prefix $(CURDIR)/$(@D) --override-channels --channel conda-forge

# Without a Go on the PATH, the targets that need one install the oldest that the Go SDK supports.
ifeq ($(shell command -v go),)
GO := .cache/go/.installed
export PATH := $(PATH):$(CURDIR)/.cache/go/bin
endif

export CHECKPOINT_DISABLE := 1
export REDOCLY_TELEMETRY := off
export REDOCLY_SUPPRESS_UPDATE_NOTICE := true
export PYTHONDONTWRITEBYTECODE := 1

.PHONY: help run check schema check-schema release-contracts test test-quick test-unit test-e2e test-browser test-brokers test-databases test-go test-hosting test-kotlin test-runtimes test-stalls test-types test-upgrade bench conformance schema-suite drill sdk-mobile check-compatible check-package build generate lint lint-go format typecheck check-generated clean
.DELETE_ON_ERROR:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "  make %-18s %s\n", $$1, $$2 }' Makefile

run: build ## Start a hub with sample data
	@exec $(IHF) serve --demo

check: lint typecheck check-generated check-compatible test-quick ## Run the quick part of CI before you push

test: build ## Run the tests against a real Postgres; ONLY=paging picks files
	$(JEST) $(ONLY)

test-quick: export TESTS := quick
test-quick: build ## Run `make test` without its slowest files
	$(JEST) $(ONLY)

test-unit: export TESTS := unit
test-unit: prisma/client/client.ts ## Run the tests that need no database, in seconds
	$(JEST) $(ONLY)

test-e2e: export TESTS := e2e
test-e2e: build ## Run the others of `make test`
	$(JEST) $(ONLY)

test-browser: build ## Drive the console and the script; needs Chromium and Firefox
	$(JEST) --testMatch '**/*.browser.ts' $(if $(ONLY),-t '$(ONLY)')

test-brokers: build .cache/kafka/.installed ## Test against Kafka and RabbitMQ; needs Java, Maven and rabbitmq-server
	$(JEST) --testMatch '**/*.brokers.ts' $(if $(ONLY),-t '$(ONLY)')

test-databases: build ## Test against databases as people have them; needs pgbouncer and openssl
	$(JEST) --testMatch '**/*.databases.ts' $(if $(ONLY),-t '$(ONLY)')

test-hosting: .cache/postgres-client/.installed build ## Test deploy/, backups and a webhook proxy; needs nginx, squid, promtool, openssl and micromamba
	$(JEST) --testMatch '**/*.hosting.ts' $(if $(ONLY),-t '$(ONLY)')

test-runtimes: build $(RUNTIMES) ## Run the SDKs in Bun, Deno, workerd, Jest 29 and gunicorn, and behind proxies; needs openssl
	$(JEST) --testMatch '**/*.runtimes.ts' $(if $(ONLY),-t '$(ONLY)')

# The race detector needs cgo, which conda-forge's Go leaves off.
test-go: export CGO_ENABLED := 1
test-go: export CC := $(CC)
test-go: build lint-go ## Test the Go SDK with the race detector, and call a hub with it; needs a C compiler
	cd sdk-templates/go && go test -race ./...
	$(JEST) --testMatch '**/*.go.ts' $(if $(ONLY),-t '$(ONLY)')

test-kotlin: build ## Generate and compile the Kotlin client, and call a hub with it; needs Java and Maven
	$(JEST) --testMatch '**/*.kotlin.ts'

test-stalls: build ## Run the slow tests of stalled links, locks and workers
	$(JEST) --runInBand --forceExit --testMatch '**/*.stalls.ts' $(if $(ONLY),-t '$(ONLY)')

test-types: build $(VENV)/.installed ## Run tsc, mypy and pyright on programs that use typed events, with schemas of Zod and Pydantic
	$(JEST) --testMatch '**/*.types.ts' $(if $(ONLY),-t '$(ONLY)')

test-upgrade: build $(RELEASES) ## Upgrade from each commit in test/upgrade/releases.txt; needs the git history
	$(JEST) --testMatch '**/*.upgrade.ts' $(if $(ONLY),-t '$(ONLY)')

bench: build $(RELEASES) ## Run the benchmarks; ONLY=webhooks picks one
	$(BIN)/tsx test/benchmarks/main.ts $(ONLY)

conformance: build .cache/schemathesis/.installed ## Run Schemathesis against the served contract
	$(BIN)/tsx test/conformance/schemathesis.ts

schema-suite: build ## Run the official JSON Schema test suite against a hub; SUITE=<its folder>
	$(BIN)/tsx test/conformance/json-schema.ts $(if $(SUITE),'$(SUITE)')

check-package: .cache/actionlint/.installed .cache/node-24/.installed .cache/npm/.installed build $(RUNTIMES) ## Install and use the package as a new user would, with npm 10 to 12 and Node 24; needs micromamba; ONLY=ci runs just docs/ci.md
	$(BIN)/tsx test/package/check.ts $(ONLY)

drill: build ## Inject faults under load, and check that nothing is lost; SHORT=--short, SEED=7, ONLY=full-disk,failover
	$(BIN)/tsx test/drills/main.ts $(SHORT) $(if $(SEED),--seed='$(SEED)') $(if $(ONLY),--only='$(ONLY)') $(RESULTS_FILE)

sdk-mobile: build ## Write Kotlin and Swift clients into dist-mobile/; needs Java
	scripts/sdk-mobile.sh

check-compatible: build ## Fail if the contract breaks a client of the released one
	$(IHF) contract diff openapi/released.json generated/openapi.json
	$(IHF) contract diff openapi/federation/released.json generated/federation/openapi.json

release-contracts: build ## Record the current contracts and mobile signatures as the released ones
	@mkdir -p .cache
	cp generated/openapi.json openapi/released.json
	cp generated/federation/openapi.json openapi/federation/released.json
	node scripts/mobile/adapt-contract.js openapi/released.json kotlin | node scripts/mobile/record-signatures.js >.cache/signatures.json
	mv .cache/signatures.json scripts/mobile/released-signatures.json

build: dist/.built ## Compile the server and the CLI into dist/

# Compiles without checking types, since the handlers cannot fit a changed contract before this has run.
generate: prisma/client/client.ts ## Rewrite generated/ after a change in openapi/, codegen/ or sdk-templates/
	@rm -f dist/.built
	$(BIN)/tsc --noCheck
	$(IHF) codegen
	$(IHF) settings >deploy/ihf.env.example

check-generated: build ## Fail if generated/ is out of date
	$(IHF) codegen --check
	$(IHF) settings | diff deploy/ihf.env.example - || { echo 'Run: make generate'; exit 1; }

schema: .cache/postgres-client/.installed build ## Rewrite prisma/schema.sql after adding a migration; needs micromamba
	$(DUMP_SCHEMA) >.cache/schema.sql
	mv .cache/schema.sql prisma/schema.sql

check-schema: .cache/postgres-client/.installed build ## Fail if prisma/schema.sql is out of date; needs micromamba
	$(DUMP_SCHEMA) | diff prisma/schema.sql - || { echo 'Run: make schema'; exit 1; }

lint: prisma/client/client.ts $(VENV)/.installed lint-go ## Lint and check the format of all code and the contract
	$(BIN)/eslint .
	$(BIN)/depcruise server codegen sdk-templates
	$(BIN)/prettier --check --log-level warn .
	$(BIN)/redocly lint --format stylish
	$(VENV)/ruff check --quiet
	$(VENV)/ruff format --check --quiet

lint-go: $(GO)
	unformatted=$$(gofmt -l $(GO_SOURCES) generated/sdk) && test -z "$$unformatted" || { echo "Run gofmt on: $$unformatted"; exit 1; }
	cd sdk-templates/go && go vet ./...
	cd generated/sdk && go vet ihf_client.go

typecheck: build $(VENV)/.installed ## Check the types of the server and of the TypeScript and Python SDKs
	$(BIN)/tsc -p sdk-templates/typescript
	$(BIN)/tsc -p sdk-templates/typescript/testing
	$(BIN)/tsc -p sdk-templates/browser
	$(VENV)/mypy

format: node_modules/.installed $(VENV)/.installed $(GO) ## Format all code
	$(PRISMA) format
	$(BIN)/prettier --write --log-level warn .
	$(VENV)/ruff format --quiet
	for folder in $(GO_SOURCES); do gofmt -w $$folder || exit; done

clean: ## Remove what was built; the data in .ihf stays
	rm -rf dist dist-mobile prisma/client .cache

# No install script is needed, and Prisma's would download an engine from outside npm.
node_modules/.installed: package-lock.json
	@node bin/check-node.js
	npm ci --ignore-scripts --include=dev --loglevel=error
	@touch $@

prisma/client/client.ts: prisma/schema.prisma node_modules/.installed
	$(PRISMA) generate --no-hints
	@touch $@

dist/.built: $(SOURCES) prisma/client/client.ts
	@rm -rf dist
	$(BIN)/tsc
	node scripts/build-assets.js
	@chmod +x dist/server/cli/main.js
	@touch $@

$(VENV)/.installed: requirements-dev.txt
	python3 -m venv .venv
	$(VENV)/pip install --quiet -r $<
	@touch $@

# A release is built by its own Makefile, from its own lock file.
.cache/releases/%/.built:
	@rm -rf $(@D) && mkdir -p $(@D)
	git archive --output=$(@D).tar $*
	tar -xf $(@D).tar -C $(@D) && rm $(@D).tar
	$(MAKE) -C $(@D) build
	@touch $@

.cache/kafka/.installed: test/worker/brokers/pom.xml
	@rm -rf $(@D)
	mvn --quiet --batch-mode -f $< dependency:copy-dependencies -DoutputDirectory=$(CURDIR)/$(@D)
	@touch $@

.cache/runtimes/.installed: test/sdk/runtimes/package-lock.json test/sdk/runtimes/requirements.txt
	@rm -rf $(@D) && mkdir -p $(@D)
	cp test/sdk/runtimes/package*.json $(@D)
	cd $(@D) && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
	cd $(@D)/node_modules/bun && node install.js
	python3 -m venv $(@D)/python
	$(@D)/python/bin/pip install --quiet -r test/sdk/runtimes/requirements.txt
	@touch $@

# Debian 12's pg_dump is too old for the embedded Postgres.
.cache/postgres-client/.installed:
	$(CONDA_INSTALL) postgresql=17
	@touch $@

# Debian 12's Go is too old for the Go SDK.
.cache/go/.installed:
	$(CONDA_INSTALL) go-nocgo=1.22
	@touch $@

# npm 12 needs Node 24.15.
.cache/node-24/.installed:
	$(CONDA_INSTALL) 'nodejs>=24.15,<25'
	@touch $@

# actionlint passes a workflow's commands to shellcheck, if it finds that on the PATH.
.cache/actionlint/.installed:
	$(CONDA_INSTALL) actionlint=1.7.12 shellcheck=0.11
	@touch $@

# npm bundles its dependencies, so these exact versions need no lock file.
.cache/npm/.installed:
	npm install --prefix $(@D) --ignore-scripts --no-audit --no-fund --loglevel=error npm-10@npm:npm@10.9.11 npm-11@npm:npm@11.21.3 npm-12@npm:npm@12.2.3
	@touch $@

.cache/schemathesis/.installed: test/conformance/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $<
	@touch $@
