import type { SettingsFlags } from '../settings.js';

/** The flags of `search`, under the names that commander gives them. */
export interface SearchFlags extends SettingsFlags {
  readonly format?: 'ldif' | 'json' | 'jsonl' | 'csv' | 'table';
  readonly raw?: boolean;
  readonly ldif?: string;
  readonly rule?: readonly string[];
  readonly H?: string;
  readonly D?: string;
  readonly W?: boolean;
  readonly y?: string;
  readonly w?: string;
  readonly Y?: string;
  readonly Z?: boolean;
  readonly z?: number;
  readonly l?: number;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly allowPlaintext?: boolean;
  readonly allowUrlPassword?: boolean;
  readonly allowHost?: readonly string[];
  readonly denyHost?: readonly string[];
  readonly referrals?: 'list' | 'follow' | 'ask';
  readonly discover?: boolean;
  readonly dnsServer?: readonly string[];
  readonly timeout?: number;
  readonly verbose?: boolean;
}
