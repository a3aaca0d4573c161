/**
 * The plugin API for URL extensions, and the built-in extensions.
 *
 * @module @ldapurl/extensions
 */

export { ber } from './ber.js';
export { BerElement } from './ber-decode.js';
export { applyStudioSettings } from './built-in/studio.js';
export { defineExtension } from './define.js';
export { ExtensionError, type ExtensionErrorCode } from './error.js';
export { dataOf, resultOf } from './outputs.js';
export { type PreparedRequest, type PrepareOptions, prepareRequest, type RequestField } from './prepare.js';
export { withBuiltIns } from './registry.js';
export { type TestAnswer, type TestOutcome, testExtension } from './test-extension.js';
export { toLdapsearch } from './to-ldapsearch.js';
export type {
  Control,
  EntryDraft,
  EntryWithControls,
  Extension,
  ExtensionContext,
  ExtensionResults,
  ExtensionUse,
  ExtensionWarning,
  IntermediateResponse,
  LdapRequest,
  LdapResult,
  ResponseControl,
  SortKey,
} from './types.js';
export { explainExtension } from './use.js';
