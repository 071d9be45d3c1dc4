/** As much of the `vscode` module as the extension's quiet parts need. `fire` raises any of its `on…` events. */
const listeners = new Map();
const withEvents = (members) =>
  new Proxy(members, {
    get: (target, name) =>
      /^on[A-Z]/.test(String(name))
        ? (listener) => (listeners.set(name, [...(listeners.get(name) ?? []), listener]), { dispose() {} })
        : target[name],
  });

export const fire = (name, event) => listeners.get(name)?.forEach((listener) => listener(event));
export const settings = {};

export const window = withEvents({ visibleTextEditors: [] });
export const workspace = withEvents({
  isTrusted: true,
  getConfiguration: () => ({
    get: (name, fallback) => settings[name] ?? fallback,
    inspect: (name) => ({ globalValue: settings[name] }),
  }),
});
export const Disposable = { from: () => ({ dispose() {} }) };
