import { cleanLine, type Screen } from '../../../shared/cli/terminal-text.js';
import type { Variables } from '../../../shared/net/network.js';
import { formatBytes, shorten } from '../../../shared/text/wording.js';
import type { ClientEvent } from '../../events.js';

interface Transfer {
  label: string;
  received: number;
  total?: number;
}

const REDRAW_MS = 80;
const BAR_WIDTH = 20;
const MOST_BARS = 8;

/** Bars that redraw in place on a terminal, and one plain line for each event in a pipe. */
export class Progress {
  readonly totals = { fetched: 0, bytes: 0, cached: 0 };
  private readonly transfers = new Map<string, Transfer>();
  private readonly isLive: boolean;
  private drawnLines = 0;
  private drawnAt = 0;

  constructor(
    private readonly screen: Screen,
    variables: Variables,
  ) {
    this.isLive = screen.isTTY === true && variables.TERM !== 'dumb';
  }

  handle(event: ClientEvent): void {
    if (event.type === 'step') this.status(event.message);
    if (event.type === 'download-progress') this.advance('Downloading', event);
    if (event.type === 'upload-progress') this.advance('Uploading', { ...event, received: event.sent });
    if (event.type === 'upload-done') this.finish('Uploaded', event);
    if (event.type !== 'download-done') return;
    this.totals[event.cached ? 'cached' : 'fetched']++;
    if (event.cached) return;
    this.totals.bytes += event.bytes;
    this.finish('Downloaded', event);
  }

  private finish(verb: string, { label, bytes }: { label: string; bytes: number }): void {
    this.transfers.delete(label);
    if (this.isLive) this.drawBars();
    else this.status(`${verb} ${label} (${formatBytes(bytes)})`);
  }

  clear(): void {
    this.draw([]);
  }

  private advance(verb: string, event: Transfer): void {
    const isNew = !this.transfers.has(event.label);
    this.transfers.set(event.label, event);
    if (this.isLive && (isNew || Date.now() - this.drawnAt >= REDRAW_MS)) this.drawBars();
    else if (!this.isLive && isNew && (event.total ?? Infinity) > 1e6) this.status(`${verb} ${event.label}`);
  }

  private status(message: string): void {
    if (this.isLive) this.draw([`${shorten(cleanLine(message), this.width - 1)}…`]);
    else this.screen.write(`${cleanLine(message)}\n`);
  }

  private get width(): number {
    return (this.screen.columns || 80) - 1;
  }

  private drawBars(): void {
    const labelWidth = Math.min(40, Math.max(10, this.width - BAR_WIDTH - 22));
    const bar = ({ label, received, total }: Transfer): string => {
      const filled = total ? Math.min(BAR_WIDTH, Math.round((BAR_WIDTH * received) / total)) : 0;
      const amount = formatBytes(received) + (total ? ` / ${formatBytes(total)}` : '');
      return `${shorten(cleanLine(label), labelWidth).padEnd(labelWidth)} ${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${amount}`.slice(
        0,
        this.width,
      );
    };
    this.draw([...this.transfers.values()].slice(0, MOST_BARS).map(bar));
  }

  private draw(lines: string[]): void {
    if (this.drawnLines + lines.length === 0) return;
    const erase = this.drawnLines > 0 ? `\x1b[${this.drawnLines}A\r\x1b[J` : '';
    this.screen.write(erase + lines.map((line) => `${line}\n`).join(''));
    this.drawnLines = lines.length;
    this.drawnAt = Date.now();
  }
}
