import { type Contract, eachOperation } from './document.js';

/**
 * Returns the contract as a hub publishes it under a path prefix. `x-path-prefix` tells `ihf contract diff`
 * which part of the server's URL depends on the deployment and should be ignored.
 */
export function withPathPrefix(contract: Contract, prefix: string): Contract {
  if (!prefix) return contract;
  const prefixCompanion = (owner: object): object =>
    'x-ihf-contract' in owner ? { 'x-ihf-contract': prefix + String(owner['x-ihf-contract']) } : {};
  const prefixed = ([{ url }]: Contract['servers']): Contract['servers'] => {
    const server = { url: prefix + url.replace(/\/$/, ''), 'x-path-prefix': prefix };
    return [server];
  };
  const paths = { ...contract.paths };
  for (const { path, method, spec } of eachOperation(contract.paths))
    if (spec.servers)
      paths[path] = { ...paths[path], [method]: { ...spec, servers: prefixed(spec.servers) } };
  return {
    ...contract,
    ...prefixCompanion(contract),
    info: { ...contract.info, ...prefixCompanion(contract.info) },
    servers: prefixed(contract.servers),
    paths,
  };
}
