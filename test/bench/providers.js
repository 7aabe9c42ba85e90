// `list` with 100 unchanged providers against one, where every request takes 50 ms.
import assert from 'node:assert/strict';
import path from 'node:path';
import { Home } from '../../client/home/home.js';
import { storeSource } from '../../client/home/sources.js';
import { writeFiles } from '../support/commands.js';
import { writeRepository } from '../support/repository.js';
import { compare, within } from './harness.js';
import { newHome, smallSdks } from './homes.js';
import { startStaticServer } from './static-server.js';

const MANY = 100;

export default async function* ({ scratch }) {
  const site = path.join(scratch, 'site');
  const names = Array.from({ length: MANY }, (_, index) => `vendor${index}`);
  for (const name of names) await writeRepository(path.join(site, name), smallSdks(3, name), { title: name });
  const server = await startStaticServer(site, { delayMs: 50 });

  const asSources = (some) => some.map((name) => ({ name, url: server.url + name }));
  const behindList = (some) => {
    const file = `first${some.length}.properties`;
    const entries = some.map((name) => `${name}.name=${name}\n${name}.metadata=${server.url}${name}\n`);
    writeFiles(site, { [file]: entries.join('') });
    return [{ name: 'list', url: server.url + file }];
  };
  const arrangements = [
    { how: 'behind one list', sourcesFor: behindList, lists: 1 },
    { how: 'as sources', sourcesFor: asSources, lists: 0 },
  ];
  try {
    for (const { how, sourcesFor, lists } of arrangements) {
      const [many, one] = [MANY, 1].map((count) =>
        homeWith(path.join(scratch, `${count} ${how}`), sourcesFor(names.slice(0, count))),
      );
      const [ours, single] = await compare([many.side('list'), one.side('list')]);
      assert.equal(new Set(ours.stdout.match(/vendor\d+\.sdk\d/g)).size, 3 * MANY);

      await server.takeRequests();
      await many.run('list');
      const requests = await server.takeRequests();
      assert.equal(requests.filter(({ status }) => status !== 304).length, 0);
      assert.equal(requests.length, MANY + lists);
      yield within(`\`list\` of ${MANY} providers ${how}, one conditional request each`, ours, 'one', single, 3);
    }
  } finally {
    await server.close();
  }
}

/** A hundred runs of `source add` would take longer than the benchmark. */
function homeWith(folder, sources) {
  const made = newHome(folder);
  const home = new Home(made.home);
  for (const source of sources) storeSource(home, source);
  home.close();
  return made;
}
