import type { LdapUrl, LoginOptions } from '@ldapurl/core';
import type { ResolveError } from '../error.js';
import type { OperationOptions } from '../operations/types.js';

export const STEP_NAMES = ['url', 'connection', 'tls', 'server', 'bind', 'base', 'names', 'filter', 'answer'] as const;

/** What one step of a {@link Diagnosis} found. */
export interface DiagnosisStep {
  /** What the step checked. For a list of servers, `connection` and `tls` appear once for each server. */
  readonly name: (typeof STEP_NAMES)[number];
  readonly status: 'ok' | 'warning' | 'error' | 'skipped';
  readonly message: string;
  /** Lines to show under the message, such as the filter as a tree. */
  readonly details?: readonly string[];
}

/** The result of {@link Resolver.diagnose}. */
export interface Diagnosis {
  /** True if no step has the status `error`. Otherwise, the first step with that status gives the cause. */
  readonly ok: boolean;
  readonly steps: readonly DiagnosisStep[];
  /** A mended URL that was tried and returned entries, with any secret hidden. */
  readonly suggestion?: string;
}

/** The options of {@link Resolver.diagnose}. */
export interface DiagnoseOptions extends OperationOptions, LoginOptions {
  /** Called as each step ends, with the error behind its finding, if there is one. */
  readonly onStep?: (step: DiagnosisStep, error?: ResolveError) => void;
}

/** What a step has found. */
export interface Finding extends Omit<DiagnosisStep, 'name'> {
  readonly error?: ResolveError;
  /** The later steps look at the URL with these changes, so that one run can find several faults. */
  readonly mend?: Partial<LdapUrl>;
}
