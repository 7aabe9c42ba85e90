import fc from 'fast-check';

/** Checks a property on seeded inputs, and reports the smallest one that breaks it. SDKCTL_SEED tries others. */
export async function holdsFor(t, name, arbitraries, check, numRuns = 300) {
  const seed = Number(process.env.SDKCTL_SEED ?? 1);
  await t.resolves(
    fc.assert(
      fc.asyncProperty(...arbitraries, async (...values) => check(...values)),
      { seed, numRuns, includeErrorInReport: true },
    ),
    name,
  );
}
