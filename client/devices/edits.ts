import { SdkError } from '../../shared/errors.js';
import type { DeviceFacts } from './device-types.js';

const FIXED = [
  'key',
  'id',
  'sdk',
  'origin',
  'hidden',
  'default',
  'allowsEdit',
  'allowsDelete',
  'allowsDuplicate',
  'screen',
  'launch',
  'properties',
];
const SETTABLE =
  'Set name, description, screen.width, .height, .bitDepth, .density, .color, .touch, apis, libraries, launch.program, launch.args, or any property.';

function refuse(message: string): never {
  throw new SdkError('BAD_USAGE', message, { hint: SETTABLE });
}

/** Applies `KEY=VALUE` pairs. An unknown key is a property, and an empty value removes it. */
export function applyEdits(original: DeviceFacts, edits: Record<string, string>): DeviceFacts {
  const facts = structuredClone(original);
  const properties = new Map(Object.entries(facts.properties));
  for (const [key, value] of Object.entries(edits)) {
    const items = value
      .split(',')
      .map((item) => item.trim())
      .filter(Boolean);
    if (key === 'name') facts.name = value.trim() || refuse('A device needs a name');
    else if (key === 'description') facts.description = value;
    else if (key === 'apis' || key === 'libraries') facts[key] = items;
    else if (key === 'launch.program') facts.launch = { ...facts.launch, program: value };
    else if (key === 'launch.args') facts.launch = { program: '', ...facts.launch, args: items };
    else if (key.startsWith('screen.'))
      facts.screen = { width: 0, height: 0, ...facts.screen, ...screenEdit(key, value) };
    else if (FIXED.includes(key) || key.startsWith('launch.')) refuse(`${key} cannot be set`);
    else if (value) properties.set(key.replace(/^properties\./, ''), value);
    else properties.delete(key.replace(/^properties\./, ''));
  }
  return { ...facts, launch: facts.launch?.program ? facts.launch : null, properties: Object.fromEntries(properties) };
}

function screenEdit(key: string, value: string): Record<string, number | boolean> {
  const field = key.slice('screen.'.length);
  if (['width', 'height', 'bitDepth', 'density'].includes(field)) {
    return {
      [field]: /^\d{1,6}$/.test(value.trim()) ? Number(value) : refuse(`${key} must be a whole number, not "${value}"`),
    };
  }
  if (field !== 'color' && field !== 'touch') refuse(`${key} cannot be set`);
  return {
    [field]: /^(true|false)$/.test(value) ? value === 'true' : refuse(`${key} must be true or false, not "${value}"`),
  };
}
