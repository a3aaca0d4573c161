import type { Operation } from '../dispatch/types.js';
import { completeness } from '../interceptors/completeness/completeness.js';
import { duplicates } from '../interceptors/duplicates.js';
import { limits } from '../interceptors/limits.js';
import { longLived } from '../interceptors/long-lived.js';
import { paging } from '../interceptors/paging.js';
import { ranges } from '../interceptors/ranges.js';
import { sort } from '../interceptors/sort.js';
import { routed } from './routed.js';

/** RFC 4511 §4.5. A request passes these layers from left to right, and its entries come back from right to left. */
export const search: Operation = {
  name: 'search',
  dispatch: /* @__PURE__ */ routed(limits(ranges(sort(duplicates(longLived(paging, completeness(paging))))))),
};
