/** Checks what a vendor's code or file says about a device. Faults are `SyntaxError`s that name the field. */
import path from 'node:path';
import type { Launch, Screen } from '../extension.js';
import type { DeviceFacts } from './device-types.js';

export type Fields = Record<string, unknown>;

function wrong(field: string, kind: string): never {
  throw new SyntaxError(`${field} must be ${kind}`);
}

export function asFields(value: unknown, field: string): Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
    ? (value as Fields)
    : wrong(field, 'an object');
}

export function asList(value: unknown, field: string): unknown[] {
  return Array.isArray(value) ? value : wrong(field, 'a list');
}

export function asName(value: unknown, field: string): string {
  return typeof value === 'string' && value.trim() && value.length <= 500
    ? value.trim()
    : wrong(field, 'a text of 1 to 500 characters');
}

const asText = (value: unknown, field: string): string => (typeof value === 'string' ? value : wrong(field, 'a text'));
const asTexts = (value: unknown, field: string): string[] =>
  asList(value ?? [], field).map((item) => asText(item, `each of ${field}`));
const asAmount = (value: unknown, field: string): number =>
  typeof value === 'number' && value >= 0 ? value : wrong(field, 'a number');

export function asFlag(value: unknown, field: string): boolean {
  return typeof value === 'boolean' ? value : wrong(field, 'true or false');
}

function optional<Value>(
  value: unknown,
  field: string,
  read: (value: unknown, field: string) => Value,
): Value | undefined {
  return value === undefined || value === null ? undefined : read(value, field);
}

function asPairs(value: unknown, field: string): Record<string, string> {
  const pairs = Object.entries(asFields(value, field));
  return Object.fromEntries(
    pairs.map(([key, item]) => [
      key,
      typeof item === 'object' ? wrong(`${field}.${key}`, 'a text, number or boolean') : String(item),
    ]),
  );
}

function asScreen(value: unknown): Screen {
  const { width, height, bitDepth, color, touch, density } = asFields(value, 'screen');
  return {
    width: asAmount(width, 'screen.width'),
    height: asAmount(height, 'screen.height'),
    bitDepth: optional(bitDepth, 'screen.bitDepth', asAmount),
    color: optional(color, 'screen.color', asFlag),
    touch: optional(touch, 'screen.touch', asFlag),
    density: optional(density, 'screen.density', asAmount),
  };
}

function asLaunch(value: unknown, folder: string): Launch {
  const { program, args, cwd, env } = asFields(value, 'launch');
  const name = asName(program, 'launch.program');
  const workingFolder = optional(cwd, 'launch.cwd', asText);
  return {
    program: /[\\/]/.test(name) ? path.resolve(folder, name) : name,
    args: asTexts(args, 'launch.args').map((arg) => arg.replaceAll('${installFolder}', () => folder)),
    cwd: workingFolder && path.resolve(folder, workingFolder),
    env: optional(env, 'launch.env', asPairs),
  };
}

/** Relative paths start from `folder`. */
export function readFacts(fields: Fields, folder: string): DeviceFacts {
  return {
    id: asName(fields.id, 'id'),
    name: asName(fields.name, 'name'),
    description: optional(fields.description, 'description', asText) ?? '',
    screen: optional(fields.screen, 'screen', asScreen) ?? null,
    apis: asTexts(fields.apis, 'apis'),
    libraries: asTexts(fields.libraries, 'libraries').map((library) => path.resolve(folder, library)),
    properties: optional(fields.properties, 'properties', asPairs) ?? {},
    launch: optional(fields.launch, 'launch', (launch) => asLaunch(launch, folder)) ?? null,
  };
}

/** For readers that know only some of the facts. */
export function toFacts(known: Pick<DeviceFacts, 'id' | 'name'> & Partial<DeviceFacts>): DeviceFacts {
  return { description: '', screen: null, apis: [], libraries: [], properties: {}, launch: null, ...known };
}
