import { readFileSync } from 'node:fs';
import { packagePath } from '../../../server/platform/package-files.js';

const { components, webhooks } = JSON.parse(readFileSync(packagePath('generated/openapi.json'), 'utf8'));

/** The scripted replies are the contract's own examples, so that they keep the shapes that a hub sends. */
export const exampleOf = (schemaName) => components.schemas[schemaName].examples[0];

export const exampleDeliveryOf = (event) =>
  webhooks[event].post.requestBody.content['application/json'].example;
