import type { FakeRules } from '../../../codegen/testing/rules.js';

/** Each package gets this module from its own registry. */
export declare const RULES: FakeRules;
