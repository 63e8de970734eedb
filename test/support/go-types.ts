import { execFileSync } from 'node:child_process';
import { goMetadataLiteral } from '../../codegen/go/literal.js';
import { goString } from '../../codegen/go/syntax.js';
import { goEvents } from '../../codegen/go/types.js';
import { byRegistry, fillEnums } from '../../codegen/registry.js';
import { releaseMaker } from '../../server/features/sdk/artifacts.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { writeFiles } from './files.js';
import { output } from './process.js';

/** With these settings, the go command contacts no server. */
export const offlineGo = () => ({
  GOCACHE: execFileSync('go', ['env', 'GOCACHE'], { encoding: 'utf8' }).trim(),
  GOPROXY: 'off',
  GOSUMDB: 'off',
  GOTOOLCHAIN: 'local',
  GOFLAGS: '-buildvcs=false',
});

export const registryOf = (eventTypes) => ({ ...byRegistry(() => []), eventTypes });

export const contractOf = (eventTypes) => fillEnums(readGeneratedContract(), registryOf(eventTypes));

export const goModuleOf = (eventTypes, options = {}) =>
  releaseMaker(
    readGeneratedContract(),
    'http://hub.test',
    options,
  )(registryOf(eventTypes), undefined).goModule('hub.test/events');

/** Checks a module and a program in it with gofmt and go vet, runs the program, and returns its lines. */
export async function runGo(module, main) {
  const options = { cwd: writeFiles({ ...module, 'main/main.go': main }), env: offlineGo() };
  const unformatted = await output('gofmt', ['-d', 'ihf_client.go'], options);
  if (unformatted) throw new Error(unformatted);
  await output('go', ['vet', './...'], options);
  return (await output('go', ['run', './main'], options)).trimEnd().split('\n');
}

/**
 * Takes pairs of an event type and a value. Returns for each the JSON that Go writes for the value's literal, and the
 * JSON that it writes after it has read the value.
 */
export async function roundTrips(eventTypes, examples) {
  const contract = contractOf(eventTypes);
  const calls = examples.map(
    ([type, value]) =>
      `func() { show[ihf.${goEvents(contract).get(type).name}](${goMetadataLiteral(contract, type, value)}, ${goString(JSON.stringify(value))}) },`,
  );
  const lines = await runGo(
    goModuleOf(eventTypes),
    `package main
    import ("encoding/json"; "fmt"; ihf "hub.test/events")

    func show[T ihf.Metadata](literal T, text string) {
      var read T
      result := map[string]any{"written": literal, "read": &read}
      if err := json.Unmarshal([]byte(text), &read); err != nil { result["read"] = err.Error() }
      data, err := json.Marshal(result)
      if err != nil { data, _ = json.Marshal(map[string]string{"error": err.Error()}) }
      fmt.Println(string(data))
    }

    func main() { for _, call := range []func(){\n${calls.join('\n')}\n} { call() } }`,
  );
  return lines.map((line) => JSON.parse(line));
}
