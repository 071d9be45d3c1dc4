import type { Ref, Tracer } from "./tracer";

/**
 * Whether LangChain runs `str.format` on this message or template. It does so even where there is no placeholder, so a
 * brace that is meant as text must be doubled there.
 */
export function isFormattedByLangChain(tracer: Tracer, written: Ref): boolean {
  const ref = tracer.resolve(written);
  const { source } = ref.module;
  if (!source.includes("langchain") || !source.includes("PromptTemplate") || /template_?format/i.test(source))
    return false;
  const expression = tracer.read(ref);
  if (expression.kind === "call")
    return /^[\w.]*PromptTemplate(?:\.from_?[tT]emplate)?$/.test(tracer.source({ ...ref, node: expression.callee }));
  // A pair of a role and a text is LangChain's own form. A record is its only in a list that is given to its template.
  const caller = ref.node.parent?.parent?.parent;
  const isGiven = caller ? /^ChatPromptTemplate\b/.test(tracer.source({ ...ref, node: caller })) : false;
  return expression.kind === "list" || (expression.kind === "record" && isGiven);
}
