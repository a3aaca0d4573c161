export { resolve } from 'import-meta-resolve';
