/** What the registry persists: devices imported by hand, and the user's choices. Never a provider's devices. */
import type { DeviceFacts } from '../devices/device-types.js';
import type { Home } from './home.js';

export interface ManualDevice {
  key: string;
  sdk: string;
  /** Recognizes it in a later import. Null for a duplicate, which belongs to the user alone. */
  identity: string | null;
  /** The file that it came from. */
  source: string | null;
  facts: DeviceFacts;
  /** Kept apart from the facts, so that they survive a new import. */
  edits: Record<string, string>;
}

type Row = Omit<ManualDevice, 'facts' | 'edits'> & { facts: string; edits: string };

export function manualDevices(home: Home): ManualDevice[] {
  return home.rows<Row>('SELECT * FROM manual_devices ORDER BY rowid').map((row) => ({
    ...row,
    facts: JSON.parse(row.facts) as DeviceFacts,
    edits: JSON.parse(row.edits) as ManualDevice['edits'],
  }));
}

export function saveManualDevice(home: Home, { key, sdk, identity, source, facts, edits }: ManualDevice): void {
  home.run(
    `INSERT INTO manual_devices VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE
     SET sdk = excluded.sdk, identity = excluded.identity, source = excluded.source, facts = excluded.facts, edits = excluded.edits`,
    ...[key, sdk, identity, source, JSON.stringify(facts), JSON.stringify(edits)],
  );
}

/** Forgets the device if it is a manual one, and in any case the choices about it. */
export function forgetDevice(home: Home, key: string): void {
  for (const table of ['manual_devices', 'hidden_devices', 'default_device'])
    home.run(`DELETE FROM ${table} WHERE key = ?`, key);
}

export function hiddenKeys(home: Home): Set<string> {
  return new Set(home.rows<{ key: string }>('SELECT key FROM hidden_devices').map((row) => row.key));
}

export function storeHidden(home: Home, key: string, hidden: boolean): void {
  home.run(
    hidden ? 'INSERT OR IGNORE INTO hidden_devices VALUES (?)' : 'DELETE FROM hidden_devices WHERE key = ?',
    key,
  );
}

export function defaultKey(home: Home): string | undefined {
  return home.rows<{ key: string }>('SELECT key FROM default_device').at(0)?.key;
}

export function storeDefault(home: Home, key: string | undefined): void {
  home.transaction(() => {
    home.run('DELETE FROM default_device');
    if (key !== undefined) home.run('INSERT INTO default_device VALUES (?)', key);
  });
}
