import { program } from '../../tsup.base.js';

export default { ...program, entry: ['src/main.ts'] };
