import fs from 'node:fs';
import path from 'node:path';
import type { Variables } from '../../shared/net/network.js';

export function defaultHomeFolder(variables: Variables, platform: string, userHome: string): string {
  if (variables.SDKCTL_HOME) return variables.SDKCTL_HOME;
  if (platform === 'win32')
    return path.join(variables.LOCALAPPDATA || path.join(userHome, 'AppData', 'Local'), 'sdkctl');
  // Toolchains that run make fail under a path with a space, so on macOS only a home that is there already stays there.
  const inLibrary = path.join(userHome, 'Library', 'Application Support', 'sdkctl');
  if (platform === 'darwin' && fs.existsSync(path.join(inLibrary, 'state.db'))) return inLibrary;
  // By the XDG rules, a relative path is invalid and counts as unset.
  const { XDG_DATA_HOME: dataHome = '' } = variables;
  return path.join(path.isAbsolute(dataHome) ? dataHome : path.join(userHome, '.local', 'share'), 'sdkctl');
}
