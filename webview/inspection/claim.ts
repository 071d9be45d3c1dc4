import { excerpt } from "../../src/base/figures";
import type { FromInspection } from "../../src/extension/protocol";
import { button, textField } from "../controls";
import { element, section } from "../dom";
import { post, remembered } from "../host";

/** `about` ties a draft to the words that it was typed for. */
const draft = remembered<{ about: string; typed: string } | null>("claim", null);

/** The one next step under a reply: say what is wrong with its chosen part, which starts the search for the cause. */
export function claimForm({
  words,
  isProse,
  right = "",
  isWrong = false,
}: {
  words: string;
  isProse: boolean;
  right?: string;
  isWrong?: boolean;
}): HTMLElement {
  let typed = draft.value?.about === words ? draft.value.typed : right;
  const find = (): void =>
    isProse && typed.trim() === "" ? field.focus() : post<FromInspection>({ type: "findCause", right: typed });
  const [label, placeholder] = isProse
    ? ["The right answer, or the words that are wrong", "Type either, or select the wrong words above"]
    : [`“${excerpt(words, 30)}” should be`, "Leave it empty for anything else"];
  const field = textField(
    label,
    { value: typed, placeholder },
    (value) => (draft.value = { about: words, typed: (typed = value) }),
  );
  field.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && find());
  return section(
    isWrong ? "Find out why" : "Is this wrong?",
    element("div", { className: "row" }, field, button("Find the cause", find, "primary")),
  );
}
