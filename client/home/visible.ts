/** Which profiles a command looks at. */
import type { Context } from '../context.js';
import { currentRevision, preferring, projectProfile, USER_PROFILE, type Installation } from './profile.js';

/** Inside a project, its profile and then the user's. */
export function visibleProfiles({ project }: Context): string[] {
  return project === undefined ? [USER_PROFILE] : [projectProfile(project), USER_PROFILE];
}

/** In the order in which they count: by profile, and within each those for the context's platform first. */
export function installationsIn(context: Context, profiles = visibleProfiles(context)): Installation[] {
  return profiles.flatMap((profile) =>
    preferring(context.environment, currentRevision(context.home, profile).installations),
  );
}
