// Prints the milliseconds that it takes to load and activate a bundle of the extension.
// The editor's API is an inert stand-in, so it is our own work that is timed.
import Module, { createRequire } from "node:module";
import { resolve } from "node:path";
import { performance } from "node:perf_hooks";

const SPECIAL = { [Symbol.iterator]: function* () {}, [Symbol.toPrimitive]: () => "", trim: () => "model" };
const inert = new Proxy(class {}.bind(), {
  get: (_, key) => (Object.hasOwn(SPECIAL, key) ? SPECIAL[key] : inert),
  set: () => true,
  apply: () => inert,
  construct: () => inert,
});
const NAMES = `window workspace languages commands tests Uri Disposable EventEmitter ThemeColor ViewColumn
  StatusBarAlignment DecorationRangeBehavior CodeActionKind TreeItemCollapsibleState TestRunProfileKind`;
const api = Object.fromEntries(NAMES.split(/\s+/).map((name) => [name, inert]));
const load = Module._load;
Module._load = (name, ...rest) => (name === "vscode" ? api : load(name, ...rest));

const started = performance.now();
createRequire(import.meta.url)(resolve(process.argv[2])).activate({
  subscriptions: [],
  extensionUri: inert,
  globalStorageUri: inert,
  workspaceState: inert,
});
console.log(performance.now() - started);
process.exit();
