import type { DeviceFacts } from '../device-types.js';

/** A device as a format's reader finds it. */
export interface FoundDevice {
  /** With the device's id, its identity. */
  sdk: string;
  facts: DeviceFacts;
  /** Tells apart devices of one SDK and id, where the format allows that. */
  qualifier?: string;
  /** The file names it as its default. */
  isDefault?: boolean;
}

export function splitList(text: string | undefined, separator: string | RegExp = ','): string[] {
  return (text ?? '')
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Lines of a key, `separator` and a value. Paths may hold backslashes, so there are no escapes. */
export function readPairs(text: string, separator: RegExp): Map<string, string> {
  return new Map(
    text.split('\n').flatMap((line): [string, string][] => {
      const end = line.search(separator);
      const key = line.slice(0, Math.max(0, end)).trim();
      return /^[^#;]/.test(key) ? [[key, line.slice(end + 1).trim()]] : [];
    }),
  );
}

/** Undefined unless the text starts with a number above zero. */
export function amountIn(text: string | undefined): number | undefined {
  const amount = parseFloat(text ?? '');
  return amount > 0 ? amount : undefined;
}

export function flagIn(text: string | undefined): boolean | undefined {
  return text ? /^(true|yes|1)$/i.test(text.trim()) : undefined;
}

/** A device without both measures has no screen. */
export function screenOf(
  width: string | undefined,
  height: string | undefined,
  more: Omit<NonNullable<DeviceFacts['screen']>, 'width' | 'height'>,
): DeviceFacts['screen'] {
  const size = { width: amountIn(width), height: amountIn(height) };
  return size.width && size.height ? { width: size.width, height: size.height, ...more } : null;
}

export function presentPairs(pairs: [string | undefined, string | undefined][]): Record<string, string> {
  return Object.fromEntries(pairs.filter((pair): pair is [string, string] => Boolean(pair[0] && pair[1])));
}
