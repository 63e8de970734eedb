import type { Operation } from '../../codegen/contract/operations.js';
import type { Routes, Schemas } from '../../generated/routes.js';
import type { Db } from '../platform/database/db.js';
import type { Invoke } from '../runtime/api.js';
import type { OperationId } from '../runtime/handler.js';
import type { Download } from '../runtime/http/download.js';
import type { Throttled } from '../runtime/records/streamed-lists.js';
import type { Vocabulary } from '../runtime/vocabulary/vocabulary.js';
import type { Block, Option, View } from './view.js';

/** The request data and services that are passed to every page. */
export interface PageContext {
  /** Calls an API operation in this process, with the signed-in operator's permissions. */
  call: Invoke;
  /** Only for reading names and counts to display. Changes go through `call`. */
  db: Db;
  throttled: Throttled;
  /**
   * The hubs that the operator is restricted to, or undefined for all hubs. Queries on `db` must apply this filter
   * themselves.
   */
  hubIds: string[] | undefined;
  vocabulary: Vocabulary;
  operations: Operation[];
  path: string;
  /** The `:id` of the path, which is a record's id or a type's name. */
  id: string;
  query: URLSearchParams;
  now: Date;
  /** The URL at which clients reach the hub. */
  publicUrl: string;
}

type Body<Id extends OperationId> = Routes[Id]['body'];

/** A form that calls one operation. Its fields, their types and their hints come from the contract. */
export interface Form<Id extends OperationId = OperationId> {
  title: string;
  lead?: string;
  /** Blocks to show above the form, such as warnings. */
  above?: Block[];
  submit: string;
  danger?: boolean;
  params?: Routes[Id]['params'];
  /** The record being edited. Only the fields that the operator changes are sent. */
  current?: object;
  /** Values that are added to the request body without being shown. */
  fixed?: Partial<Body<Id>>;
  /**
   * The name of a nested object in the body. The form shows that object's fields, and always sends the whole object.
   */
  within?: keyof Body<Id>;
  /** Shows these fields only. */
  only?: (keyof Body<Id>)[];
  /** Fields that are optional in the API but required in this form. They are shown first. */
  required?: (keyof Body<Id>)[];
  choices?: { [Name in keyof Body<Id>]?: Option[] };
  labels?: { [Name in keyof Body<Id>]?: string };
  hints?: { [Name in keyof Body<Id>]?: string };
  /** Removes secrets from a submitted value before the form is shown again with errors. */
  redact?: { [Name in keyof Body<Id>]?: (text: string) => string };
  /** Converts the submitted fields, which are not validated yet, before the operation is called. */
  prepare?(body: Partial<Body<Id>>): Partial<Body<Id>> | Promise<Partial<Body<Id>>>;
  /** The path below /admin that Cancel leads to. A successful submission also leads there, unless `done` is set. */
  back: string;
  /** Returns the path to redirect to, or the view to show, after a successful submission. */
  done?(reply: Routes[Id]['reply']): string | View;
}

/**
 * A page is only for admins, unless `openToHubRoles` opens it to hub editors and hub viewers. If the page has an
 * `operation`, those roles also need one of that operation's scopes.
 */
export type Page = { path: string; operation?: OperationId; isOpenToHubRoles?: boolean } & (
  | { view(context: PageContext): Promise<View> }
  | { operation: OperationId; form(context: PageContext): Form | Promise<Form> }
  /** Runs when a button is pressed, without a form. Returns the path below /admin to redirect to. */
  | { operation: OperationId; act(context: PageContext, submitted: Map<string, string[]>): Promise<string> }
  | { operation: OperationId; download(context: PageContext): Promise<Download> }
);

export const openToHubRoles = (pages: Page[]): Page[] =>
  pages.map((entry) => ({ ...entry, isOpenToHubRoles: true }));

export const page = (path: string, view: (context: PageContext) => Promise<View>): Page => ({ path, view });

export function formPage<Id extends OperationId>(
  path: string,
  operation: Id,
  form: (context: PageContext) => NoInfer<Form<Id> | Promise<Form<Id>>>,
): Page {
  return { path, operation, form: form as unknown as (context: PageContext) => Form };
}

export interface ListPage<Item> {
  data: Item[];
  meta: Schemas['ListMeta'];
}
