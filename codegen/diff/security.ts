import type { Comparison } from './comparison.js';
import { asList, asMap, asNode, asText, resolveRef, type Node } from './document-node.js';

/**
 * One alternative in `security`. A caller is authorised if it meets all the requirements of any alternative.
 */
interface SecurityAlternative {
  label: string;
  requirements: string[];
}

export function compareSecurity({ old, next, report }: Comparison, before: Node, after: Node): void {
  const [oldAlternatives, newAlternatives] = [
    securityAlternatives(old, before),
    securityAlternatives(next, after),
  ];
  const accepts = (alternatives: SecurityAlternative[], caller: SecurityAlternative): boolean =>
    alternatives.some(({ requirements }) =>
      requirements.every((requirement) => caller.requirements.includes(requirement)),
    );
  for (const alternative of oldAlternatives)
    if (!accepts(newAlternatives, alternative))
      report('security', `no longer accepts ${alternative.label}`, true);
  for (const alternative of newAlternatives)
    if (!accepts(oldAlternatives, alternative)) report('security', `now accepts ${alternative.label}`, false);
}

function securityAlternatives(document: Node, operation: Node): SecurityAlternative[] {
  const entries = asList(operation.security ?? document.security);
  const schemes = asMap(asNode(document.components).securitySchemes);
  return (entries.length > 0 ? entries : [{}]).flatMap((entry) =>
    [...asMap(entry)].reduce<SecurityAlternative[]>(
      (alternatives, [name, listed]) => {
        const scopes = [...asList(listed), ...asList(operation['x-scopes'])].map(asText);
        return alternatives.flatMap(({ requirements }) =>
          credentials(resolveRef(document, schemes.get(name))).map((credential) => {
            const all = [...requirements, credential, ...scopes.map((scope) => `scope ${scope}`)];
            return { label: all.join(' with '), requirements: all };
          }),
        );
      },
      [{ label: 'calls without credentials', requirements: [] }],
    ),
  );
}

/**
 * Describes the credentials that a caller presents. The scheme's name and URLs are left out, because they can
 * differ between hubs.
 */
function credentials(scheme: Node): string[] {
  const type = asText(scheme.type);
  if (type === 'oauth2') return [...asMap(scheme.flows).keys()].map((flow) => `oauth2 ${flow}`);
  const name = scheme.in === 'header' ? asText(scheme.name).toLowerCase() : asText(scheme.name);
  return [[type, asText(scheme.scheme).toLowerCase(), asText(scheme.in), name].filter(Boolean).join(' ')];
}
