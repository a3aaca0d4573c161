import { createRequire } from 'node:module';
import type { EventEmitter } from 'node:stream';

// ldapjs ships no types. These are the parts that the benchmark uses.

export interface LdapjsDn {
  readonly length: number;
  toString(): string;
}

interface Ldapjs {
  parseURL(text: string): {
    hostname: string;
    port: number;
    DN: string;
    attributes: string[];
    scope: string;
    filter: { toString(): string };
  };
  createClient(options: { url: string }): {
    search(base: string, options: object, callback: (error: Error | null, response: EventEmitter) => void): void;
    unbind(): void;
  };
}

const require = createRequire(import.meta.url);
export const ldapjs = (): Ldapjs => require('ldapjs');
export const ldapjsDn = (): { fromString(text: string): LdapjsDn } => require('@ldapjs/dn').DN;
