/** Turns events into the lines of a server's log. */
import { cleanLine, toJson } from '../../shared/cli/terminal-text.js';
import { messageOf } from '../../shared/errors.js';
import { count } from '../../shared/text/wording.js';
import type { HubEvent } from '../hub/events.js';

export const LOG_FORMATS = ['json', 'text'] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

interface Entry {
  level: 'info' | 'warn' | 'error';
  message: string;
  requestId?: string;
  warnings?: string[];
  stack?: string;
  [field: string]: unknown;
}

/** Without its final line break. Only the text format can have others. */
export function logLine(event: HubEvent, format: LogFormat, time: Date): string {
  const { level, message, ...fields } = withoutSecrets(describe(event));
  const stamp = time.toISOString();
  if (format === 'json') return toJson({ time: stamp, level, event: event.type, message, ...fields }, 0);
  const { requestId, warnings = [], stack } = fields;
  const further = [...warnings, ...(stack?.split('\n') ?? [])].map((line) => `  ${line}`);
  return [`${stamp} ${level} ${message}${requestId ? ` [${requestId}]` : ''}`, ...further].map(cleanLine).join('\n');
}

function describe(event: HubEvent): Entry {
  const fields: Record<string, unknown> = { ...event, type: undefined, error: undefined };
  if ('seconds' in event) fields.seconds = Number(event.seconds.toFixed(4));
  const entry = (level: Entry['level'], message: string): Entry => ({ level, message, ...fields });
  switch (event.type) {
    case 'request': {
      const { method, path, status, seconds } = event;
      return entry(status >= 500 ? 'warn' : 'info', `${method} ${path} ${status} ${Math.round(seconds * 1000)} ms`);
    }
    case 'provider-read':
      return entry(
        event.warnings.length > 0 ? 'warn' : 'info',
        `${event.provider}: read ${count(event.units, 'unit')}`,
      );
    case 'provider-unchanged':
      return entry('info', `${event.provider}: unchanged`);
    case 'provider-private':
      return entry(
        'info',
        `${event.provider}: needs a login, so it is listed by URL only until it answers without one`,
      );
    case 'provider-failed':
      return entry('warn', `${event.provider}: failed: ${event.reason}`);
    case 'backend-away':
      return entry('error', `the ${event.backend} is away: ${event.reason}`);
    case 'backend-back':
      return entry('info', `the ${event.backend} is back`);
    case 'backend-fault':
      return entry('warn', `the ${event.backend} answers, but an operation failed: ${event.reason}`);
    case 'collected':
      return entry(event.warnings.length > 0 ? 'warn' : 'info', `collected ${count(event.files, 'unused file')}`);
    case 'bad-setting':
      return entry('warn', event.reason);
    case 'stopping':
      return entry('info', `${event.signal}: stopping once running requests have finished`);
    case 'stop-overdue':
      return entry('warn', 'the time for stopping is over, so the requests that still run are dropped');
    case 'superseded':
      return entry('error', `stopping for a newer release: ${event.reason}`);
    case 'internal-error': {
      const stack = event.error instanceof Error ? event.error.stack : undefined;
      return { ...entry('error', `error during ${event.during}: ${messageOf(event.error)}`), stack };
    }
  }
}

/** No event is meant to hold a secret, but paths and error messages are written by others. */
function withoutSecrets(entry: Entry): Entry {
  return JSON.parse(JSON.stringify(entry, (_, value) => (typeof value === 'string' ? mask(value) : value))) as Entry;
}

function mask(text: string): string {
  return text
    .replace(/postgres(ql)?:\/\/\S+/gi, '(database)')
    .replace(/:\/\/[^\s/]*@/g, '://')
    .replace(/\?[^\s"')]+/g, '')
    .replace(/sdkhub(_|%5f)[0-9a-f]{32,}/gi, '(token)');
}
