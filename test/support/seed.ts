import fc from 'fast-check';

// A fixed seed keeps CI repeatable. FUZZ_SEED and FUZZ_RUNS explore further.
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 20260302), numRuns: Number(process.env.FUZZ_RUNS ?? 100) });
