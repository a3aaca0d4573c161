import fc from 'fast-check';
import { afterAll } from 'vitest';
import { removeScratchFolders } from './packages/testing/dist/index.js';

fc.configureGlobal({ seed: 4516, numRuns: 500 });
afterAll(removeScratchFolders);
