import { EXTENSION_NAMES, MAX_INT } from '@ldapurl/text';
import { defineExtension } from '../define.js';

function limit(key: 'sizeLimit' | 'timeLimit' | 'pageSize', description: string) {
  return defineExtension({
    names: EXTENSION_NAMES[key],
    description,
    parse(value = '') {
      if (!/^\d{1,10}$/.test(value) || Number(value) > MAX_INT)
        throw new Error(`it takes a number from 0 to ${MAX_INT}`);
      return Number(value);
    },
    apply(request, number) {
      request[key] = number;
    },
  });
}

export const sizeLimit = /* @__PURE__ */ limit('sizeLimit', 'Return at most this many entries; 0 is no limit');
export const timeLimit = /* @__PURE__ */ limit('timeLimit', 'Search for at most this many seconds; 0 is no limit');
export const pageSize = /* @__PURE__ */ limit('pageSize', 'Fetch this many entries per page; 0 turns paging off');
