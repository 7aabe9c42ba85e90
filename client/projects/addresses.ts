/** A repository that moves with the project is written as a relative path, so that every clone finds its own. */
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isRemote, isWithin, parseAddress } from '../../shared/net/urls.js';
import type { ProjectFile } from './project-file.js';

/** A source may be an index file, with its artifacts beside it. */
export function folderOfSource(url: string): string {
  return url.replace(/\/[^/]+\.\w+$/, '');
}

export function portableAddress({ folder, nearby }: Pick<ProjectFile, 'folder' | 'nearby'>, url: string): string {
  const places = [pathToFileURL(folder).href, ...nearby.map(folderOfSource)];
  if (isRemote(url) || !places.some((place) => isWithin(place, url))) return url;
  const relative = path.relative(folder, fileURLToPath(url)).split(path.sep).join('/');
  return relative.startsWith('../') ? relative : `./${relative}`;
}

export function absoluteAddress(folder: string, text: string): string {
  const url = parseAddress(text, folder);
  return isRemote(text) ? text : url.href;
}
