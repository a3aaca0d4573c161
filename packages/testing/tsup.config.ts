import { program } from '../../tsup.base.js';

export default { ...program, entry: ['src/index.ts', 'src/serve.ts', 'src/isolate.ts'] };
