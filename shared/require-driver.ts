/** In the build of `sdkctl`, scripts/command.js puts a quicker way in this one's place. */
export function requireDriver(name: string, requireInstalled: NodeJS.Require): unknown {
  return requireInstalled(name);
}
