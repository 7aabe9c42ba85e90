import { audit } from '../access/audit.js';
import { newKeyPair } from '../storage/key-pair.js';
import type { Database } from '../storage/tables.js';
import { reviseEverything, write } from '../storage/transactions.js';

/** The public half, in one line. */
export async function hubKey(db: Database): Promise<string> {
  return (await db.selectFrom('hub').select('public_key').executeTakeFirstOrThrow()).public_key;
}

export function replaceHubKey(db: Database, actor: string): Promise<string> {
  return write(db, async (transaction) => {
    const pair = newKeyPair();
    await transaction.updateTable('hub').set(pair).execute();
    await reviseEverything(transaction);
    await audit(transaction, actor, 'key replace', '(hub)', pair.public_key);
    return pair.public_key;
  });
}
