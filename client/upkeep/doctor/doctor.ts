/** Looks at everything that sdkctl depends on. It changes nothing, and one check that fails stops no other. */
import { unique } from '../../../shared/collections.js';
import { temporaryFolder, withScratchFolder } from '../../../shared/files/files.js';
import { Network } from '../../../shared/net/network.js';
import { displayUrl } from '../../../shared/net/urls.js';
import type { Context } from '../../context.js';
import { Credentials } from '../../home/credentials.js';
import type { Home } from '../../home/home.js';
import { MIGRATIONS } from '../../home/schema.js';
import { storedSources, type Source } from '../../home/sources.js';
import { PROJECT_FILE } from '../../projects/find.js';
import { isSynced } from '../../projects/freshness.js';
import { sourcesKnownIn } from '../../projects/known-sources.js';
import { checkDisk, checkFolders, checkJournal, checkWritable } from './check-home.js';
import { checkLoginVariables, checkRefusals, checkStoredLogins } from './check-logins.js';
import { checkCertificates, checkProxy } from './check-network.js';
import { checkSources, readSources } from './check-sources.js';
import type { Diagnosis, DoctorFinding } from './doctor-types.js';
import { faultFrom, fine, warning, type Finding } from './findings.js';
import { copyIndexes, copyState, StandInHome } from './stand-in.js';

type Area = DoctorFinding['area'];
/** Resolves to false if it found an error. */
type Check = (area: Area, look: () => Finding[] | Promise<Finding[]>) => Promise<boolean>;

const AREAS: Area[] = ['home', 'disk', 'network', 'sources', 'logins', 'project'];

export async function doctor(context: Context): Promise<Diagnosis> {
  const { home, variables } = context;
  const findings: DoctorFinding[] = [];
  const check: Check = async (area, look) => {
    const found = await Promise.resolve()
      .then(look)
      .catch((error: unknown) => [faultFrom(error)]);
    findings.push(...found.map((finding) => ({ area, ...finding })));
    return found.every(({ status }) => status !== 'error');
  };

  await check('home', () => checkWritable(home));
  await check('disk', () => checkDisk(home));
  await check('network', () => checkCertificates(variables));
  const hasUsableProxy = await check('network', () => checkProxy(variables));
  const hasUsableLogins = await check('logins', () => checkStoredLogins(context));
  const mayAskSources = context.offline || (hasUsableProxy && hasUsableLogins);
  const hasUsableState = await check('home', () =>
    withStandIn(context, async (standIn, format) => {
      if (format !== undefined) await check('home', () => [describeState(format)]);
      await check('home', () => [...checkJournal(standIn), ...checkFolders(standIn)]);
      await check('logins', () => checkLoginVariables(standIn));
      const hasUsableProject = await check('project', () => checkProject(standIn));
      const asking = hasUsableProject ? standIn : { ...standIn, project: undefined };
      if (mayAskSources) await check('sources', () => askSources(asking, home, check));
      return [];
    }),
  );
  if (!hasUsableState || !mayAskSources)
    await check('sources', () => [warning('The sources were not checked', 'Mend the errors, and run this again.')]);

  return {
    ok: findings.every(({ status }) => status !== 'error'),
    findings: findings.sort((a, b) => AREAS.indexOf(a.area) - AREAS.indexOf(b.area)),
  };
}

function withStandIn<Result>(
  context: Context,
  use: (standIn: Context, format: number | undefined) => Promise<Result>,
): Promise<Result> {
  const { variables, offline, signal } = context;
  return withScratchFolder(temporaryFolder(), async (scratch) => {
    const home = new StandInHome(context.home, scratch);
    const format = copyState(context.home, home);
    // The context's own know the logins in `--repo` addresses, but open the real state, which only a current one bears.
    const credentials = format === MIGRATIONS.length ? context.credentials : new Credentials(home, variables);
    const network = new Network({ variables, offline, signal, authorize: (url) => credentials.authorize(url) });
    try {
      return await use({ ...context, home, credentials, network, prompts: {} }, format);
    } finally {
      await network.close();
      home.close();
    }
  });
}

function describeState(format: number): Finding {
  const upgrade = format < MIGRATIONS.length ? ', which the next command upgrades' : '';
  return fine(`Its state is intact, in format ${format}${upgrade}`);
}

function sourcesOf(context: Context): Source[] {
  const { repositories, project, home } = context;
  if (repositories) return unique(repositories).map((url) => ({ name: displayUrl(url), url, unnamed: true }));
  return project === undefined ? storedSources(home) : sourcesKnownIn(context, project);
}

async function askSources(standIn: Context, realHome: Home, check: Check): Promise<Finding[]> {
  copyIndexes(realHome, standIn.home);
  const reading = await readSources(standIn, sourcesOf(standIn));
  await check('logins', () => checkRefusals(standIn, reading.catalog.failures));
  return checkSources(standIn, reading);
}

function checkProject(context: Context): Finding[] {
  const { project } = context;
  if (project === undefined) return [];
  // This throws if the project's file cannot be read.
  sourcesKnownIn(context, project);
  return isSynced(context, project, { lenient: true })
    ? [fine(`${project} is synced`)]
    : [warning(`The SDKs of ${project} may not match its ${PROJECT_FILE}`, 'Run `sdkctl sync`.')];
}
