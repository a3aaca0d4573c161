import type { LoginOptions } from '@ldapurl/core';
import { ANY, COUNT, FLAG, type Kind } from '../../common/shape.js';
import type { SearchSettings } from '../../dispatch/types.js';
import { OPERATION_KINDS } from '../../operations/options.js';
import type { OperationOptions } from '../../operations/types.js';

/**
 * The options of {@link Resolver.groupsOf} and {@link Resolver.members}. Each makes several searches: `sizeLimit`
 * applies to the whole answer, and `timeLimit` and `pageSize` apply to each search.
 */
export interface GroupOptions extends OperationOptions, Omit<SearchSettings, 'typesOnly'> {
  /** Whether to follow groups that are members of other groups. The default is false for a template, and true otherwise. */
  readonly nested?: boolean;
  /** The values for the URL's placeholders, other than `{dn}` and `{uid}`. */
  readonly values?: LoginOptions['values'];
}

export const GROUP_KINDS: Record<keyof GroupOptions, Kind> = {
  ...OPERATION_KINDS,
  sizeLimit: COUNT,
  timeLimit: COUNT,
  pageSize: COUNT,
  nested: FLAG,
  values: ANY,
};
