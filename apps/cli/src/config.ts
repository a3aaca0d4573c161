// A module of its own, so that the resolver is loaded only if there is a config file.
export { loadConfig } from '@ldapurl/resolver';
