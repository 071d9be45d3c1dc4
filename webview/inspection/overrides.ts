import { excerpt } from "../../src/present/figures";
import type { FromInspection, Overrides, Report } from "../../src/protocol";
import { button, textField } from "../controls";
import { element } from "../dom";
import { post, remembered } from "../host";

/** `about` ties a draft to the result that it was typed under. */
const draft = remembered<{ about: string; typed: Overrides } | null>("draft", null);

export function overridesForm(overrides: Overrides, report?: Report): HTMLElement {
  const about = JSON.stringify([overrides, report?.stages[0].text]);
  let typed = draft.value?.about === about ? draft.value.typed : overrides;
  const run = (): void => post<FromInspection>({ type: "run", overrides: typed });
  const field = (name: "answer" | "alternative", label: string): HTMLElement => {
    const placeholder = overrides[name] ? "Left to the model" : excerpt(report?.[name] ?? "Left to the model");
    const control = textField(label, { value: typed[name], placeholder }, (value) => {
      typed = { ...typed, [name]: value };
      draft.value = { about, typed };
    });
    control.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && run());
    return control;
  };
  return element(
    "section",
    {},
    element("h2", {}, "Try other answers"),
    element(
      "div",
      { className: "row" },
      field("answer", "Recorded answer"),
      field("alternative", "Alternative"),
      button("Run again", run, "primary"),
    ),
  );
}
