/** The files of a web application, as the build left them in the package. */
import fs from 'node:fs';
import { builtFile } from '../built-files.js';

export interface PageFile {
  headers: Record<string, string>;
  body: string;
}

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

/** By the path at which each is served. `prefix` is the path under which a proxy shows the site. */
export function pageFiles(application: 'local' | 'hub', prefix = ''): Map<string, () => PageFile> {
  const file = (type: string, body: string): PageFile => ({
    headers: { ...HEADERS, 'content-type': `text/${type}; charset=utf-8` },
    body,
  });
  const built = (name: string): string => fs.readFileSync(builtFile('web', name), 'utf8');
  const base = prefix.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${application === 'hub' ? 'sdkhub' : 'sdkctl'}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${base}/web/style.css">
<script type="module" src="${base}/web/app.js"></script>
<body><noscript>This page needs JavaScript.</noscript></body>
</html>`;
  return new Map([
    ['/', () => file('html', html)],
    ['/web/app.js', () => file('javascript', built(`${application}.js`))],
    ['/web/style.css', () => file('css', built('style.css'))],
  ]);
}
