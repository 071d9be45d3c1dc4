/** Users' text and model output, kept from being taken for the editor's markup. */

/** Notifications render `[text](command:…)` as a link, and labels render `$(name)` as an icon. */
export function plainLabel(text: string): string {
  return text.replace(/([\]$])\(/g, "$1\u200b(");
}

export function plainMarkdown(text: string): string {
  return plainLabel(text).replace(/[!-/:-@[-`{-~]/g, "\\$&");
}
