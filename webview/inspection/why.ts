import { excerpt } from "../../src/base/figures";
import { STALE, type FromInspection, type FromWhy, type WhyView } from "../../src/extension/protocol";
import { isSameModel } from "../../src/report/models";
import { spentLine } from "../../src/report/server";
import type { Piece, WhyResult } from "../../src/report/why";
import { button } from "../controls";
import { element, link, note, notice, section, type Child } from "../dom";
import { post } from "../host";
import { markedAnswer } from "./answer";
import { claimForm } from "./claim";
import { outline } from "./outline";

const send = post<FromWhy | FromInspection>;
const row = (...children: Child[]): HTMLElement => element("div", { className: "row" }, ...children);

// It stays in the page while a search goes on, so that it is not replaced under the pointer.
const stop = button("Stop", () => send({ type: "cancel" }));
const progress = element("p", { role: "status" });
const searching = element(
  "section",
  { className: "running" },
  progress,
  element("progress", { ariaLabel: "Progress" }),
  stop,
);
const below = element("div");

/** From a wrong reply to its cause, a fix and a test. */
export function whyView(view: WhyView): Child[] | undefined {
  const { status, result, title } = view;
  if (status === "running") {
    progress.textContent = view.message ?? "";
    below.replaceChildren(requestView(view));
    return searching.isConnected ? undefined : [element("h1", {}, "Searching for the cause"), searching, below];
  }
  const isFound = result?.outcome === "cause";
  const again = link("Search again", () => send({ type: "findCause", right: view.right }));
  return [
    element("h1", { className: "lead" }, result && result.outcome !== "unsure" ? headlineOf(result) : title),
    view.stale && notice("warning", `${STALE[view.stale]} This result is stale. `, again),
    status === "failed" && notice("error", `${view.message} `, again),
    (status === "cancelled" || result?.outcome === "unsure") &&
      status !== "failed" &&
      notice("info", `${stoppedText(view)} `, again),
    ...(isFound ? causeView(view, result) : [...callNotices(view), replyView(view)]),
    ...(result?.fixes ?? []).map((_, i) => fixView(view, i)),
    result && status === "done" && view.canKeep && keepView(view),
    isFound
      ? element(
          "details",
          { className: "more" },
          element("summary", {}, "The reply, the request and the proof"),
          replyView(view),
          ...proofView(result),
          requestView(view),
        )
      : requestView(view),
    element(
      "footer",
      {},
      `${excerpt(title, 60)} · ${view.model} · `,
      link("Show what each word does", () => send({ type: "inspect" })),
    ),
  ];
}

/** The command line's next steps name its flags. */
function headlineOf({ headline }: WhyResult): string {
  return headline.replace(/, or explain this one with --answer/, "");
}

function stoppedText({ result }: WhyView): string {
  return result?.headline.replace(" Run the same command to go on.", "") ?? "The search was stopped.";
}

function callNotices({ call, model }: WhyView): Child[] {
  if (!call) return [];
  const choose = link("Choose a model", () => send({ type: "chooseModel" }));
  const whose = call.model ? `This reply came from ${call.model}` : "The log does not say which model replied";
  return [
    ...call.notes.map((text) => notice("warning", text)),
    !isSameModel(call.model ?? "", model) &&
      notice("warning", `${whose}. A search would ask ${model}, which may have other reasons. `, choose),
  ];
}

function replyView({ reply, parts, chosen, isProse, right, call }: WhyView): HTMLElement {
  const marked = parts.map((part) => ({
    ...part,
    alternative: null,
    closer: null,
    margin: null,
    effects: null,
    probability: null,
  }));
  const { start, end } = parts[chosen];
  return element(
    "div",
    {},
    section(
      call ? "The logged reply" : "The reply",
      markedAnswer({ answer: reply, alternative: null, parts: marked, part: chosen }, (part) =>
        send({ type: "choosePart", part }),
      ),
      note("Click the part that is wrong, or select its words."),
    ),
    claimForm({ words: reply.slice(start, end), isProse, right }),
  );
}

function causeView({ proof, applied, stale, call, model, isInSource }: WhyView, { cause, fixes }: WhyResult): Child[] {
  const isMarked = isInSource && applied === undefined && !stale;
  const places = cause.flatMap(placesOf);
  const shown = isMarked ? (places.length > 0 ? places : ["Show it in the source"]) : [];
  const links = shown.flatMap((text, index) => [" ", link(text, () => send({ type: "revealCause", index }))]);
  return [
    call &&
      !isSameModel(call.model ?? "", model) &&
      notice(
        "warning",
        `This is about ${model}, and the logged reply came from ${call.model ?? "a model that the log does not name"}.`,
      ),
    element("p", {}, proof, ...links),
    fixes.length === 0 && notice("info", whyNoFix(cause)),
  ];
}

