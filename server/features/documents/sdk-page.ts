import type { Contract } from '../../../codegen/contract/document.js';
import { eventTypeName } from '../../../codegen/go/names.js';
import { pythonMember, typeScriptMember } from '../../../codegen/identifiers.js';
import { tarballName } from '../../../codegen/packages/npm.js';
import { wheelName } from '../../../codegen/packages/wheel.js';
import { sortByName } from '../../../codegen/registry.js';
import { renderPage } from '../../runtime/pages/render.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import type { Release } from '../sdk/artifacts.js';

/**
 * Renders the page with install commands and examples for this hub. pip also reads it, for its links to the wheels.
 */
export function sdkPage(
  contract: Contract,
  { version, artifacts }: Release,
  storedFiles: string[],
  vocabulary: Vocabulary,
  publicUrl: string,
): string {
  const eventTypes = sortByName(vocabulary.registry.eventTypes).map((type) => ({
    ...type,
    typescript: `EventType.${typeScriptMember(type.name)}`,
    python: `EventType.${pythonMember(type.name)}`,
    go: `ihf.${eventTypeName(contract, type.name)}`,
  }));
  const usable = eventTypes.filter(
    ({ status, ownerHub, metadataSchema }) => status === 'active' && !ownerHub && !metadataSchema,
  );
  const example = usable.find(({ name }) => name === 'clicked') ??
    usable[0] ?? { typescript: 'eventType', python: 'event_type', go: undefined };
  return renderPage('features/documents/templates/sdk', {
    version,
    artifacts,
    tarball: tarballName(version),
    wheel: wheelName(version),
    earlier: storedFiles.filter((file) => !artifacts.some((artifact) => artifact.file === file)),
    publicUrl,
    eventTypes,
    example,
  });
}
