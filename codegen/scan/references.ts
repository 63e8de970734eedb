import { REGISTRIES, REGISTRY_NAMES, type RegistryName } from '../registry.js';

export type Kind = RegistryName | 'widgets';

export const KINDS: Kind[] = [...REGISTRY_NAMES, 'widgets'];

/** The SDKs' enums, by name. */
export const ENUMS = new Map(
  KINDS.map((kind): [string, Kind] => [kind === 'widgets' ? 'WidgetId' : REGISTRIES[kind].schema, kind]),
);

/**
 * What must hold for a place in the code to be ours, and not another library's. It is decided after all files have
 * been read, because it can depend on what other files export.
 */
export type Condition =
  | { is: 'certain' }
  /** The method is called on a client, a reporter or the browser API, or else `likely` says that it looks like it. */
  | { is: 'receiver'; receiver: string[]; likely: boolean }
  /** The file imports the SDK, or has the path of one of the hub's routes. */
  | { is: 'file' };

export const CERTAIN: Condition = { is: 'certain' };

/** A string in a place that takes a type or a widget. */
export interface Literal {
  kind: Kind;
  name: string;
  offset: number;
  condition: Condition;
}

/** A member of an enum that may be the SDK's, such as `EventType.Clicked` or `sdk.EventType.CLICKED`. */
export interface Constant {
  enumName: string[];
  member: string;
  offset: number;
  /** Set if the constant is in a place that takes a type or a widget. */
  argumentOf?: Condition | undefined;
}

/** Returns false for text with a placeholder of any template language, such as `${x}`, `{{ x }}`, `%s` or `@x`. */
export const isFixedText = (text: string): boolean => /^ *[\p{L}\p{N}][\p{L}\p{N} _.:/-]{0,200}$/u.test(text);