function placesOf({ source, places }: Piece): string[] {
  return (places ?? (source && "file" in source ? [source] : [])).map(({ file, line }) => `${file}:${line}`);
}

function whyNoFix(cause: readonly Piece[]): string {
  if (cause.some(({ places }) => places))
    return "This text stands in several places. Change the one that your program uses.";
  const [value] = cause.flatMap(({ source }) => (source && "value" in source ? source.value : []));
  return `No fix was proved. ${value ? `This text comes in through ${value}, so change or filter it there.` : "Remove or reword this text where it comes from."}`;
}

function fixView({ result, fixes, applied, stale }: WhyView, index: number): HTMLElement {
  const { title = "", examples } = result?.fixes[index] ?? {};
  const { reply = "", canApply = false } = fixes.at(index) ?? {};
  const broken = examples?.broken.length
    ? notice("warning", `It breaks the examples ${examples.broken.join(", ")}.`)
    : undefined;
  // The headline has already quoted the text that a removal takes out.
  const heading =
    title.startsWith("Remove ") && result?.cause.length === 1 && title.includes(excerpt(result.cause[0].text, 70))
      ? "Remove it"
      : title;
  if (applied === index)
    return section(
      `✓ Applied: ${heading}`,
      element("p", {}, "With this change the model said:"),
      element("div", { className: "prompt", tabIndex: 0, role: "group", ariaLabel: "The new reply" }, reply),
      element(
        "p",
        {},
        button("Undo", () => send({ type: "undoFix" })),
      ),
    );
  const isOpen = canApply && applied === undefined && !stale;
  return section(
    `Fix: ${heading}`,
    broken,
    isOpen &&
      row(
        button("Apply", () => send({ type: "applyFix", index }), "primary"),
        button("Preview", () => send({ type: "previewFix", index })),
      ),
    !canApply && note("This change cannot be written into your files safely. Make it by hand."),
  );
}

function keepView({ keptAs, applied }: WhyView): HTMLElement {
  if (keptAs)
    return element(
      "section",
      {},
      element("p", {}, `✓ Kept as the test “${keptAs}”. The Testing view and culprit check run it.`),
    );
  return element(
    "section",
    {},
    button("Keep as a test", () => send({ type: "keep" }), applied === undefined ? "secondary" : "primary"),
  );
}

function proofView({ proof, others, needs, cost, notes = [] }: WhyResult): Child[] {
  const listed = (heading: string, pieces: readonly Piece[]): Child =>
    pieces.length > 0 &&
    section(heading, element("ul", {}, ...pieces.map(({ text }) => element("li", {}, excerpt(text, 200)))));
  const [met, asked] = proof?.control ?? [0, 0];
  return [
    section(
      "The proof",
      asked > 0 &&
        element("p", {}, `With other text of the same length removed instead, ${met} of ${asked} replies are right.`),
      note([cost.requests === undefined ? `It took ${cost.replies} replies.` : spentLine(cost), ...notes].join(" ")),
    ),
    listed("Removing one of these works too", others.flat()),
    listed("Without these the model does something else", needs),
  ];
}

function requestView({ request: { text, messages }, ranges = [], result }: WhyView): HTMLElement {
  const className = result?.outcome === "cause" ? "span answer level-4 strongest" : "span estimate level-3";
  const blocks = messages.map(({ role, name, start, end }) => {
    const marks = ranges.filter((range) => start <= range.start && range.end <= end).sort((a, b) => a.start - b.start);
    const pieces = marks.flatMap((range, i) => {
      const marked = text.slice(range.start, range.end);
      const draw = (): HTMLElement => element("span", { className }, marked);
      return [{ text: text.slice(marks[i - 1]?.end ?? start, range.start) }, { text: marked, draw, isMarked: true }];
    });
    const heading = name ? `${role} of ${name}` : role;
    return {
      heading,
      text: text.slice(start, end),
      pieces: [...pieces, { text: text.slice(marks.at(-1)?.end ?? start, end) }],
      isOpen: marks.length > 0,
    };
  });
  return section(
    "The request",
    element("div", { className: "prompt", tabIndex: 0, role: "group", ariaLabel: "The request" }, ...outline(blocks)),
  );
}
