import {
  provideVSCodeDesignSystem,
  vsCodeButton,
  vsCodeTextField,
  type Button,
  type TextField,
} from "@vscode/webview-ui-toolkit";

/** The toolkit is archived, so only this module knows it. */
provideVSCodeDesignSystem().register(vsCodeButton(), vsCodeTextField());

export function button(
  label: string,
  onclick: () => void,
  appearance: "primary" | "secondary" = "secondary",
): HTMLElement {
  const control = document.createElement("vscode-button") as Button;
  return Object.assign(control, { textContent: label, appearance, onclick });
}

export function textField(
  label: string,
  { value, placeholder }: { value: string; placeholder: string },
  onInput: (value: string) => void,
): HTMLElement {
  const field = document.createElement("vscode-text-field") as TextField;
  field.addEventListener("input", () => onInput(field.value));
  return Object.assign(field, { textContent: label, value, placeholder });
}
