import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";

/** Names are without their namespace prefix. A closing event carries the text since the last tag. */
export type XmlEvent =
  | { readonly open: string; readonly attributes: Readonly<Record<string, string>>; readonly close?: never }
  | { readonly close: string; readonly text: string; readonly open?: never };

/** Streams one XML file of a zip archive, a batch of events at a time. An absent file has no events. */
export async function* zippedXml(archive: string, member: string): AsyncGenerator<XmlEvent[]> {
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(archive, { lazyEntries: true, autoClose: false });
  try {
    const entry = await find(zip, member);
    if (!entry) return;
    const stream = await promisify<Entry, Readable>(zip.openReadStream.bind(zip))(entry);

    const events: XmlEvent[] = [];
    let text = "";
    const local = (name: string): string => name.slice(name.indexOf(":") + 1);
    const parser = new SaxesParser();
    parser.on("text", (more) => (text += more));
    parser.on("cdata", (more) => (text += more));
    parser.on("closetag", ({ name }) => events.push({ close: local(name), text }));
    parser.on("opentag", ({ name, attributes }) => {
      text = "";
      const named = Object.entries(attributes).map(([key, value]) => [local(key), value] as const);
      events.push({ open: local(name), attributes: Object.fromEntries(named) });
    });
    for await (const chunk of stream.setEncoding("utf8") as AsyncIterable<string>) {
      parser.write(chunk);
      yield events.splice(0);
    }
    parser.close();
  } finally {
    zip.close();
  }
}

/** The attributes of every element of one name. */
export async function elements(archive: string, member: string, name: string): Promise<Record<string, string>[]> {
  const found: Record<string, string>[] = [];
  for await (const events of zippedXml(archive, member)) {
    for (const event of events) if (event.open === name) found.push(event.attributes);
  }
  return found;
}

function find(zip: ZipFile, member: string): Promise<Entry | undefined> {
  return new Promise((resolve, reject) => {
    zip.on("entry", (entry: Entry) =>
      entry.fileName.toLowerCase() === member.toLowerCase() ? resolve(entry) : zip.readEntry(),
    );
    zip.on("end", () => resolve(undefined)).on("error", reject);
    zip.readEntry();
  });
}
