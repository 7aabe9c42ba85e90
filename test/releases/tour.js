// What a script might do with the stores: first read everything, then change everything.
import { HUB, LOGIN, VENDOR } from './world.js';

const AGREE = '--yes --accept-licenses';
const steps = (lines, options) =>
  lines
    .trim()
    .split(/\s*\n\s*/)
    .map((line) => ({ run: line.split(' '), ...options }));
const requests = (lines, options) =>
  lines
    .trim()
    .split(/\s*\n\s*/)
    .map((request) => ({ request, ...options }));
const secret = { input: LOGIN.password };

export const TOUR = [
  ...steps(`
    sdkctl list --installed --offline
    sdkctl source list
    sdkctl list
    sdkctl list --all
    sdkctl search nova
    sdkctl search --device uno
    sdkctl info acme.nova.sdk
    sdkctl path platform-tools
    sdkctl resolve borealis.radio.sdk
    sdkctl why acme.probe.driver
    sdkctl root list
    sdkctl env
    sdkctl history
    sdkctl verify
    sdkctl licenses
    sdkctl sbom
    sdkctl gc --dry-run
    sdkctl devices list --all
    sdkctl devices show n1
    sdkctl templates
    sdkctl templates check manifests/acme/extension/templates/blinky
    sdkctl check ${VENDOR}/signed --yes
    sdkctl path absent
    sdkctl install --no-such-flag
    sdkhub provider list
    sdkhub repo list
    sdkhub user list
    sdkhub token list
    sdkhub key
    sdkhub audit
    sdkhub gc --dry-run
    sdkhub restore backup --data restored
    sdkhub provider list --data restored
    sdkhub repo list --data restored
    sdkhub user list --data restored
    sdkhub token list --data restored
    sdkhub key --data restored`),
  ...steps(
    `sdkctl sync --locked --offline
    sdkctl env
    sdkctl path acme.nova.sdk
    sdkctl lock
    sdkctl new --update --dry-run`,
    { cwd: 'project' },
  ),
  ...steps(`sdkctl sync --locked --offline ${AGREE}`, { cwd: 'clone' }),
  { read: 'project/sdkctl.lock' },
  { read: 'clone/sdkctl.lock' },
  ...requests(`
    GET /
    GET /api/v1
    GET /healthz
    GET /readyz
    GET /metrics
    GET /docs
    GET /repositories.properties
    GET /p2/content.xml
    GET /p2/sdkctl.sig
    GET /api/v1/providers
    GET /api/v1/sdks
    GET /api/v1/sdks?q=nova&limit=1
    GET /api/v1/sdks/acme/acme.nova.sdk
    GET /api/v1/sdks/acme/absent
    GET /api/v1/repos/corvid/grants
    GET /api/v1/admin/providers
    GET /api/v1/admin/users`),
  ...requests('GET /api/v1/me\nGET /repos/corvid/artifacts.xml\nGET /api/v1/admin/users', { token: 'partner.token' }),
  { request: 'POST /api/v1/providers', body: { name: 'new', url: `${VENDOR}/new`, contact: 'sdk@vendor.test' } },
  ...steps(`
    sdkctl update ${AGREE}
    sdkctl revert 2 ${AGREE}
    sdkctl remove borealis.radio.sdk corvid.studio Acme.Chips acme:avr --yes
    sdkctl install corvid.studio ${AGREE}
    sdkctl devices unhide n2-mini
    sdkctl devices duplicate Probe-display --name Second
    sdkctl devices import home/sdks/acme.probe.driver/current
    sdkctl new blinky second
    sdkctl source add ${VENDOR}/p2 --name plain
    sdkctl install nova
    sdkctl source remove plain
    sdkctl mirror acme.nova.sdk --out mirror --accept-licenses
    sdkctl pack manifests/corvid/studio --out vendor/signed --sign acme.key
    sdkctl list --repo ${VENDOR}/signed
    sdkctl keygen other.key
    sdkctl init fresh --id fresh.sdk
    sdkhub repo create tools
    sdkhub grant partner tools publish
    sdkctl publish vendor/members ${HUB}/repos/tools
    sdkctl withdraw borealis.radio.sdk@2.3.0 ${HUB}/repos/tools
    sdkhub provider approve waiting
    sdkhub provider remove new
    sdkhub token create partner
    sdkhub revoke partner tools
    sdkhub backup second-backup
    sdkctl logout ${HUB}`),
  ...steps('sdkhub user add third --password-stdin', secret),
  ...steps(`sdkctl use --remove acme:avr ${AGREE}`, { cwd: 'project' }),
];
