import type { ExampleView, FromExample } from "../src/extension/protocol";
import { button } from "./controls";
import { element, note, section } from "./dom";
import { mount, post } from "./host";

const MOST_ROWS = 8;

let drawn: ExampleView | undefined;

mount((view: ExampleView) => {
  // A change of theme must not lose what is typed.
  if (view === drawn) return undefined;
  drawn = view;
  const fields = view.values.map(([name, value]) => {
    const rows = Math.min(MOST_ROWS, Math.max(2, value.split("\n").length));
    return element("textarea", { name, value, rows });
  });
  const expected = element("input", { value: view.expected });
  const name = element("input", { value: view.name });
  const submit = (type: FromExample["type"]): void =>
    post<FromExample>({
      type,
      name: name.value.trim() || view.name,
      values: fields.map((field) => [field.name, field.value]),
      expected: expected.value.trim(),
    });
  const onkeydown = ({ key, ctrlKey, metaKey }: KeyboardEvent): void => {
    if (key === "Enter" && (ctrlKey || metaKey)) submit("save");
  };
  const labelled = (text: string, hint: string, field: HTMLElement): HTMLElement =>
    element("label", {}, element("span", {}, text, hint && element("span", { className: "note" }, ` ${hint}`)), field);

  setTimeout(() => (fields.find(({ value }) => value === "") ?? fields.at(0))?.focus());
  return [
    element("h1", {}, view.title),
    note(
      view.file
        ? `Saved in ${view.file}, which culprit check reads too. `
        : "This file is in no workspace folder, so the editor remembers its values. ",
      "Write a list or messages as JSON.",
    ),
    element(
      "form",
      { onkeydown, onsubmit: (event: Event) => event.preventDefault() },
      ...fields.map((field) =>
        labelled(field.name, view.offered.includes(field.name) ? "from the project" : "", field),
      ),
      view.file && labelled("Expected answer", 'optional: a text, or fields such as {"team": "billing"}', expected),
      view.file && labelled("Name of this example", "", name),
      element(
        "div",
        { className: "row" },
        button("Save and Inspect", () => submit("save"), "primary"),
        view.canDelete && button("Delete", () => submit("delete")),
      ),
    ),
    view.text && section("The prompt so far", element("pre", {}, view.text)),
  ];
});
