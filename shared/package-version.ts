/** Set by the build. */
declare const PACKAGE_VERSION: string | undefined;

export const packageVersion: string = typeof PACKAGE_VERSION === 'string' ? PACKAGE_VERSION : 'unbuilt';
