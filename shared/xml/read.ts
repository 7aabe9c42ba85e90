import { SaxesParser } from 'saxes';
import { messageOf, SdkError } from '../errors.js';
import { limitExceeded, LIMITS } from '../limits.js';
import { createDecoder, markedEncoding, type Decode } from '../text/decode.js';
import type { XmlElement } from './element.js';

const PIECE_LENGTH = 1 << 20;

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
  let start: Buffer = Buffer.alloc(0);
  let decode: Decode | undefined;
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > LIMITS.indexBytes)
      throw limitExceeded(`${reading.label} holds more than ${LIMITS.indexBytes} bytes of XML`);
    if (decode) {
      builder.write(decode(chunk, false));
    } else if ((start = Buffer.concat([start, chunk])).length >= 1024) {
      decode = decoderFor(start, reading);
      builder.write(decode(start, false));
    }
  }
  builder.write(decode ? decode(Buffer.alloc(0), true) : decoderFor(start, reading)(start, true));
  return builder.finish();
}

export function parseXml(text: string, label: string): XmlElement {
  const builder = new TreeBuilder({ label });
  builder.write(text);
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

class TreeBuilder {
  private readonly parser = new SaxesParser();
  private readonly open: XmlElement[] = [];
  private root: XmlElement | undefined;
  private started = false;
  private skippedLines = 0;
  private sinceLastRecord = 0;
  private records = 0;
  private elements = 0;
  private heldNodes = 0;
  /** What `heldNodes` was before each open element. */
  private readonly heldBefore: number[] = [];

  constructor(private readonly reading: XmlReading) {
    const addText = (text: string): void => {
      const current = this.open.at(-1);
      if (current && (current.text || current.children.length === 0 || text.trim())) current.text += text;
    };
    this.parser.on('text', addText);
    this.parser.on('cdata', addText);
    this.parser.on('processinginstruction', ({ target, body }) => reading.onInstruction?.(target, body));
    this.parser.on('opentag', ({ name, attributes }) => this.begin({ name, attributes, children: [], text: '' }));
    this.parser.on('closetag', () => this.close());
    this.parser.on('error', (error) => {
      const place = `line ${this.parser.line + this.skippedLines}, column ${this.parser.column}`;
      const reason = messageOf(error).replace(/^\d+:\d+: |\.$/g, '');
      throw new SdkError('BAD_INPUT', `${reading.label} is not well-formed XML at ${place}: ${reason}`, {
        hint: 'Correct the file, or ask whoever published it to.',
      });
    });
  }

  /** In pieces, so that the limits apply before a decompressor's huge chunk is parsed whole. */
  write(text: string): void {
    for (let start = 0; start < text.length; start += PIECE_LENGTH)
      this.writePiece(text.slice(start, start + PIECE_LENGTH));
  }

  private writePiece(text: string): void {
    // Editors leave blank lines above the declaration, where XML forbids them.
    const content = this.started ? text : text.trimStart();
    this.skippedLines += text.slice(0, text.length - content.length).split('\n').length - 1;
    this.started ||= content !== '';
    this.sinceLastRecord += content.length;
    this.parser.write(content);
    if (this.sinceLastRecord > LIMITS.recordLength) {
      throw limitExceeded(`${this.reading.label} holds an element of more than ${LIMITS.recordLength} characters`);
    }
  }

  finish(): XmlElement {
    this.parser.close();
    return this.root!;
  }

  private begin(element: XmlElement): void {
    const { label } = this.reading;
    if (this.open.push(element) > LIMITS.nesting)
      throw limitExceeded(`${label} nests elements more than ${LIMITS.nesting} deep`);
    if (++this.elements > LIMITS.elementsPerIndex)
      throw limitExceeded(`${label} holds more than ${LIMITS.elementsPerIndex} elements`);
    // A node takes far more memory than its text, so the limit on length does not bound them.
    this.heldBefore.push(this.heldNodes);
    this.heldNodes += 1 + Object.keys(element.attributes).length;
    if (this.heldNodes > LIMITS.nodesPerRecord)
      throw limitExceeded(`${label} holds a record of more than ${LIMITS.nodesPerRecord} elements and attributes`);
  }

  private close(): void {
    const finished = this.open.pop()!;
    const heldBefore = this.heldBefore.pop()!;
    finished.text = finished.text.trim();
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
