import { elements, zippedXml } from "./zipped-xml";

/** Turns a numeric cell into text, given the index of its style. */
export type NumberReader = (value: number, style: number) => string;

const BUILT_IN_FORMATS: Readonly<Record<string, string>> = {
  9: "%",
  10: "%",
  14: "d",
  15: "d",
  16: "d",
  17: "y",
  18: "h:mm AM/PM",
  19: "h:mm:ss AM/PM",
  20: "h:mm",
  21: "h:mm:ss",
  22: "d",
  45: "mm:ss",
  46: "[h]:mm:ss",
};
const DAY_MS = 86_400_000;

/** A spreadsheet stores "25%" as 0.25, and a date or a time as a count of days. All are read back as they were typed. */
export async function numberReader(path: string): Promise<NumberReader> {
  const formats = { ...BUILT_IN_FORMATS };
  const styles: string[] = [];
  let inCellStyles = false;
  for await (const events of zippedXml(path, "xl/styles.xml")) {
    for (const event of events) {
      if ((event.open ?? event.close) === "cellXfs") inCellStyles = event.open !== undefined;
      if (event.open === "xf" && inCellStyles) styles.push(event.attributes.numFmtId);
      if (event.open === "numFmt") {
        formats[event.attributes.numFmtId] = event.attributes.formatCode.replace(
          /"[^"]*"|\[(?![hms]+\])[^\]]*\]|\\(?! )./gi,
          "",
        );
      }
    }
  }
  const [properties] = await elements(path, "xl/workbook.xml", "workbookPr");
  const epoch = ["1", "true"].includes(properties?.date1904) ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30);
  // Spreadsheets show 15 digits, which hides the rounding of 0.1 + 0.2.
  const shown = (value: number): string => String(Number(value.toPrecision(15)));

  return (value, style) => {
    const format = formats[styles[style]] ?? "";
    if (format.includes("%")) return `${shown(100 * value)}%`;
    if (!/[dy]/i.test(format))
      return /[hms]\]?:[ms]/i.test(format) && value >= 0 ? timeOf(value, format) : shown(value);
    return new Date(epoch + Math.round(value * DAY_MS)).toISOString().slice(0, 19).replace("T00:00:00", "");
  };
}

/** Fills a format such as `h:mm AM/PM`. A unit in brackets, as in `[h]:mm`, is elapsed time and does not wrap around. */
export function timeOf(days: number, format: string): string {
  const seconds = Math.round((days * DAY_MS) / 1000);
  const isTwelveHour = /AM\/PM/i.test(format);
  return format.replace(/;.*|\\|\.0+/g, "").replace(/AM\/PM|\[?(h+|m+|s+)\]?/gi, (token, unit?: string) => {
    if (!unit) return seconds % 86_400 < 43_200 ? "AM" : "PM";
    const [size, cycle] = /h/i.test(unit) ? [3600, isTwelveHour ? 12 : 24] : [/m/i.test(unit) ? 60 : 1, 60];
    const count = Math.floor(seconds / size);
    return String(token.startsWith("[") ? count : count % cycle || (cycle === 12 ? 12 : 0)).padStart(unit.length, "0");
  });
}
