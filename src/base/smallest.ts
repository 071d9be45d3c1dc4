/**
 * A smallest part of `all` for which a condition holds, given that it holds for the whole and not for nothing. It halves
 * the list, so k items among n take about 2k·log(n/k) tests (Junker's QuickXplain).
 */
export async function smallestPart<T>(
  all: readonly T[],
  holds: (some: readonly T[]) => Promise<boolean>,
  taken: readonly T[] = [],
): Promise<T[]> {
  if (all.length <= 1) return [...all];
  const [first, second] = [all.slice(0, all.length >> 1), all.slice(all.length >> 1)];
  if (await holds([...taken, ...first])) return smallestPart(first, holds, taken);
  const ofSecond = await smallestPart(second, holds, [...taken, ...first]);
  if (await holds([...taken, ...ofSecond])) return ofSecond;
  return [...(await smallestPart(first, holds, [...taken, ...ofSecond])), ...ofSecond];
}
