/** Figures as every surface writes them. */

export function formatBytes(bytes: number): string {
  if (bytes >= 995e6) return `${(bytes / 1e9).toFixed(1)} GB`;
  return bytes >= 1e6 ? `${Math.round(bytes / 1e6)} MB` : `${Math.ceil(bytes / 1e3)} kB`;
}
