import { excerpt } from "../../src/base/figures";
import type { FromInspection, Overrides, Report } from "../../src/extension/protocol";
import { chosenPart, sidesOf } from "../../src/report/parts";
import { button, textField } from "../controls";
import { element, section, type Child } from "../dom";
import { post, remembered } from "../host";

type Field = "answer" | "alternative" | "expected" | "cues" | "probe";

/** `about` ties a draft to the result that it was typed under. */
const draft = remembered<{ about: string; typed: Overrides } | null>("draft", null);

const row = (...children: Child[]): HTMLElement => element("div", { className: "row" }, ...children);

export function overridesForm(overrides: Overrides, report?: Report): HTMLElement {
  const about = JSON.stringify([overrides, report?.stages[0].text]);
  let typed = draft.value?.about === about ? draft.value.typed : overrides;
  const run = (): void => post<FromInspection>({ type: "run", overrides: { ...typed, diagnose: false } });
  // What is typed under a field's name is about that field.
  const named = (): string | undefined =>
    typed.part ?? (part?.kind === "field" && typed.expected ? part.name : undefined);
  const diagnose = (): void =>
    post<FromInspection>({ type: "run", overrides: { ...typed, part: named(), diagnose: true } });
  const field = (name: Field, label: string, placeholder: string, onEnter: () => void): HTMLElement => {
    const control = textField(label, { value: typed[name] ?? "", placeholder }, (value) => {
      typed = { ...typed, [name]: value };
      draft.value = { about, typed };
    });
    control.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && onEnter());
    return control;
  };
  const modelsOwn = (name: "answer" | "alternative"): string =>
    excerpt(
      (!overrides[name] && report && (name === "answer" ? report : sidesOf(report))[name]) || "Left to the model",
    );
  const part = report && chosenPart(report);
  const expected =
    part?.kind === "field"
      ? `Expected ${excerpt(part.name, 24)}`
      : part?.kind === "tool"
        ? "Expected tool"
        : "Expected answer";
  return element(
    "div",
    {},
    section(
      "Diagnose the kind of mistake",
      row(
        field("expected", expected, "Optional", diagnose),
        button("Diagnose", diagnose),
        report && button("Save as case", () => post<FromInspection>({ type: "saveCase" })),
      ),
      element(
        "details",
        { open: Boolean(typed.cues || typed.probe) || report?.evidence?.probe === null },
        element("summary", {}, "Your own cues and probe"),
        row(
          field("cues", "Cues", "Up to six phrases; with semicolons", diagnose),
          field("probe", "Probe", "A plain question that tests the same knowledge", diagnose),
        ),
      ),
    ),
    section(
      "Try other answers",
      row(
        field("answer", "Recorded answer", modelsOwn("answer"), run),
        field("alternative", "Alternative", modelsOwn("alternative"), run),
        button("Run again", run),
      ),
    ),
  );
}
