import { SdkError } from '../errors.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { createDecoder, markedEncoding, type Decode } from '../text/decode.js';
import type { XmlElement } from './element.js';
import { XmlParser } from './parser.js';
import type { ElementListener } from './plain-scanner.js';

/** Text of this length is cheap to make and to drop, and the limits apply before a huge chunk is parsed whole. */
const PIECE_LENGTH = 1 << 15;
/** Unlike `trim`, XML takes a no-break space for text, and it counts in a license's hash. */
const VISIBLE = /[^ \t\r\n]/;

export interface XmlReading {
  /** Names the file in errors. */
  label: string;
  /** Takes each finished element below the root. One for which it returns true is dropped from the tree. */
  consume?: (element: XmlElement, ancestors: readonly XmlElement[]) => boolean;
  onInstruction?: (target: string, body: string) => void;
  onEncodingGuess?: () => void;
}

/** Streams a document into a tree. A large one stays small by consuming its records as they end. */
export async function readXml(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  reading: XmlReading,
): Promise<XmlElement> {
  const builder = new TreeBuilder(reading);
  const write = (bytes: Buffer, decode: Decode): void => {
    for (let at = 0; at < bytes.length; at += PIECE_LENGTH)
      builder.write(decode(bytes.subarray(at, at + PIECE_LENGTH), false));
  };
  let start: Buffer = Buffer.alloc(0);
  let decode: Decode | undefined;
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > LIMITS.indexBytes)
      throw limitExceeded(`${reading.label} holds more than ${LIMITS.indexBytes} bytes of XML`);
    if (decode) {
      write(chunk, decode);
    } else if ((start = Buffer.concat([start, chunk])).length >= 1024) {
      decode = decoderFor(start, reading);
      write(start, decode);
    }
  }
  builder.write(decode ? decode(Buffer.alloc(0), true) : decoderFor(start, reading)(start, true));
  return builder.finish();
}

export function parseXml(text: string, label: string): XmlElement {
  const builder = new TreeBuilder({ label });
  for (let at = 0; at < text.length; at += PIECE_LENGTH) builder.write(text.slice(at, at + PIECE_LENGTH));
  return builder.finish();
}

function decoderFor(start: Buffer, { label, onEncodingGuess }: XmlReading): Decode {
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*['"]([^'"]+)/.exec(start.toString('latin1', 0, 1024))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  const encoding = markedEncoding(start) ?? (/^(utf-?16|(us-)?ascii)/i.test(declared ?? '') ? undefined : declared);
  try {
    return createDecoder(encoding, onEncodingGuess);
  } catch {
    throw new SdkError('BAD_INPUT', `${label} declares the unknown encoding ${declared}`, {
      hint: 'Save it as UTF-8.',
    });
  }
}

function trimmed(text: string): string {
  let end = text.length;
  while (end > 0 && !VISIBLE.test(text[end - 1])) end--;
  return text.slice(text.search(VISIBLE), end);
}

class TreeBuilder implements ElementListener {
  readonly open: XmlElement[] = [];
  private readonly parser: XmlParser;
  private root: XmlElement | undefined;
  private sinceLastRecord = 0;
  private records = 0;
  private elements = 0;
  private heldNodes = 0;
  /** What `heldNodes` was before each open element. */
  private readonly heldBefore: number[] = [];

  constructor(private readonly reading: XmlReading) {
    this.parser = new XmlParser(reading.label, this, reading.onInstruction);
  }

  write(text: string): void {
    this.sinceLastRecord += text.length;
    this.parser.write(text);
    if (this.sinceLastRecord > LIMITS.recordLength) {
      throw limitExceeded(`${this.reading.label} holds an element of more than ${LIMITS.recordLength} characters`);
    }
  }

  finish(): XmlElement {
    this.parser.close();
    return this.root!;
  }

  addText(text: string): void {
    const current = this.open.at(-1);
    if (current && (current.text || VISIBLE.test(text))) current.text += text;
  }

  begin(name: string, attributes: XmlElement['attributes'], attributeCount: number): void {
    const { label } = this.reading;
    if (this.open.push({ name, attributes, children: [], text: '' }) > LIMITS.nesting)
      throw limitExceeded(`${label} nests elements more than ${LIMITS.nesting} deep`);
    if (++this.elements > LIMITS.elementsPerIndex)
      throw limitExceeded(`${label} holds more than ${LIMITS.elementsPerIndex} elements`);
    // A node takes far more memory than its text, so the limit on length does not bound them.
    this.heldBefore.push(this.heldNodes);
    this.heldNodes += 1 + attributeCount;
    if (this.heldNodes > LIMITS.nodesPerRecord)
      throw limitExceeded(`${label} holds a record of more than ${LIMITS.nodesPerRecord} elements and attributes`);
  }

  close(): void {
    const finished = this.open.pop()!;
    const heldBefore = this.heldBefore.pop()!;
    finished.text &&= trimmed(finished.text);
    if (this.open.length === 0) {
      this.root = finished;
    } else if (this.reading.consume?.(finished, this.open)) {
      this.sinceLastRecord = 0;
      this.heldNodes = heldBefore;
      if (++this.records > LIMITS.recordsPerIndex) {
        throw limitExceeded(`${this.reading.label} holds more than ${LIMITS.recordsPerIndex} records`);
      }
    } else {
      this.open[this.open.length - 1].children.push(finished);
    }
  }
}
