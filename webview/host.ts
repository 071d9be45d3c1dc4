import type { Ready } from "../src/extension/protocol";
import { fill, type Child } from "./dom";

const api = acquireVsCodeApi<Record<string, unknown>>();

export function post<Message>(message: Message): void {
  api.postMessage(message);
}

/** What the person has typed or chosen. It outlives the page, which the editor discards whenever it is hidden. */
export function remembered<T>(key: string, initial: T): { value: T } {
  return {
    get value(): T {
      return (api.getState()?.[key] as T | undefined) ?? initial;
    },
    set value(value: T) {
      api.setState({ ...api.getState(), [key]: value });
    },
  };
}

/** Draws each view that the extension sends, and the last one again when the theme changes. */
export function mount<View>(render: (view: View) => Child[] | undefined): void {
  const main = document.querySelector("main") ?? document.body;
  let view: View | undefined;
  const draw = (): void => {
    // A page that has updated itself in place returns nothing.
    const children = view && render(view);
    if (children) fill(main, ...children);
  };
  window.addEventListener("message", ({ data }: MessageEvent<View>) => {
    view = data;
    draw();
  });
  new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["style"] });
  post<Ready>({ type: "ready" });
}
