import { SaxesParser } from 'saxes';
import { messageOf, SdkError } from '../errors.js';
import { PlainScanner, type ElementListener } from './plain-scanner.js';

const PROLOG = /^(?:<\?[^<>?]*\?>[ \t\r\n]*){0,9}(?=<[A-Za-z_])/;
const LONGEST_WAIT = 1 << 18;

/**
 * saxes reads the prolog, the plain scanner reads on for as long as it can, and saxes takes over from there. So every
 * verdict on a document, and its wording, is that of saxes.
 */
export class XmlParser {
  private readonly saxes = new SaxesParser();
  private readonly scanner: PlainScanner;
  private stage: 'prolog' | 'plain' | 'full' = 'prolog';
  /** What follows the last tag that the plain scanner read. */
  private unread = '';
  private skippedLines = 0;

  constructor(
    label: string,
    private readonly listener: ElementListener,
    onInstruction?: (target: string, body: string) => void,
    /** A document whose first piece is shorter would not repay the scanner's preparations. */
    private readonly shortestScanned = 8192,
  ) {
    this.scanner = new PlainScanner(listener);
    this.saxes.on('processinginstruction', ({ target, body }) => onInstruction?.(target, body));
    this.saxes.on('error', (error) => {
      const place = `line ${this.saxes.line + this.skippedLines}, column ${this.saxes.column}`;
      const reason = messageOf(error).replace(/^\d+:\d+: |\.$/g, '');
      throw new SdkError('BAD_INPUT', `${label} is not well-formed XML at ${place}: ${reason}`, {
        hint: 'Correct the file, or ask whoever published it to.',
      });
    });
  }

  write(text: string): void {
    if (this.stage === 'prolog') this.writeStart(text);
    else if (this.stage === 'plain') this.writePlain(text);
    else this.saxes.write(text);
  }

  close(): void {
    if (this.stage !== 'full') this.handOver();
    this.saxes.close();
  }

  private writeStart(text: string): void {
    // Editors leave blank lines above the declaration, where XML forbids them.
    const content = text.trimStart();
    this.skippedLines += text.slice(0, text.length - content.length).split('\n').length - 1;
    if (content === '') return;
    // saxes would hold a last carriage return back, to see what follows it.
    const prolog = text.length < this.shortestScanned ? undefined : PROLOG.exec(content)?.[0].replace(/\r+$/, '');
    if (prolog) this.saxes.write(prolog);
    if (prolog !== undefined && (this.saxes.xmlDecl.version ?? '1.0') === '1.0') this.stage = 'plain';
    else this.handOver();
    this.write(content.slice(prolog?.length));
  }

  private writePlain(text: string): void {
    // Joining gives one flat string, which is quicker to read than a sum of two.
    const source = [this.unread, text].join('');
    const end = this.scanner.scan(source);
    this.advance(source.slice(0, end));
    this.unread = source.slice(end);
    const mayBeCutOff = this.listener.open.length > 0 && this.unread.indexOf('<') === this.unread.lastIndexOf('<');
    if (!mayBeCutOff || this.unread.length > LONGEST_WAIT) this.handOver();
  }

  /** Keeps the position that errors name. */
  private advance(read: string): void {
    const text = read.includes('\r') ? read.replace(/\r\n?/g, '\n') : read;
    let [lines, lineStart] = [0, 0];
    for (let at; (at = text.indexOf('\n', lineStart)) >= 0; lineStart = at + 1) lines++;
    this.saxes.line += lines;
    this.saxes.column = (lines > 0 ? 0 : this.saxes.column) + text.length - lineStart;
  }

  private handOver(): void {
    const { saxes, listener } = this;
    const { column } = saxes;
    for (const { name } of listener.open) saxes.write(`<${name}>`);
    saxes.column = column;
    saxes.on('text', (text) => listener.addText(text));
    saxes.on('cdata', (text) => listener.addText(text));
    saxes.on('opentag', ({ name, attributes }) => listener.begin(name, attributes, Object.keys(attributes).length));
    saxes.on('closetag', () => listener.close());
    this.stage = 'full';
    saxes.write(this.unread);
  }
}
