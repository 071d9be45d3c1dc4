export type Child = Node | string | false | null | undefined;

/** Strings become text nodes, so nothing that a prompt or a model says is ever parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  fill(node, ...children);
  return node;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function table(header: readonly Child[], rows: readonly (readonly Child[])[]): HTMLTableElement {
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...header.map((cell) => element("th", { scope: "col" }, cell)))),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell))))),
  );
}

/** A table of rows, of which the first is the header. */
export function grid([header, ...rows]: readonly (readonly Child[])[]): HTMLTableElement {
  return table(header, rows);
}

export function section(heading: string, ...children: Child[]): HTMLElement {
  return element("section", {}, element("h2", {}, heading), ...children);
}

export function note(...children: Child[]): HTMLElement {
  return element("p", { className: "note" }, ...children);
}

/** A figure that says on hover what it is. */
export function explained(figure: Child, meaning: string): HTMLElement {
  return element("span", { title: meaning }, figure);
}

export function link(text: string, onclick: () => void): HTMLButtonElement {
  return element("button", { className: "link", type: "button", onclick }, text);
}

export function notice(kind: "info" | "warning" | "error", ...children: Child[]): HTMLElement {
  return element("div", { className: `notice ${kind}`, role: kind === "error" ? "alert" : "note" }, ...children);
}
