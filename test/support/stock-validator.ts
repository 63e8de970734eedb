import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

/** Without `ownProperties`, Ajv finds a `constructor` in every object. */
export const stockValidator = (options = {}) =>
  addFormats(
    new Ajv2020({ strict: false, validateSchema: false, ownProperties: true, logger: false, ...options }),
  );
