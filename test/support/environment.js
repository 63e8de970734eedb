import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

// Not JSON, which the cloudevents package assigns to.
const GLOBALS = `Array, ArrayBuffer, Boolean, Buffer, Date, Error, Function, Map, Math, Number, Object, Promise,
  Reflect, RegExp, Set, String, Symbol, TypeError, Uint8Array, WeakMap, decodeURIComponent, isNaN, parseInt, performance`;

/** In a VM context each use of a global is a call into C++, which slows the server under test. A constant is not. */
export default class QuickEnvironment extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext(`const { ${GLOBALS} } = globalThis;`, this.getVmContext());
  }
}
