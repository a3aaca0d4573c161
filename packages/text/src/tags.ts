/** Matches a tag of ERB, EPP, Jinja or a Go template, whether it gives a value or is a statement. */
export const TEMPLATE_TAG =
  /<%(?:(?!<%).){1,400}?%>|\{%(?:(?!\{%).){1,400}?%\}|\{\{(?:[^{}]|\{[^{}]{0,200}\}){1,400}\}\}/;

/** Matches words in angle brackets that the reader is meant to replace, as in `ldap://<your server>`. */
export const FILL_IN = /<[a-z][\w .'-]{0,60}>/;

/**
 * Overwrites each tag with as many underscores, so that its spaces, quotes and brackets end nothing around it. A tag
 * with a URL inside stays, since that URL's own quotes are in the tag.
 */
export function blankTags(text: string): string {
  const tags = new RegExp(`${TEMPLATE_TAG.source}|(?<=[/:@=,?])${FILL_IN.source}`, 'gi');
  return text.replace(tags, (tag) => (/ldap[si]?:\/\//i.test(tag) ? tag : '_'.repeat(tag.length)));
}
