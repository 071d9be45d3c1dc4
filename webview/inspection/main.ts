import {
  STALE,
  type FromInspection,
  type InspectionView,
  type Sketch,
  type WhyView,
} from "../../src/extension/protocol";
import { chosenPart, chosenTitle } from "../../src/report/parts";
import { segments } from "../../src/report/shades";
import { button } from "../controls";
import { element, fill, link, notice, type Child } from "../dom";
import { mount, post } from "../host";
import { markedAnswer, type Choose } from "./answer";
import { overridesForm } from "./overrides";
import { legend, sketchedPrompt } from "./prompt";
import { reportView } from "./report";
import { showStoredPart } from "./stored-part";
import { whyView } from "./why";

const send = post<FromInspection>;

// These stay in the page while a run goes on, so that Cancel is not replaced under the pointer.
const heading = element("h1");
const step = element("p", { role: "status" });
const bar = element("progress", { ariaLabel: "Progress" });
const sketched = element("div");
const running = element(
  "section",
  { className: "running" },
  heading,
  step,
  bar,
  button("Cancel", () => send({ type: "cancel" })),
  sketched,
);

mount((view: InspectionView | WhyView): Child[] | undefined => {
  if (view.state === "why") return whyView(view);
  const { title, overrides } = view;
  const form = overrides && overridesForm(overrides, view.state === "done" ? view.report : undefined);
  const retry = overrides && link("Try again", () => send({ type: "run", overrides }));
  switch (view.state) {
    case "running":
      heading.textContent = `${overrides?.diagnose ? "Diagnosing" : "Inspecting"} ${title}`;
      step.textContent = view.progress;
      if (view.share === undefined) bar.removeAttribute("value");
      else bar.value = view.share;
      fill(sketched, view.sketch && sketchView(view.sketch));
      return running.isConnected ? undefined : [running];
    case "cancelled":
      return [element("h1", {}, title), notice("info", "The inspection was cancelled. ", retry), form];
    case "failed": {
      const model =
        overrides &&
        element(
          "p",
          {},
          link("Choose another model", () => send({ type: "chooseModel" })),
        );
      return [element("h1", {}, title), notice("error", `${view.message} `, retry), form, model];
    }
    case "done": {
      const again =
        overrides &&
        link("Inspect it again, and compare", () =>
          send({ type: "run", overrides: { ...overrides, diagnose: false } }),
        );
      return [
        view.wasCancelled &&
          notice(
            "info",
            "The inspection was cancelled, so this is the result before it. ",
            link("Try again", () => send({ type: "retry" })),
          ),
        view.stale && notice("warning", `${STALE[view.stale]} This result is stale. `, again),
        view.selection === "prompt" && notice("info", "The model was given only the text that you selected."),
        view.selection === "focus" &&
          notice(
            "info",
            "Only the text that you selected was measured. ",
            link("Measure the whole prompt", () => send({ type: "inspectWhole" })),
          ),
        reportView(view, form, choosePart(view)),
      ];
    }
  }
});

/** A stored report has no model behind it, so it shows what it holds of a part. */
function choosePart({ report, overrides }: Extract<InspectionView, { state: "done" }>): Choose {
  if (overrides) return (part, index) => send({ type: "choosePart", part, index });
  return (_, index = -1) => showStoredPart(report, index);
}

function sketchView(sketch: Sketch): HTMLElement {
  return element(
    "section",
    {},
    ...(chosenPart(sketch)
      ? [
          element("h2", {}, "The model answers"),
          markedAnswer(sketch),
          element("h2", { className: "next" }, `What drives ${chosenTitle(sketch)}`),
        ]
      : [element("h2", {}, "The model answers ", element("span", { className: "answer" }, sketch.answer))]),
    sketchedPrompt(sketch),
    legend(sketch, segments(sketch.stage, { sketch: true })),
  );
}
