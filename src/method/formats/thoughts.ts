/** What follows a model's thoughts. Nothing where they never end. A template may have opened the block itself. */
export function afterThoughts(output: string): string | undefined {
  const closing = [...output.matchAll(/<\/think(?:ing)?>/g)].at(-1);
  const rest = closing ? output.slice(closing.index + closing[0].length) : output;
  return /^\s*<think(?:ing)?>/.test(rest) || (closing && rest.trim() === "") ? undefined : rest.trim();
}
