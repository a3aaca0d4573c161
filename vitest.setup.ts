import fc from 'fast-check';

fc.configureGlobal({ seed: 4516, numRuns: 500 });
