import { defineExtension } from '@ldapurl/extensions';

const SHOW_DELETED = '1.2.840.113556.1.4.417';

export default defineExtension({
  names: ['x-show-deleted', SHOW_DELETED],
  description: "Include Active Directory's deleted objects; =only leaves out the rest",

  parse(value) {
    if (value && value !== 'only') throw new Error('it takes no value, or "only"');
    return { only: value === 'only' };
  },

  apply(request, { only }) {
    request.controls.push({ oid: SHOW_DELETED });
    if (only) request.filter = `(&${request.filter}(isDeleted=TRUE))`;
  },

  explain: ({ only }) => (only ? 'Return only deleted objects' : 'Return deleted objects too'),
});
